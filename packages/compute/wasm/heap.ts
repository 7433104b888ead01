import { InputError } from "../errors.ts";
import { HEAP_START, MAX_PAGES, PAGE_BYTES } from "./layout.ts";

const ALIGNMENT = 64;
/** Lets a kernel load a whole vector that begins inside an array and ends past it. */
const SLACK_BYTES = 16;
const GROWTH_PAGES = 256;

interface Span {
  start: number;
  end: number;
}

/** Devices with little address space refuse to reserve 4 GB. */
function reserveMemory(maximum = MAX_PAGES): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: HEAP_START / PAGE_BYTES, maximum, shared: true });
  } catch (error) {
    if (maximum <= 4096) throw error;
    return reserveMemory(maximum / 2);
  }
}

/** A first-fit allocator. The memory is shared even on one thread, because then growth never detaches a view. */
export class Heap {
  readonly memory = reserveMemory();
  private readonly buffers = new WeakSet<ArrayBufferLike>();
  /** Sorted, and never adjacent. */
  private readonly gaps: Span[] = [{ start: HEAP_START, end: Number.POSITIVE_INFINITY }];
  private readonly sizes = new Map<number, number>();
  /** Memory above this has never been used, so it is still zero. */
  private highWater = HEAP_START;

  get buffer(): ArrayBuffer {
    const { buffer } = this.memory;
    this.buffers.add(buffer);
    return buffer;
  }

  get bytesInUse(): number {
    return [...this.sizes.values()].reduce((sum, size) => sum + size, 0);
  }

  holds(array: ArrayBufferView): boolean {
    return this.buffers.has(array.buffer);
  }

  /** Returns the address of `bytes` bytes, which are zero unless `dirty`. */
  allocate(bytes: number, dirty = false): number {
    const size = Math.ceil((bytes + SLACK_BYTES) / ALIGNMENT) * ALIGNMENT;
    const index = this.gaps.findIndex((gap) => gap.end - gap.start >= size);
    if (index < 0) throw new RangeError(`Cannot allocate ${bytes} bytes`);
    const gap = this.gaps[index];
    const address = gap.start;
    this.growTo(address + size);
    gap.start += size;
    if (gap.start === gap.end) this.gaps.splice(index, 1);
    this.sizes.set(address, size);
    if (!dirty)
      new Uint8Array(this.buffer, address, Math.max(0, Math.min(size, this.highWater - address))).fill(0);
    this.highWater = Math.max(this.highWater, address + size);
    return address;
  }

  free(address: number): void {
    const size = this.sizes.get(address);
    if (size === undefined) throw new RangeError(`Nothing is allocated at ${address}`);
    this.sizes.delete(address);
    const index = this.gaps.findIndex((gap) => gap.start > address);
    const span = { start: address, end: address + size };
    if (this.gaps[index].start === span.end) span.end = this.gaps.splice(index, 1)[0].end;
    if (index > 0 && this.gaps[index - 1].end === span.start) this.gaps[index - 1].end = span.end;
    else this.gaps.splice(index, 0, span);
  }

  private growTo(end: number): void {
    const pages = this.memory.buffer.byteLength / PAGE_BYTES;
    const missing = Math.ceil(end / PAGE_BYTES) - pages;
    if (missing <= 0) return;
    try {
      this.memory.grow(Math.max(missing, Math.min(GROWTH_PAGES, MAX_PAGES - pages)));
    } catch (cause) {
      throw new InputError(
        {
          code: "out-of-memory",
          message: `This step needs ${(end / 2 ** 30).toFixed(1)} GB of working memory, more than the engine could get.`,
          hint: "Use fewer genes or fewer cells, or a method that needs less memory.",
        },
        { cause },
      );
    }
  }
}

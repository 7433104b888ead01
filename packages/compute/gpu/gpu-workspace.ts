import { spansOf } from "../indices.ts";
import type { Csr } from "../sparse.ts";
import type { Bindings, Gpu, Shader, SparseBlock, Twins } from "../workspace/workspace.ts";
import type { Span } from "./commands.ts";
import type { Device } from "./device.ts";
import { arrayOf, GpuArrays, VALUE_BYTES } from "./gpu-arrays.ts";
import { uploadSparse } from "./sparse-blocks.ts";
import { GROUP_THREADS } from "./wgsl.ts";

/** Where a binding may start, on every device. It is also the room for one dispatch's `args`. */
const ALIGNMENT = 256;
const ARGUMENT_SLOTS = 4096;
const MOST_WORKGROUPS = 65_535;
const MOST_QUEUED = { multiplyAdds: 1e11, freedBytes: 2 ** 28 };

export class GpuWorkspace extends GpuArrays implements Gpu {
  readonly gpu = this;
  /** Each dispatch's numbers are sent once and kept, so an iteration that repeats the last sends nothing. */
  private arguments?: { readonly buffer: GPUBuffer; readonly offsets: Map<string, number> };

  constructor(
    device: Device,
    private readonly blockValues: number,
    readonly blocksOf: Gpu["blocksOf"],
    readonly count: Gpu["count"],
  ) {
    super(device);
  }

  sparse(rows: Csr, transposed = false): readonly SparseBlock[] {
    return uploadSparse(this, [rows], this.blockValues, transposed);
  }

  rowBlocks(rows: number, valuesPerRow: number): [start: number, end: number][] {
    return spansOf(rows, Math.max(1, Math.floor(this.blockValues / Math.max(1, valuesPerRow))));
  }

  run<Arguments>(kernel: Twins<Arguments>, args: Arguments): void {
    const multiplyAdds = kernel.multiplyAdds(args);
    this.count("device", multiplyAdds);
    this.queued.multiplyAdds += multiplyAdds;
    kernel.webgpu(this, args);
  }

  async catchUp(): Promise<void> {
    const { commands, queued } = this;
    if (queued.multiplyAdds < MOST_QUEUED.multiplyAdds && queued.freedBytes < MOST_QUEUED.freedBytes) return;
    commands.submit();
    await this.device.guard(() => commands.device.queue.onSubmittedWorkDone());
    queued.multiplyAdds = queued.freedBytes = 0;
  }

  dispatch(shader: Shader, { changed, readOnly = {}, ints: given = {}, floats = {} }: Bindings): void {
    const ints = "threads" in shader ? { threads: shader.threads, ...given } : given;
    const workgroups = "threads" in shader ? folded(shader.threads) : shader.workgroups;
    if (workgroups.includes(0)) return;
    const named = Object.entries({ ...changed, ...readOnly }).map(([name, held]) => ({
      name,
      array: arrayOf(held),
    }));
    const words = Int32Array.from([
      ...named.flatMap(({ array }) => [array.start % (ALIGNMENT / VALUE_BYTES), array.rows, array.cols]),
      ...Object.values(ints).map(Number),
      ...new Int32Array(Float32Array.from(Object.values(floats)).buffer),
    ]);
    const signature = {
      arrays: named.map(({ name, array }) => ({
        name,
        isChanged: name in changed,
        type: array.type === Int32Array ? ("i32" as const) : ("f32" as const),
      })),
      ints: Object.keys(ints),
      floats: Object.keys(floats),
    };
    const spans = [this.slotOf(words), ...named.map(({ array }) => bindable(array.span))];
    this.commands.dispatch(shader, signature, spans, [workgroups[0], workgroups[1] ?? 1]);
  }

  private slotOf(words: Int32Array): Span {
    const { commands } = this;
    this.arguments ??= {
      buffer: this.allocate(ARGUMENT_SLOTS * ALIGNMENT, GPUBufferUsage.UNIFORM),
      offsets: new Map(),
    };
    const { buffer, offsets } = this.arguments;
    const key = words.join();
    let offset = offsets.get(key);
    if (offset === undefined) {
      if (offsets.size === ARGUMENT_SLOTS) {
        commands.submit();
        offsets.clear();
      }
      offset = offsets.size * ALIGNMENT;
      offsets.set(key, offset);
      commands.write(buffer, offset, words);
    }
    return { buffer, offset, size: ALIGNMENT };
  }
}

/** Workgroups for so many threads, on two axes if one is too short. */
function folded(threads: number): readonly [x: number, y: number] {
  const groups = Math.ceil(threads / GROUP_THREADS);
  return [Math.min(groups, MOST_WORKGROUPS), Math.ceil(groups / MOST_WORKGROUPS)];
}

function bindable({ buffer, offset, size }: Span): Span {
  const lead = offset % ALIGNMENT;
  return { buffer, offset: offset - lead, size: lead + Math.max(VALUE_BYTES, size) };
}

import type { Csr } from "#compute/sparse.ts";
import { tasksFor } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import type { ScratchFile } from "./space.ts";
import { measureWidths, narrow, widen } from "./widths.gen.ts";

/** Where a list lies in the file, and the bytes of each of its numbers. */
interface Place {
  readonly at: number;
  readonly width: number;
}

interface StoredBlock extends Record<"offsets" | "columns" | "values", Place> {
  readonly rows: number;
  readonly cols: number;
}

type List = Int32Array | Float32Array;

/** The kernels work in runs of this many numbers. */
const RUN = 8;

const bytesOf = ({ buffer, byteOffset, byteLength }: List) => new Uint8Array(buffer, byteOffset, byteLength);

function packing(list: List, width: number, packed: Uint8Array) {
  const tasks = tasksFor(list.length);
  const words = new Int32Array(list.buffer, list.byteOffset, list.length);
  return [tasks, tasks, list.length, words, list instanceof Float32Array, width, packed] as const;
}

function widthOfValues(scope: Scope, values: Float32Array): number {
  const widths = scope.ints(tasksFor(values.length));
  scope.cpu.run(measureWidths, widths.length, widths.length, values.length, values, widths);
  return Math.max(...widths);
}

/** Blocks of CSR in a scratch file, without loss. Counts take 3 or 4 bytes each, where memory needs 8. */
export class BlockFile {
  private readonly blocks: StoredBlock[] = [];
  private size = 0;

  constructor(private readonly file: ScratchFile) {}

  get length(): number {
    return this.blocks.length;
  }

  /** Adds a block that lies in kernel memory. False if there is no room. */
  append(scope: Scope, block: Csr): boolean {
    const { rows, cols } = block;
    const own = block.values.subarray(0, block.offsets[rows]);
    const offsets = this.write(scope, block.offsets, 4);
    const columns = this.write(scope, block.columns.subarray(0, own.length), cols > 2 ** 16 ? 4 : 2);
    const values = this.write(scope, own, widthOfValues(scope, own));
    if (!offsets || !columns || !values) return false;
    this.blocks.push({ rows, cols, offsets, columns, values });
    return true;
  }

  /** A block, or its rows from `start` up to `end`, in arrays of the scope. Nothing if the file is gone. */
  read(scope: Scope, index: number, start = 0, end = this.blocks[index].rows): Csr | undefined {
    const stored = this.blocks[index];
    const rows = end - start;
    const offsets = scope.scratchInts(rows + 1);
    if (!this.fill(scope, stored.offsets, start, offsets)) return undefined;
    const [first] = offsets;
    for (let row = 0; row <= rows; row++) offsets[row] -= first;
    const columns = scope.scratchInts(offsets[rows] + RUN).subarray(0, offsets[rows]);
    const values = scope.scratch(offsets[rows] + RUN).subarray(0, offsets[rows]);
    const isRead =
      this.fill(scope, stored.columns, first, columns) && this.fill(scope, stored.values, first, values);
    return isRead ? { rows, cols: stored.cols, offsets, columns, values } : undefined;
  }

  private write(scope: Scope, list: List, width: number): Place | undefined {
    let bytes = bytesOf(list);
    if (width < 4) {
      bytes = scope.scratchBytes((list.length + RUN) * width).subarray(0, list.length * width);
      scope.cpu.run(narrow, ...packing(list, width, bytes));
    }
    const at = this.size;
    this.size += bytes.length;
    return this.file.write(at, bytes) ? { at, width } : undefined;
  }

  private fill(scope: Scope, { at, width }: Place, first: number, list: List): boolean {
    if (width === 4) return this.file.read(at + 4 * first, bytesOf(list));
    const bytes = scope.scratchBytes(list.length * width);
    if (!this.file.read(at + width * first, bytes)) return false;
    scope.cpu.run(widen, ...packing(list, width, bytes));
    return true;
  }
}

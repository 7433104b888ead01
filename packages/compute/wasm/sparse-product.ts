import type { HeldSparse } from "../backend.ts";
import type { Matrix } from "../matrix.ts";
import { productShape } from "../shapes.ts";
import { blocksOf, type Csr, type SparseMatrix } from "../sparse.ts";
import type { Cpu } from "./cpu.ts";
import { sumPartsInto } from "./dense-product.ts";
import type { Scope } from "./scope.ts";
import { multiplyBand, multiplyBandsTransposed } from "./sparse-product.gen.ts";

const BAND_NON_ZEROS = 1 << 15;
const BAND_WORDS = 5;
const MAX_TRANSPOSED_TASKS = 32;
/** Clearing and summing a part costs about as much as this many non-zeros in each of its rows. */
const MIN_NON_ZEROS_PER_PART_ROW = 32;

/** A sparse matrix in kernel memory, cut into bands of rows that are one task each. */
export class WasmSparse implements HeldSparse {
  readonly kind = "sparse";
  readonly rows: number;
  readonly cols: number;
  private readonly scope: Scope;
  private readonly bands: Int32Array;
  private nonZeros = 0;

  constructor(
    private readonly cpu: Cpu,
    matrix: SparseMatrix,
  ) {
    this.rows = matrix.rows;
    this.cols = matrix.cols;
    this.scope = cpu.scope();
    try {
      this.bands = this.scope.ints(Array.from(blocksOf(matrix), (block) => this.addBlock(...block)).flat());
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
  }

  multiply(dense: Matrix, transposeA = false): Matrix {
    const { rows, cols } = productShape(this, dense, { transposeA });
    const stride = Math.ceil(cols / 4) * 4;
    const { cpu, bands } = this;
    const bandCount = bands.length / BAND_WORDS;
    if (rows * cols * bandCount === 0) return { rows, cols, data: new Float32Array(rows * cols) };

    using scope = cpu.scope();
    const padded =
      stride === cols
        ? scope.input(dense.data)
        : restride(dense.data, cols, scope.floats(dense.rows * stride), stride);
    const out = scope.scratch(rows * stride);
    if (transposeA) {
      const worthwhile = Math.ceil((this.nonZeros + 1) / (rows * MIN_NON_ZEROS_PER_PART_ROW));
      const bandsPerTask = Math.ceil(bandCount / Math.min(MAX_TRANSPOSED_TASKS, worthwhile));
      const tasks = Math.ceil(bandCount / bandsPerTask);
      const parts = tasks > 1 ? scope.scratch(tasks * out.length) : out;
      cpu.run(multiplyBandsTransposed, tasks, bands, bandCount, bandsPerTask, rows, padded, stride, parts);
      if (tasks > 1) sumPartsInto(cpu, parts, out);
    } else {
      cpu.run(multiplyBand, bandCount, bands, padded, stride, out);
    }
    return {
      rows,
      cols,
      data: stride === cols ? out.slice() : restride(out, stride, new Float32Array(rows * cols), cols),
    };
  }

  [Symbol.dispose](): void {
    this.scope[Symbol.dispose]();
  }

  /** Copies the block in, and returns the words that describe its bands. */
  private addBlock(block: Csr, firstRow: number): number[] {
    const offsets = this.scope.ints(block.offsets);
    const columns = this.scope.ints(block.columns).byteOffset;
    const values = this.scope.floats(block.values).byteOffset;
    this.nonZeros += offsets[block.rows];
    const words: number[] = [];
    for (let start = 0, end = 0; start < block.rows; start = end) {
      while (end < block.rows && offsets[end] - offsets[start] < BAND_NON_ZEROS) end++;
      words.push(offsets.subarray(start).byteOffset, columns, values, firstRow + start, end - start);
    }
    return words;
  }
}

/** Copies rows between two strides, as far as the shorter reaches. */
function restride(
  source: Float32Array,
  sourceStride: number,
  target: Float32Array,
  targetStride: number,
): Float32Array {
  const cols = Math.min(sourceStride, targetStride);
  for (let from = 0, to = 0; from < source.length; from += sourceStride, to += targetStride) {
    for (let col = 0; col < cols; col++) target[to + col] = source[from + col];
  }
  return target;
}

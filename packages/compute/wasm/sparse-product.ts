import type { HeldSparse } from "../backend.ts";
import { type Matrix, zeros } from "../matrix.ts";
import { productShape, type Shape } from "../shapes.ts";
import type { Csr, SparseMatrix } from "../sparse.ts";
import { intoScope, overRows } from "./blocks.ts";
import type { Cpu, Scope } from "./cpu.ts";
import { sumPartsInto } from "./dense-product.ts";
import {
  multiplyBand,
  multiplyBandsTransposed,
  multiplyBandsTwice,
  packEntries,
} from "./sparse-product.gen.ts";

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
  nonZeros = 0;
  private readonly scope: Scope;
  private bands: Int32Array = new Int32Array(0);
  /** Whether a column's index needs more than 16 bits. */
  private readonly wide: boolean;
  private readonly kept: { offsets: Int32Array; columns: Uint16Array | Int32Array; values: Float32Array }[] =
    [];
  private mostBandRows = 0;

  /** It is empty until {@link read} has run to its end. */
  constructor(
    private readonly cpu: Cpu,
    { rows, cols }: Shape,
  ) {
    this.rows = rows;
    this.cols = cols;
    this.wide = cols > 2 ** 16;
    this.scope = cpu.scope();
  }

  /** Copies the matrix in, and yields the share that is done before each block. Stopping early frees all. */
  *read(matrix: SparseMatrix): Generator<number> {
    const words: number[] = [];
    let isWhole = false;
    try {
      for (const [index, firstRow] of matrix.blockStarts.slice(0, -1).entries()) {
        yield firstRow / matrix.rows;
        using reading = this.cpu.scope();
        for (const word of this.addBlock(intoScope(reading, matrix.block(index, reading)), firstRow))
          words.push(word);
      }
      this.bands = this.scope.ints(words);
      isWhole = true;
    } finally {
      if (!isWhole) this[Symbol.dispose]();
    }
  }

  multiply(dense: Matrix, transposeA = false): Matrix {
    const { rows, cols } = productShape(this, dense, { transposeA });
    const product = zeros(rows, cols);
    this.multiplyInto(dense, transposeA, product.data);
    return product;
  }

  multiplyInto(dense: Matrix, transposeA: boolean, target: Float32Array): void {
    const { cpu, bands, wide } = this;
    if (target.length * bands.length === 0) return void target.fill(0);

    using scope = cpu.scope();
    const { data, cols: stride } = padded(scope, dense);
    const isDirect = stride === dense.cols && scope.sees(target);
    const out = isDirect ? target : scope.scratch((target.length / dense.cols) * stride);
    if (transposeA) {
      const { tasks, shares } = this.transposedTasks();
      const parts = tasks > 1 ? scope.scratch(tasks * out.length) : out;
      cpu.run(multiplyBandsTransposed, tasks, ...shares, data, stride, parts);
      if (tasks > 1) sumPartsInto(cpu, parts, out);
    } else {
      cpu.run(multiplyBand, bands.length / BAND_WORDS, bands, wide, data, stride, out);
    }
    if (stride !== dense.cols) restride(out, stride, target, dense.cols);
    else if (!isDirect) target.set(out);
  }

  /** The blocks as they were read. Their values are views of this matrix's own. */
  *blocks(): Generator<Csr> {
    for (const { offsets, columns, values } of this.kept)
      yield { rows: offsets.length - 1, cols: this.cols, offsets, columns: new Int32Array(columns), values };
  }

  /** Dᵀ · D · dense, for the deviations D of this matrix. `weights` lies in kernel memory. */
  multiplyGram(dense: Matrix, center: Float64Array, weights: Float64Array): Matrix {
    const { cols } = productShape(this, dense, {});
    const { cpu, cols: genes } = this;
    if (genes * cols * this.bands.length === 0) return zeros(genes, cols);

    using scope = cpu.scope();
    const { data, cols: stride } = padded(scope, dense);
    const shift = scope.doubles(stride);
    for (let gene = 0; gene < genes; gene++) {
      for (let col = 0; col < cols; col++) shift[col] += center[gene] * data[gene * stride + col];
    }
    const { tasks, shares } = this.transposedTasks();
    const out = scope.scratch(genes * stride);
    const parts = scope.scratch(tasks * out.length);
    const totals = scope.doubles(tasks * stride);
    const scratchLength = this.mostBandRows * stride;
    const scratch = [scope.scratch(cpu.threads * scratchLength), scratchLength] as const;
    cpu.run(multiplyBandsTwice, tasks, ...shares, data, stride, parts, shift, weights, ...scratch, totals);
    sumPartsInto(cpu, parts, out);
    for (let at = stride; at < totals.length; at++) totals[at % stride] += totals[at];
    for (let gene = 0; gene < genes; gene++) {
      for (let col = 0; col < cols; col++) out[gene * stride + col] -= center[gene] * totals[col];
    }
    return unpadded(out, genes, cols);
  }

  [Symbol.dispose](): void {
    this.scope[Symbol.dispose]();
  }

  /** How a product with the transpose is shared out, and the first arguments of its kernel. */
  private transposedTasks() {
    const { bands, wide, cols } = this;
    const bandCount = bands.length / BAND_WORDS;
    const worthwhile = Math.ceil((this.nonZeros + 1) / (cols * MIN_NON_ZEROS_PER_PART_ROW));
    const bandsPerTask = Math.ceil(bandCount / Math.min(MAX_TRANSPOSED_TASKS, worthwhile));
    return {
      tasks: Math.ceil(bandCount / bandsPerTask),
      shares: [bands, wide, bandCount, bandsPerTask, cols] as const,
    };
  }

  /** Keeps a copy of the block, and returns the words that describe its bands. */
  private addBlock(block: Csr, firstRow: number): number[] {
    const offsets = this.scope.ints(block.offsets);
    const nonZeros = offsets[block.rows];
    const columns = this.scope.scratchBytes(nonZeros * (this.wide ? 4 : 2));
    const values = this.scope.scratch(nonZeros);
    this.cpu.run(packEntries, ...overRows(block), this.wide, columns, values);
    this.nonZeros += nonZeros;
    const indices = new (this.wide ? Int32Array : Uint16Array)(
      columns.buffer as ArrayBuffer,
      columns.byteOffset,
      nonZeros,
    );
    this.kept.push({ offsets, columns: indices, values });
    const words: number[] = [];
    for (let start = 0, end = 0; start < block.rows; start = end) {
      while (end < block.rows && offsets[end] - offsets[start] < BAND_NON_ZEROS) end++;
      words.push(
        offsets.subarray(start).byteOffset,
        columns.byteOffset,
        values.byteOffset,
        firstRow + start,
        end - start,
      );
      this.mostBandRows = Math.max(this.mostBandRows, end - start);
    }
    return words;
  }
}

export function sparseOf(operand: HeldSparse): WasmSparse {
  if (operand instanceof WasmSparse) return operand;
  throw new TypeError("The operand is held by another back end.");
}

const strideOf = (cols: number) => Math.ceil(cols / 4) * 4;

/** The matrix in kernel memory, with zeros that make each row whole vectors. */
function padded(scope: Scope, { rows, cols, data }: Matrix): Matrix {
  const stride = strideOf(cols);
  if (stride === cols) return { rows, cols, data: scope.input(data) };
  return { rows, cols: stride, data: restride(data, cols, scope.floats(rows * stride), stride) };
}

function unpadded(data: Float32Array, rows: number, cols: number): Matrix {
  const stride = strideOf(cols);
  if (stride === cols) return { rows, cols, data: data.slice() };
  return { rows, cols, data: restride(data, stride, new Float32Array(rows * cols), cols) };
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

import { range } from "../indices.ts";
import { checkpoint, type Job } from "../job.ts";
import {
  copyMatrix,
  type Matrix,
  type Matrix64,
  rowOf,
  rowRange,
  takeColumns,
  transpose,
  zeros,
  zeros64,
} from "../matrix.ts";
import type { Random } from "../random.ts";
import type { Cpu } from "../wasm/cpu.ts";
import { multiplyInto, multiplyOnCpu } from "../wasm/dense-product.ts";
import { symmetricEigen } from "./eigen.ts";
import { orthonormalizeRows } from "./lanczos.gen.ts";

export interface LanczosOptions {
  /** Largest residual, relative to the leading value. Default 1e-5. */
  tolerance?: number;
  /** Size × anything: a guess of the leading vectors. */
  start?: Matrix;
  /** Size × anything: orthonormal eigenvectors that are known already, and are left out. */
  known?: Matrix;
  /** The name under which progress is reported. */
  stage?: string;
}

/** With 8 columns a sparse product costs little more than with one, and repeated eigenvalues are found. */
const BLOCK = 8;
const MAX_PASSES = 5;

/** Orthonormal rows that grow a block at a time, in kernel memory. All are orthogonal to the `excluded` rows. */
class Basis implements Disposable {
  private readonly scope;
  private readonly all: Matrix;
  private readonly coefficients: Float32Array;
  private readonly removed: Float32Array;
  private readonly lengths: Float32Array;
  private readonly first: number;
  /** The excluded rows come first, and count here. */
  private filled: number;

  constructor(
    private readonly cpu: Cpu,
    private readonly random: Random,
    capacity: number,
    excluded: Matrix,
  ) {
    const { rows: first, cols: size } = excluded;
    const rows = first + capacity + BLOCK;
    this.first = this.filled = first;
    this.scope = cpu.scope();
    this.all = { rows, cols: size, data: this.scope.scratch(rows * size) };
    this.all.data.set(excluded.data);
    this.coefficients = this.scope.scratch(BLOCK * rows);
    this.removed = this.scope.floats(BLOCK * size);
    this.lengths = this.scope.floats(BLOCK);
  }

  get rows(): Matrix {
    return rowRange(this.all, this.first, this.filled);
  }

  get count(): number {
    return this.filled - this.first;
  }

  /** Places the block after the basis, without adding it, and returns its coordinates in the basis. */
  propose(block: Matrix): Matrix {
    this.all.data.set(block.data, this.filled * block.cols);
    const coordinates = this.project(rowRange(this.all, this.filled, this.filled + block.rows));
    return takeColumns(coordinates, range(this.filled).subarray(this.first));
  }

  /** Adds the first rows of the proposed block, made orthonormal to all before them. */
  accept(width: number): Matrix {
    const block = rowRange(this.all, this.filled, this.filled + width);
    const lengths = this.lengths.subarray(0, width);
    // A row that lay in the basis leaves only rounding noise, which takes further passes to make orthogonal.
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      const coordinates =
        pass === 0 ? { rows: width, cols: this.filled, data: this.coefficients } : this.project(block);
      multiplyInto(this.cpu, coordinates, rowRange(this.all, 0, this.filled), {}, this.removed);
      this.cpu.run(orthonormalizeRows, 1, block.data, this.removed, width, block.cols, lengths);
      if (pass > 0 && lengths.every((length) => length > 0.7)) break;
      for (const [row, length] of lengths.entries()) {
        if (length <= (pass === 0 ? 1e-30 : 1e-3))
          rowOf(block, row).set(randomRows(this.random, 1, block.cols).data);
      }
    }
    this.filled += width;
    return block;
  }

  [Symbol.dispose](): void {
    this.scope[Symbol.dispose]();
  }

  private project(block: Matrix): Matrix {
    multiplyInto(
      this.cpu,
      block,
      rowRange(this.all, 0, this.filled),
      { transposeB: true },
      this.coefficients,
    );
    return {
      rows: block.rows,
      cols: this.filled,
      data: this.coefficients.subarray(0, block.rows * this.filled),
    };
  }
}

function randomRows(random: Random, rows: number, cols: number): Matrix {
  const scale = Math.sqrt(12 / cols);
  return { rows, cols, data: new Float32Array(rows * cols).map(() => (random.uniform() - 0.5) * scale) };
}

/** The symmetric matrix whose lower triangle the blocks of rows give. */
function assemble(blocks: readonly Matrix[], size: number): Matrix64 {
  const matrix = zeros64(size, size);
  for (const { rows, cols, data } of blocks) {
    for (let r = 0, i = cols - rows; r < rows; r++, i++) {
      for (let j = 0; j <= i; j++) matrix.data[i * size + j] = matrix.data[j * size + i] = data[r * cols + j];
    }
  }
  return matrix;
}

/** The largest residual of the leading Ritz pairs, relative to √(first value · own value): an SVD's usual measure. */
function worstResidual(cpu: Cpu, projected: Matrix64, coupling: Matrix, count: number): number {
  const { values, vectors } = symmetricEigen(cpu, projected, coupling.cols);
  const first = Math.abs(values[0]);
  let worst = 0;
  for (let i = 0; i < count; i++) {
    let squared = 0;
    for (let row = 0; row < coupling.rows; row++) {
      squared +=
        rowOf(coupling, row).reduce(
          (sum, entry, j) => sum + entry * vectors.data[i * coupling.cols + j],
          0,
        ) ** 2;
    }
    if (squared > 0)
      worst = Math.max(worst, Math.sqrt(squared / (first * Math.max(values[i], 1e-3 * first))));
  }
  return worst;
}

/**
 * The `count` largest eigenpairs of a symmetric operator, by block Lanczos with full reorthogonalisation.
 * @param apply - The operator's product with a matrix of size × at most 8.
 * @returns Descending values, and unit vectors as the columns of size × count.
 */
export async function leadingEigenpairs(
  size: number,
  apply: (x: Matrix) => Promise<Matrix>,
  count: number,
  job: Job,
  { tolerance = 1e-5, start, known = zeros(size, 0), stage }: LanczosOptions = {},
): Promise<{ values: Float64Array; vectors: Matrix }> {
  const free = size - known.cols;
  if (count < 1 || count > free) throw new RangeError(`Cannot take ${count} of ${free} eigenpairs`);
  const { cpu } = job.backend;
  const capacity = Math.min(free, BLOCK * (80 + count));
  const random = job.random.fork("lanczos");
  using basis = new Basis(cpu, random, capacity, transpose(known));

  const firstRows = Math.min(BLOCK, free);
  basis.propose(
    start
      ? multiplyOnCpu(cpu, randomRows(random, firstRows, start.cols), start, { transposeB: true })
      : randomRows(random, firstRows, size),
  );
  let block = basis.accept(firstRows);
  const projections: Matrix[] = [];
  let dimension = 0;
  for (let nextCheck = count + 2 * BLOCK, done = 0; ; ) {
    await checkpoint(job, stage, done);
    const image = transpose(await apply(transpose(block)));
    projections.push(basis.propose(image));
    dimension = basis.count;
    if (dimension === capacity) {
      if (capacity < free) job.notice(`The last of the ${count} components did not fully converge.`);
      break;
    }
    block = basis.accept(Math.min(BLOCK, capacity - dimension));
    if (dimension < nextCheck) continue;

    const coupling = multiplyOnCpu(cpu, block, image, { transposeB: true });
    const residual = worstResidual(cpu, assemble(projections, dimension), coupling, count);
    if (!(residual > tolerance)) break;
    done = Math.max(done, Math.log(residual) / Math.log(tolerance));
    nextCheck = dimension * (residual > 100 * tolerance ? 1.2 : 1.05);
  }

  const { values, vectors } = symmetricEigen(cpu, assemble(projections, dimension));
  const leading = rowRange(copyMatrix(vectors), 0, count);
  return {
    values: values.slice(0, count),
    vectors: multiplyOnCpu(cpu, rowRange(basis.rows, 0, dimension), leading, {
      transposeA: true,
      transposeB: true,
    }),
  };
}

import type { Operator } from "#compute/algebra/operator.ts";
import type { Job } from "#compute/job.ts";
import { fromRows, type Matrix } from "#compute/matrix.ts";
import { fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import { dot, sumOf } from "#compute/statistics.ts";
import { changeValues } from "#compute/wasm/blocks.ts";
import type { Margins } from "./margins.ts";
import type { CorralmParameters } from "./parameters.ts";
import { RESIDUALS, type Term, TRANSFORMS } from "./residuals.ts";

/** Cells × genes residuals of all batches. */
export interface ResidualTable extends Operator {
  /** The sum of all squared residuals. */
  readonly inertia: number;
}

type Form = Pick<CorralmParameters, "residual" | "vst">;

function inertiaOf(terms: readonly Term[]): number {
  let sum = 0;
  for (const a of terms) for (const b of terms) sum += dot(a.genes, b.genes) * dot(a.cells, b.cells);
  return sum;
}

/** Cells × the terms of all batches: each cell has entries in its own batch's terms alone. */
function cellParts(backgrounds: readonly Term[][], margins: readonly Margins[], rows: number): SparseMatrix {
  const offsets = new Int32Array(rows + 1);
  for (const [level, { cells }] of margins.entries()) {
    for (const cell of cells) offsets[cell + 1] = backgrounds[level].length;
  }
  for (let row = 0; row < rows; row++) offsets[row + 1] += offsets[row];
  const columns = new Int32Array(offsets[rows]);
  const values = new Float32Array(offsets[rows]);
  let cols = 0;
  for (const [level, { cells }] of margins.entries()) {
    for (const [index, term] of backgrounds[level].entries()) {
      for (let i = 0; i < cells.length; i++) {
        columns[offsets[cells[i]] + index] = cols;
        values[offsets[cells[i]] + index] = term.cells[i];
      }
      cols++;
    }
  }
  return fromBlocks(cols, [{ rows, cols, offsets, columns, values }]);
}

/** What each stored value adds to the residual of a zero. Reading a block notes in `gained` what it adds to the inertia. */
function sparsePart(
  matrix: SparseMatrix,
  margins: readonly Margins[],
  form: Form,
  gained: Map<number, number>,
): SparseMatrix {
  const levelOf = new Int32Array(matrix.rows);
  const shareOf = new Float64Array(matrix.rows);
  for (const [level, { cells, cellShares }] of margins.entries()) {
    for (let i = 0; i < cells.length; i++) {
      levelOf[cells[i]] = level;
      shareOf[cells[i]] = cellShares[i];
    }
  }
  const transform = TRANSFORMS[form.vst];
  const residual = RESIDUALS[form.residual].of;
  return changeValues(matrix, ({ rows, offsets, columns, values }, firstRow) => {
    let gain = 0;
    for (let row = 0; row < rows; row++) {
      const { total, geneShares } = margins[levelOf[firstRow + row]];
      const c = shareOf[firstRow + row];
      const unit = 1 / total;
      const zeroShare = transform(0) * unit;
      for (let entry = offsets[row], end = offsets[row + 1]; entry < end; entry++) {
        const r = geneShares[columns[entry]];
        const own = residual(transform(values[entry]) * unit, r, c, unit);
        const ofZero = residual(zeroShare, r, c, unit);
        values[entry] = own - ofZero;
        gain += own * own - ofZero * ofZero;
      }
    }
    gained.set(firstRow, gain);
  });
}

function add(target: Matrix, { data }: Matrix): Matrix {
  for (let at = 0; at < data.length; at++) target.data[at] += data[at];
  return target;
}

/**
 * Holds the residuals on the back end while `use` runs: a sparse matrix plus, for each batch, the few outer
 * products that a table of zeros would give.
 */
export async function withResiduals<T>(
  matrix: SparseMatrix,
  margins: readonly Margins[],
  form: Form,
  job: Job,
  use: (table: ResidualTable) => Promise<T>,
): Promise<T> {
  const { backend } = job;
  const zero = TRANSFORMS[form.vst](0);
  const backgrounds = margins.map((own) => RESIDUALS[form.residual].background(zero / own.total, own));
  const gained = new Map<number, number>();
  using sparse = await backend.holdSparseInSteps(
    sparsePart(matrix, margins, form, gained),
    job,
    "Computing residuals",
  );
  using cells = backend.holdSparse(cellParts(backgrounds, margins, matrix.rows));
  using genes = backend.hold(fromRows(backgrounds.flat().map((term) => term.genes)));
  const transposed = { transposeA: true };
  return await use({
    rows: matrix.rows,
    cols: matrix.cols,
    inertia: sumOf([...backgrounds.map(inertiaOf), ...gained.values()]),
    multiply: async (x) =>
      add(
        await backend.multiplySparse(sparse, x),
        await backend.multiplySparse(cells, await backend.multiply(genes, x)),
      ),
    multiplyTransposed: async (y) =>
      add(
        await backend.multiplySparse(sparse, y, transposed),
        await backend.multiply(genes, await backend.multiplySparse(cells, y, transposed), transposed),
      ),
  });
}

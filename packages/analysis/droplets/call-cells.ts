import { formatCount, InputError } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { type AmbientPool, poolBarcodes } from "../../compute/barcodes/ambient-pool.ts";
import { histogramOf } from "../../compute/barcodes/totals.ts";
import { adjustFalseDiscovery } from "../markers/false-discovery.ts";
import { ambientProfile, fitOverdispersion, geneLogTerms } from "./ambient-model.ts";
import { ambientPValues } from "./ambient-test.ts";
import type { CallingParameters } from "./parameters.ts";
import { type Bends, findBends, rankCurve } from "./rank-curve.ts";

/** The barcodes of one capture. */
export interface Barcodes {
  /** Whole counts. */
  readonly matrix: SparseMatrix;
  readonly totals: Float64Array;
  /** Its empty droplets that are not rows of the matrix. None has a total above `lower`. */
  readonly pooled?: readonly AmbientPool[];
}

export interface CellCalls extends Partial<Bends> {
  /** The rows that are cells, ascending. */
  readonly cells: Int32Array;
  /** The total from which a barcode was a cell without a test, if there was one. */
  readonly retain?: number;
  /** How many of the cells are below it. */
  readonly wonByTest: number;
  /** What casts doubt on the calls. */
  readonly warnings: readonly string[];
}

/** Benjamini-Hochberg over all tested barcodes, of which those from `retain` on count as certain. */
export function adjustCalls(pValues: Float64Array, totals: Float64Array, retain: number): Float64Array {
  return adjustFalseDiscovery(pValues.map((p, at) => (totals[at] >= retain ? 0 : p)));
}

/**
 * The drop that was found may be the end of the empty droplets' plateau, which is then retained. Its barcodes tell:
 * they look like ambient RNA. If it has none, a drop just above `lower` is suspect.
 */
function warningsOfCurve(
  bends: Bends | undefined,
  totals: Float64Array,
  cells: Int32Array,
  lower: number,
): string[] {
  if (!bends)
    return [
      `Too few barcodes have over ${formatCount(lower)} counts to find a knee. Take fewer counts for empty (lower).`,
    ];
  const { knee, inflection } = bends;
  const isInDrop = (total: number) => total >= inflection && total < knee;
  const [barcodes, called] = [
    totals.filter(isInDrop).length,
    cells.filter((row) => isInDrop(totals[row])).length,
  ];
  if (barcodes > 0 ? called >= barcodes / 2 : inflection >= 2 * lower) return [];
  return [
    `The drop below the knee, at ${formatCount(knee)} counts, may be the end of the empty droplets and not of the cells. If the curve has a step above it, raise the limit for cells (retain) to that step.`,
  ];
}

/**
 * Tells cells from empty droplets as EmptyDrops does (Lun et al. 2019, doi:10.1186/s13059-019-1662-y): a cell is
 * above the knee, or differs from the ambient RNA. Nothing if the sample has too few empty droplets to learn from.
 */
export async function callCells(
  { matrix, totals, pooled = [] }: Barcodes,
  parameters: CallingParameters,
  job: Job,
): Promise<CellCalls | undefined> {
  const { lower, iterations, fdr } = parameters;
  if (parameters.retain !== undefined && parameters.retain <= lower) {
    throw new InputError({
      code: "parameter",
      message: `Cell calling: retain (${parameters.retain}) must be above lower (${lower}).`,
      hint: "Raise retain, or reduce lower.",
    });
  }
  const { pool, seen } = await poolBarcodes(matrix, totals, lower, job);
  const pools = [pool, ...pooled];
  const profile = ambientProfile(pools, seen);
  if (!profile) return undefined;
  const alpha = fitOverdispersion(pools, profile);
  const weights = profile.slice(0, matrix.cols).map((share) => alpha * share);

  const bends = findBends(rankCurve(histogramOf(totals), lower));
  const retain = parameters.retain ?? bends?.knee;
  const certain = retain ?? Number.POSITIVE_INFINITY;
  const doubtful = indicesWhere(matrix.rows, (row) => totals[row] > lower && totals[row] < certain);
  const simulated = await ambientPValues(
    Float64Array.from(doubtful, (row) => totals[row]),
    await geneLogTerms(selectRows(matrix, doubtful), weights, job),
    weights,
    iterations,
    job,
  );
  const pValues = new Float64Array(matrix.rows).fill(Number.NaN);
  for (const [at, row] of doubtful.entries()) pValues[row] = simulated[at];
  const adjusted = adjustCalls(pValues, totals, certain);

  const cells = indicesWhere(matrix.rows, (row) => adjusted[row] <= fdr);
  const warnings = parameters.retain === undefined ? warningsOfCurve(bends, totals, cells, lower) : [];
  if (doubtful.some((row) => adjusted[row] > fdr && pValues[row] === 1 / (iterations + 1))) {
    warnings.push(
      "Some barcodes differ from every simulated droplet and are still not called. Run more simulations (iterations).",
    );
  }
  return {
    ...bends,
    cells,
    retain,
    wonByTest: cells.filter((row) => totals[row] < certain).length,
    warnings,
  };
}

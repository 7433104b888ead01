import type { Neighbors } from "#compute/backend.ts";
import type { Factor } from "#compute/factor.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { type Blend, blendingOfCells, findBlends } from "./blends.ts";
import { detailKept } from "./detail.ts";
import { globalScores } from "./global-scores.ts";
import type { RatingBasis } from "./rating-basis.ts";
import type { RatingParts } from "./rating-parts.ts";
import { narrowed, surveyEmbedding } from "./survey.ts";
import type { Totals } from "./totals.ts";
import { countNeighbors, meanIfAny, TYPE_NEIGHBORS, typeTransfer } from "./type-neighbors.ts";

const PERPLEXITY = 30;

/**
 * What runs are ranked by. `total` is the mean of the parts, `bio` that of purity and detail, and `batch` that of
 * transfer and mixing, or 0 if the batches share no type.
 */
export interface Rating extends Totals {
  /** Absent from the scores that release 0.1 stored. */
  readonly parts?: RatingParts;
  /** Within shared labels, the share of well-mixed cells in the batch that has the fewest. Absent if none is shared. */
  readonly leastMixed?: number;
  /** For each label, the share of its cells' neighbours that have it too. */
  readonly purity: readonly { readonly label: string; readonly cells: number; readonly share: number }[];
  /** The labels that lie among another label's cells of other batches. */
  readonly blends?: readonly Blend[];
  /** Without labels: says which batches show no population in common, if some do not. */
  readonly apart?: string;
}

const meanOfParts = (...parts: (number | undefined)[]) =>
  meanIfAny(parts.filter((part) => part !== undefined)) ?? 0;

/** A type with fewer cells than a neighbourhood cannot be pure, however well it is kept. It counts only if all are so small. */
function countLargeTypes(near: Neighbors, batch: Factor, types: Factor) {
  const all = countNeighbors(near, batch, types);
  const large = all.filter(({ cells }) => cells >= TYPE_NEIGHBORS);
  return large.length > 0 ? large : all;
}

/**
 * Rates an embedding by what a user needs of it: types kept apart, matched across batches, mixed within, and their
 * detail kept. Silhouettes and their like would alone reward a few tight islands (Wang et al. 2025,
 * doi:10.1038/s41587-025-02702-z), so they are one part of five.
 */
export async function rateEmbedding(
  whole: Matrix,
  basis: RatingBasis,
  job: Job,
): Promise<{ rating: Rating; cellValues: { blending: Float32Array } }> {
  await checkpoint(job, "Rating");
  const quiet = withoutProgress(job);
  const { cells, batch, types, broadTypes, apart } = basis;
  const embedding = takeRows(whole, cells);
  const survey = await surveyEmbedding(embedding, Math.min(PERPLEXITY, Math.floor(cells.length / 3)), quiet);
  const near = narrowed(survey.near, TYPE_NEIGHBORS + 1);
  const counted = countLargeTypes(near, batch, types);
  const { total: global, leastMixed } = await globalScores(survey, batch, types, quiet);
  const hasTypes = types.levels.length > 1;
  const parts = {
    purity: hasTypes ? meanIfAny(counted.map(({ purity }) => purity)) : undefined,
    detail: await detailKept(embedding, basis.detail, quiet),
    transfer: hasTypes ? await typeTransfer(embedding, batch, types, quiet) : undefined,
    mixing: meanIfAny(counted.flatMap(({ mixing }) => mixing ?? [])),
    global,
  };

  const broad = countLargeTypes(near, batch, broadTypes);
  const blends = findBlends(broad, basis);
  const blending = new Float32Array(whole.rows).fill(Number.NaN);
  for (const [row, share] of blendingOfCells(near, broadTypes, blends).entries())
    blending[cells[row]] = share;
  const rating = {
    bio: meanOfParts(parts.purity, parts.detail),
    batch: meanOfParts(parts.transfer, parts.mixing),
    total: meanOfParts(...Object.values(parts)),
    parts,
    leastMixed,
    purity: broad.map(({ type, cells, purity }) => ({
      label: broadTypes.levels[type],
      cells,
      share: purity,
    })),
    blends,
    apart,
  };
  return { rating, cellValues: { blending } };
}

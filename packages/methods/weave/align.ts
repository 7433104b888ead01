import { MIN_JUDGED_CELLS } from "#analysis/advice/overlap.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { joinIndices, order } from "#compute/indices.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { centerColumns, columnMeans, type Matrix, putRows, takeRows } from "#compute/matrix.ts";
import { type Covariate, designOf } from "../harmony/design.ts";
import { harmonize } from "../harmony/harmonize.ts";
import { harmonyParameters } from "../harmony/parameters.ts";
import { settingsOf } from "../harmony/settings.ts";
import { addTo, fitField } from "./match.ts";
import { describeSide } from "./neighborhoods.ts";
import type { WeaveParameters } from "./parameters.ts";

/**
 * The moves are fitted on samples, from an allowance that all batches share. Large data can afford a larger one, in
 * which a rare type has more cells than a neighbourhood, and so is not drawn to its relatives.
 */
const MATCHED_CELLS = { all: 6000, share: 1 / 5, least: 300, most: 1500 };
const REFERENCE_CELLS = 1500;
const SWEEPS = 2;
/** Added to Harmony's ridge penalty, in cells: one or two cells in a cluster are no measure of their batch. */
const LEAST_PENALTY = 1;

/**
 * Moves each level, from the largest down, onto those before it. Levels too small to match stay.
 * @returns For each level that was moved, the share of its cells that found a counterpart.
 */
export async function matchLevels(embedding: Matrix, factor: Factor, job: Job): Promise<Map<string, number>> {
  const quiet = withoutProgress(job);
  const random = job.random.fork("matching");
  const cellsOf = cellsByLevel(factor);
  const [largest, ...others] = order(
    cellsOf.map(({ length }) => length),
    "descending",
  ).filter((level) => cellsOf[level].length >= MIN_JUDGED_CELLS);
  const { all, share, least, most } = MATCHED_CELLS;
  const allowance = Math.max(all, share * embedding.rows);
  const size = Math.max(least, Math.min(most, Math.floor(allowance / (others.length + 1))));
  const matched = new Map<string, number>();
  if (largest === undefined) return matched;
  let placed = random.pick(cellsOf[largest], REFERENCE_CELLS);
  for (const [done, level] of others.entries()) {
    await checkpoint(job, "Matching batches", done / others.length);
    const sample = random.pick(cellsOf[level], size);
    const moving = await describeSide(takeRows(embedding, sample), quiet);
    const reference = await describeSide(
      takeRows(embedding, random.pick(placed, Math.min(REFERENCE_CELLS, 3 * size))),
      quiet,
    );
    const field = await fitField(moving, reference, quiet);
    const queries = takeRows(embedding, cellsOf[level]);
    addTo(queries, (await job.backend.kernelAverage({ ...field, queries })).averages);
    putRows(embedding, cellsOf[level], queries);
    placed = joinIndices([placed, sample]);
    matched.set(factor.levels[level], field.matched);
  }
  return matched;
}

/** A few gentle rounds of Harmony, in which every cell has a say and no batch is the reference. */
export async function mixLevels(
  embedding: Matrix,
  covariates: readonly Covariate[],
  { theta, rounds }: Pick<WeaveParameters, "theta" | "rounds">,
  job: Job,
): Promise<Matrix> {
  const design = designOf(covariates);
  const given = { theta, maxIter: rounds, maxIterCluster: SWEEPS, earlyStop: false };
  const settings = settingsOf(harmonyParameters.parse(given), design);
  const lambda = design.levels.map(
    ({ cells }) => (settings.alpha * cells) / settings.nClusters + LEAST_PENALTY,
  );
  const center = columnMeans(embedding);
  const { corrected } = await harmonize(
    centerColumns(embedding, center),
    design,
    { ...settings, lambda },
    job,
    { withoutMemberships: true },
  );
  return centerColumns(
    corrected,
    center.map((value) => -value),
  );
}

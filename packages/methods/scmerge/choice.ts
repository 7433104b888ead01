// Choosing ruvK: the number of factors that best separates cell types and mixes batches.

import { silhouetteWidths } from "#analysis/metrics/silhouette.ts";
import { operatorPca } from "#analysis/preprocess/pca.ts";
import { type GeneSums, squaresWithin, sumMatrix } from "#analysis/preprocess/sums.ts";
import { crossProduct64 } from "#compute/algebra/cross-product.ts";
import { type Operator, plusLowRank, sparseOperator } from "#compute/algebra/operator.ts";
import { byAppearance, type Factor, takeFactor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { centerColumns, type Matrix, takeRows } from "#compute/matrix.ts";
import { materialize } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { mean } from "#compute/statistics.ts";
import type { Expression } from "./expression.ts";
import { sampleCells } from "./held-cells.ts";
import { type Correction, columnScaled, correctionOf, type UnwantedFactors } from "./ruv.ts";

export interface Trial {
  readonly ruvK: number;
  readonly typeSilhouette: number;
  readonly batchSilhouette: number;
  /** The harmonic mean of the separation of types and the mixing of batches, each from 0 to 1. */
  readonly score: number;
}

const COMPONENTS = 10;
const MOST_CELLS = 5000;
const TOLERANCE = 1e-4;

/** One over each gene's deviation after correction, for centred `scores`; 0 for a constant gene. */
async function inverseSpreads(values: Operator, sums: GeneSums, { scores, loadings }: Correction, job: Job) {
  const k = scores.cols;
  const cross = (await values.multiplyTransposed(scores)).data;
  const gram = crossProduct64(job.backend.cpu, scores).data;
  return squaresWithin([sums]).map((before, gene) => {
    let squares = before;
    for (let i = 0; i < k; i++) {
      let term = 2 * cross[gene * k + i];
      for (let j = 0; j < k; j++) term += gram[i * k + j] * loadings.data[gene * k + j];
      squares += term * loadings.data[gene * k + i];
    }
    return before > 0 && squares > 1e-5 * before ? Math.sqrt((sums.cells - 1) / squares) : 0;
  });
}

/** Over the points that have a group; 0 if there are not two groups. */
async function meanSilhouette(points: Matrix, groups: Factor, job: Job): Promise<number> {
  const rows = indicesWhere(points.rows, (row) => groups.codes[row] >= 0);
  const used = byAppearance(takeFactor(groups, rows));
  return used.levels.length < 2 ? 0 : mean(await silhouetteWidths(takeRows(points, rows), used, job));
}

/** Scores each number of factors on the leading components of the corrected z-scores. */
export async function tryFactorCounts(
  counts: readonly number[],
  factors: UnwantedFactors,
  expression: Expression,
  types: Factor,
  job: Job,
): Promise<Trial[]> {
  const cells = sampleCells(expression, MOST_CELLS, job);
  if (expression.sums.reduce((count, batch) => count + batch.cells, 0) > cells.length)
    job.notice(`ruvK was chosen on ${cells.length} random cells.`);
  const sample = materialize(selectRows(await expression.logValues(), cells));
  const quiet = withoutProgress(job);
  const [sums] = (await sumMatrix(sample, undefined, quiet)).groups;
  using held = job.backend.holdSparse(sample);
  const values = sparseOperator(job.backend, held);
  const components = Math.min(COMPONENTS, sample.rows, sample.cols);

  const trials: Trial[] = [];
  for (const ruvK of counts) {
    await checkpoint(job, "Choosing the number of factors", trials.length / counts.length);
    const { scores: allScores, loadings } = await correctionOf(factors, ruvK, expression, job);
    const scores = centerColumns(takeRows(allScores, cells));
    const scale = await inverseSpreads(values, sums, { scores, loadings }, job);
    const zScores = columnScaled(plusLowRank(job.backend, values, scores, loadings), scale);
    const points = (await operatorPca(zScores, components, quiet, { tolerance: TOLERANCE })).scores;
    const typeSilhouette = await meanSilhouette(points, takeFactor(types, cells), quiet);
    const batchSilhouette = await meanSilhouette(points, takeFactor(expression.batch, cells), quiet);
    const [separation, mixing] = [(1 + typeSilhouette) / 2, (1 - batchSilhouette) / 2];
    trials.push({
      ruvK,
      typeSilhouette,
      batchSilhouette,
      score: (2 * separation * mixing) / (separation + mixing),
    });
  }
  return trials;
}

export function bestTrial(trials: readonly Trial[]): Trial {
  return trials.reduce((best, trial) => (trial.score > best.score ? trial : best));
}

import { type Factor, levelSizes, takeFactor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { mean } from "#compute/statistics.ts";
import { MIN_KBET_CELLS, testedNeighborhoods, testedNeighbors, testNeighborhoods } from "./kbet.ts";
import { measureLabels, sharedLabels } from "./label-metrics.ts";
import { integrationLisi, localInverseSimpson } from "./lisi.ts";
import type { Grouped, Survey } from "./survey.ts";
import { type MetricValues, type Totals, weighSides } from "./totals.ts";

const ALPHA = 0.05;
/** Fewer tested cells than this say little about a batch. */
const MIN_TESTED_CELLS = 20;

/**
 * What runs are ranked by. Unlike scIB's total it gives no credit for equalising the batches' means, which an
 * uncorrected embedding never earns and a merger of different cell types does.
 */
export interface Rating extends Totals {
  /** Within shared labels, the share of well-mixed cells in the batch that has the fewest. Absent if none is shared. */
  readonly leastMixed?: number;
  /** For each label, the share of its cells' neighbours that have it too. */
  readonly purity: readonly { readonly label: string; readonly cells: number; readonly share: number }[];
}

/** kBET within each label, among Euclidean neighbours: the ones that clustering and UMAP will see. */
async function testWithinLabels({ survey, groups }: Omit<Grouped, "cells">, batch: Factor, job: Job) {
  const acceptances: number[] = [];
  const byBatch = new Map(batch.levels.map((level) => [level, { tested: 0, accepted: 0 }]));
  for (const { points, batch: own } of sharedLabels(survey.embedding, batch, groups)) {
    if (points.rows < MIN_KBET_CELLS) continue;
    const { cells, near } = await testedNeighborhoods(points, testedNeighbors(own), job);
    const others = { ...near, k: near.k - 1, indices: near.indices.filter((_, at) => at % near.k > 0) };
    const { acceptance, pValues } = testNeighborhoods(others, own, ALPHA);
    acceptances.push(acceptance);
    for (const [row, p] of pValues.entries()) {
      const counts = byBatch.get(own.levels[own.codes[cells[row]]]);
      if (counts) counts.tested++;
      if (counts && p >= ALPHA) counts.accepted++;
    }
  }
  const shares = [...byBatch.values()]
    .filter(({ tested }) => tested >= MIN_TESTED_CELLS)
    .map(({ tested, accepted }) => accepted / tested);
  return {
    acceptance: acceptances.length > 0 ? mean(acceptances) : undefined,
    leastMixed: shares.length > 0 ? Math.min(...shares) : undefined,
  };
}

function purityOf({ survey, groups }: Grouped): Rating["purity"] {
  const { rows, k, indices, weights } = survey.weighted;
  const { codes, levels } = groups;
  const sums = new Float64Array(levels.length);
  for (let cell = 0; cell < rows; cell++) {
    for (let edge = cell * k; edge < (cell + 1) * k; edge++)
      if (codes[indices[edge]] === codes[cell]) sums[codes[cell]] += weights[edge];
  }
  return Array.from(levelSizes(groups), (cells, label) => ({
    label: levels[label],
    cells,
    share: sums[label] / cells,
  }));
}

/**
 * 0.6 of biology (label silhouette, cLISI, k-means NMI and ARI) plus 0.4 of mixing (iLISI, batch silhouette,
 * connectivity and kBET within labels).
 *
 * @param measured - The result of `measureLabels` on the same labels, if it is at hand.
 */
export async function rateEmbedding(
  labelled: Grouped,
  allBatches: Factor,
  job: Job,
  measured?: MetricValues,
): Promise<Rating | undefined> {
  const { survey, cells, groups } = labelled;
  const batch = takeFactor(allBatches, cells);
  if (batch.levels.length < 2) return undefined;
  const metrics = measured ?? (await measureLabels(survey, batch, groups, job)).metrics;
  const { acceptance, leastMixed } = await testWithinLabels(labelled, batch, job);
  const ilisi = integrationLisi(localInverseSimpson(survey.weighted, batch), batch);
  const totals = weighSides(
    [metrics.labelSilhouette, metrics.clisi, metrics.kmeansNmi, metrics.kmeansAri],
    [ilisi, metrics.batchSilhouette, metrics.graphConnectivity, acceptance],
  );
  return totals && { ...totals, leastMixed, purity: purityOf(labelled) };
}

/** For cells that are all of one type: biology is then the neighbours kept, and mixing is judged on all cells. */
export async function rateOneType(
  survey: Survey,
  batch: Factor,
  metrics: MetricValues,
  job: Job,
): Promise<Rating | undefined> {
  const totals = weighSides([metrics.neighbourPreservation], [metrics.ilisi, metrics.kbetGlobal]);
  const groups = { levels: ["all"], codes: new Int32Array(batch.codes.length) };
  const { leastMixed } = await testWithinLabels({ survey, groups }, batch, job);
  return totals && { ...totals, leastMixed, purity: [] };
}

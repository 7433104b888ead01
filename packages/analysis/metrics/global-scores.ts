import type { Factor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { mean } from "#compute/statistics.ts";
import { MIN_KBET_CELLS, testedNeighborhoods, testedNeighbors, testNeighborhoods } from "./kbet.ts";
import { measureLabels, sharedLabels } from "./label-metrics.ts";
import { integrationLisi, localInverseSimpson } from "./lisi.ts";
import type { Survey } from "./survey.ts";
import { weighSides } from "./totals.ts";

const ALPHA = 0.05;
/** Fewer tested cells than this say little about a batch. */
const MIN_TESTED_CELLS = 20;

/** kBET within each label, among Euclidean neighbours: the ones that clustering and UMAP will see. */
async function testWithinLabels(survey: Survey, batch: Factor, groups: Factor, job: Job) {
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

/**
 * The shape of the whole: 0.6 of biology (label silhouette, cLISI, k-means NMI and ARI) plus 0.4 of mixing (iLISI,
 * batch silhouette, connectivity and kBET within types). Alone it would favour a few tight islands. A single type has none.
 */
export async function globalScores(
  survey: Survey,
  batch: Factor,
  types: Factor,
  job: Job,
): Promise<{ total?: number; leastMixed?: number }> {
  const { acceptance, leastMixed } = await testWithinLabels(survey, batch, types, job);
  if (types.levels.length < 2) return { leastMixed };
  const { metrics } = await measureLabels(survey, batch, types, job);
  const ilisi = integrationLisi(localInverseSimpson(survey.weighted, batch), batch);
  const totals = weighSides(
    [metrics.labelSilhouette, metrics.clisi, metrics.kmeansNmi, metrics.kmeansAri],
    [ilisi, metrics.batchSilhouette, metrics.graphConnectivity, acceptance],
  );
  return { total: totals?.total, leastMixed };
}

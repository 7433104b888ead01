import { byName, cellsByLevel, type Factor, factorOfCodes, takeFactor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { mean, median } from "#compute/statistics.ts";
import { kMeans } from "../kmeans/kmeans.ts";
import { adjustedRandIndex, normalizedMutualInformation } from "./agreement.ts";
import { connectedShares } from "./connectivity.ts";
import { localInverseSimpson } from "./lisi.ts";
import { meanAbsoluteCosineWidth, type SilhouetteSummary, summarizeSilhouette } from "./silhouette.ts";
import { narrowed, type Survey } from "./survey.ts";
import type { MetricValues } from "./totals.ts";

const CONNECTIVITY_NEIGHBORHOOD = 15;
const KMEANS_SAMPLE = 10_000;

export interface LabelMetrics {
  readonly metrics: MetricValues;
  readonly lisi: Float32Array;
  readonly silhouette: SilhouetteSummary;
}

/** The cells of each label that occurs in several batches, and has two cells in one of them. */
export function* sharedLabels(
  embedding: Matrix,
  batch: Factor,
  labels: Factor,
): Generator<{ points: Matrix; batch: Factor }> {
  for (const cells of cellsByLevel(labels)) {
    const own = byName(takeFactor(batch, cells));
    if (own.levels.length > 1 && own.levels.length < cells.length)
      yield { points: takeRows(embedding, cells), batch: own };
  }
}

export function clusterAgreement(labels: Factor, clusters: Int32Array): MetricValues {
  return {
    kmeansNmi: normalizedMutualInformation(labels, factorOfCodes(clusters), "sum"),
    kmeansAri: adjustedRandIndex(labels, factorOfCodes(clusters)),
  };
}

/**
 * The scIB metrics that need labels, but for kBET. Those that no label allows are absent.
 * @param labels - Two or more levels, none unused, and no missing value.
 */
export async function measureLabels(
  { embedding, near, weighted, silhouetteShare }: Survey,
  batch: Factor,
  labels: Factor,
  job: Job,
  isolatedThreshold?: number,
): Promise<LabelMetrics> {
  const count = labels.levels.length;
  const lisi = localInverseSimpson(weighted, labels);
  const silhouette = await summarizeSilhouette(embedding, labels, job, silhouetteShare);
  const { assignments } = await kMeans(embedding, count, job, {
    sampleSize: KMEANS_SAMPLE,
    stage: "Clustering by k-means",
  });

  const batchCounts = cellsByLevel(labels).map((cells) => new Set(takeFactor(batch, cells).codes).size);
  const fewest = isolatedThreshold ?? batchCounts.reduce((least, batches) => Math.min(least, batches));
  const isolated = silhouette.byGroup.filter((_, label) => batchCounts[label] <= fewest);

  const [euclidean, cosine]: number[][] = [[], []];
  for (const shared of sharedLabels(embedding, batch, labels)) {
    euclidean.push(
      (await summarizeSilhouette(shared.points, shared.batch, job, silhouetteShare)).meanAbsolute,
    );
    cosine.push(meanAbsoluteCosineWidth(shared.points, shared.batch));
  }
  const metrics = {
    labelSilhouette: (silhouette.mean + 1) / 2,
    ...(isolated.length > 0 && { isolatedLabels: (mean(isolated) + 1) / 2 }),
    clisi: (count - median(lisi)) / (count - 1),
    ...clusterAgreement(labels, assignments),
    ...(cosine.length > 0 && { bras: 1 - mean(cosine), batchSilhouette: 1 - mean(euclidean) }),
    graphConnectivity: mean(connectedShares(narrowed(near, CONNECTIVITY_NEIGHBORHOOD), labels)),
  };
  return { metrics, lisi, silhouette };
}

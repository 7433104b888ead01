import { cellsByLevel, type Factor, factorOfCodes } from "#compute/factor.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { columnMeans, type Matrix, takeRows } from "#compute/matrix.ts";
import { clusterEmbedding } from "../cluster/cluster.ts";
import { clusterParameters } from "../cluster/parameters.ts";
import { densePca } from "../preprocess/pca.ts";

export const PROVISIONAL_GENES = 500;
const CLUSTERING = clusterParameters.parse({ k: 15, resolution: 0.5, clusterMethod: "leiden", nStarts: 3 });

function correlation(a: Float64Array, b: Float64Array): number {
  const [x, y] = [a, b].map((values) => {
    const center = values.reduce((sum, value) => sum + value, 0) / values.length;
    return values.map((value) => value - center);
  });
  return x.reduce((sum, value, i) => sum + value * y[i], 0) / (Math.hypot(...x) * Math.hypot(...y) || 1);
}

/** Cell types that no integration has touched: each batch is clustered alone, and like clusters are linked. */
export async function provisionalLabels(values: Matrix, batch: Factor, job: Job): Promise<Factor> {
  const quiet = { ...job, progress: () => {}, notice: () => {} };
  const clusters: { batch: number; cells: Int32Array; profile: Float64Array; group: number }[] = [];
  for (const [level, cells] of cellsByLevel(batch).entries()) {
    await checkpoint(job, "Finding provisional cell types", level / batch.levels.length);
    if (cells.length < 20) continue;
    const { scores } = await densePca(takeRows(values, cells), 15, quiet);
    for (const rows of cellsByLevel(factorOfCodes(await clusterEmbedding(scores, CLUSTERING, quiet)))) {
      const own = rows.map((row) => cells[row]);
      clusters.push({
        batch: level,
        cells: own,
        profile: columnMeans(takeRows(values, own)),
        group: clusters.length,
      });
    }
  }
  const best = (from: (typeof clusters)[number], level: number) =>
    clusters
      .filter(({ batch }) => batch === level)
      .reduce((a, b) =>
        correlation(from.profile, b.profile) > correlation(from.profile, a.profile) ? b : a,
      );
  for (const a of clusters) {
    for (const b of clusters) {
      if (a.batch >= b.batch || best(a, b.batch) !== b || best(b, a.batch) !== a) continue;
      const joined = b.group;
      for (const cluster of clusters) if (cluster.group === joined) cluster.group = a.group;
    }
  }
  const codes = new Int32Array(values.rows).fill(-1);
  for (const { cells, group } of clusters) for (const cell of cells) codes[cell] = group;
  return factorOfCodes(codes);
}

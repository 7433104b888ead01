// Steps 2 and 3: each cluster's mean profile and marker genes.
import { type GeneSums, poolSums, sumMatrix } from "#analysis/preprocess/sums.ts";
import { factorOfCodes } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { fromRows, type Matrix } from "#compute/matrix.ts";
import { type Csr, fromBlocks } from "#compute/sparse.ts";

export interface ClusterProfiles {
  readonly sizes: readonly number[];
  /** Clusters × genes. */
  readonly centroids: Matrix;
  /** Each cluster's t statistic for each gene. */
  readonly statistics: readonly Float64Array[];
  /** Each cluster's marker genes, best first. */
  readonly markers: readonly Int32Array[];
}

const NO_SPREAD = 1e-10;
/** In a large batch, rounding alone leaves this share of the sum of squares. */
const ROUNDING = 1e-13;
const HUGE_SPREAD = 1e20;

/** The pooled-variance t statistic of a cluster against the rest of its batch; practically 0 without spread. */
export function tStatistics(cluster: GeneSums, batch: GeneSums): Float64Array {
  const [inside, outside] = [cluster.cells, batch.cells - cluster.cells];
  const scale = (1 / inside + 1 / outside) / (batch.cells - 2);
  const statistics = new Float64Array(cluster.sum.length);
  for (let gene = 0; gene < statistics.length; gene++) {
    const own = cluster.sum[gene];
    const rest = batch.sum[gene] - own;
    const spread = batch.squares[gene] - (own * own) / inside - (rest * rest) / outside;
    const isFlat = spread < Math.max(NO_SPREAD, ROUNDING * batch.squares[gene]);
    statistics[gene] = (own / inside - rest / outside) / Math.sqrt((isFlat ? HUGE_SPREAD : spread) * scale);
  }
  return statistics;
}

/** The genes strictly above the h-th largest statistic, best first: h − 1 of them, or fewer with ties. */
export function markersOf(statistics: Float64Array, h: number): Int32Array {
  const cutoff = statistics.slice().sort()[statistics.length - h];
  return indicesWhere(statistics.length, (gene) => statistics[gene] > cutoff).sort(
    (a, b) => statistics[b] - statistics[a] || a - b,
  );
}

export async function profileClusters(
  values: Csr,
  clusters: Int32Array,
  h: number,
  job: Job,
): Promise<ClusterProfiles> {
  const { groups } = await sumMatrix(
    fromBlocks(values.cols, [values]),
    factorOfCodes(clusters),
    job,
    "Finding markers",
  );
  const whole = poolSums(groups);
  const statistics = groups.map((group) => tStatistics(group, whole));
  return {
    sizes: groups.map(({ cells }) => cells),
    centroids: fromRows(groups.map(({ cells, sum }) => sum.map((total) => total / cells))),
    statistics,
    markers: statistics.map((own) => markersOf(own, h)),
  };
}

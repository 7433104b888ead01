import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import { byAppearance, cellsByLevel, type Factor, levelSizes, takeFactor } from "#compute/factor.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { mean } from "#compute/statistics.ts";
import type { PreprocessInput } from "../preprocess/preprocessor.ts";
import { checkedValues } from "../preprocess/value-checks.ts";
import { broadClusters, type FineCluster, listClusters, splitClusters } from "./clusters.ts";
import { commonGenes, nearestDistances, type Search, unitCounts } from "./distances.ts";
import { DEFAULT_REPEATS, POOL, type RulerParameters } from "./parameters.ts";
import { drawSample, nearPools, type Pools, wholePools } from "./pools.ts";
import { type Separation, shareApart, testSeparation } from "./separation.ts";

const SAMPLE_ABOVE = 20_000;
const MIN_BATCH_CELLS = 21;
/** Pool cells measured over all repeats, beyond which the default number of repeats is lowered. */
const POOL_BUDGET = 3e6;
const SAMPLE_BUDGET = 7e5;
/** Clusters whose probes are held at once. */
const CLUSTERS_PER_PASS = 500;

export interface TestedCluster extends FineCluster, Separation {
  /** Probes × their nearest distances to the rest of the batch, and to the other batches. */
  readonly internal: Matrix;
  readonly external: Matrix;
}

export interface RulerRepeat {
  readonly score: number;
  readonly meanRelativeDistance: number;
  readonly clusters: readonly TestedCluster[];
}

export interface Ruler {
  /** The batches that took part. A cell of one that was too small has −1, here and in `broad`. */
  readonly batch: Factor;
  readonly broad: Int32Array;
  readonly genes: Int32Array;
  readonly repeats: readonly RulerRepeat[];
}

function usableBatches({ batch, valueKind }: PreprocessInput, job: Job): Factor {
  if (valueKind !== "counts") {
    throw new InputError({
      code: "needs-counts",
      message: `SCIntRuler needs counts, but these are ${valueKind === "log" ? "log-normalised" : "scaled"} values.`,
      hint: "Compare the methods, which also tells whether to correct at all, or choose the matrix that holds the counts.",
      remedies: [{ option: "layer" }],
    });
  }
  const sizes = levelSizes(batch);
  const small = batch.levels.filter((_, level) => sizes[level] < MIN_BATCH_CELLS);
  if (batch.levels.length - small.length < 2) {
    throw new InputError({
      code: "one-batch",
      message: `SCIntRuler needs two batches of at least ${MIN_BATCH_CELLS} cells, but ${small.length > 0 ? `these have fewer: ${quoteList(small)}` : "there is one batch"}.`,
      hint: "Choose another batch column, or add cells.",
    });
  }
  if (small.length > 0)
    job.notice(
      `Batches of under ${MIN_BATCH_CELLS} cells cannot be clustered and are left out: ${quoteList(small)}.`,
    );
  return byAppearance({
    ...batch,
    codes: batch.codes.map((code) => (sizes[code] < MIN_BATCH_CELLS ? -1 : code)),
  });
}

async function testClusters(
  values: SparseMatrix,
  pools: Pools,
  batch: Factor,
  clusters: readonly FineCluster[],
  parameters: RulerParameters,
  job: Job,
): Promise<TestedCluster[]> {
  const random = job.random.fork("pools");
  const insiders = cellsByLevel(takeFactor(batch, pools.cells));
  const searchesOf = (cluster: FineCluster): Search[] => {
    const probes = random.pick(cluster.cells, parameters.firstN);
    const own = new Set(cluster.cells);
    const rest = insiders[cluster.batch].filter((row) => !own.has(pools.cells[row]));
    return [
      { probes, pool: random.pick(rest, POOL) },
      { probes, pool: pools.external(cluster, random) },
    ];
  };
  const tested: TestedCluster[] = [];
  const quiet = withoutProgress(job);
  for (let first = 0; first < clusters.length; first += CLUSTERS_PER_PASS) {
    await checkpoint(job, "Measuring distances", first / clusters.length);
    const part = clusters.slice(first, first + CLUSTERS_PER_PASS);
    const monitor = part.length === clusters.length ? job : quiet;
    const distances = await nearestDistances(
      values,
      part.flatMap(searchesOf),
      parameters.meaningN,
      monitor,
      pools.values,
    );
    for (const [index, cluster] of part.entries()) {
      const [internal, external] = distances.slice(2 * index, 2 * index + 2);
      tested.push({ ...cluster, internal, external, ...testSeparation(internal, external, parameters) });
    }
  }
  return tested;
}

/**
 * SCIntRuler (Lyu et al. 2024, doi:10.1093/bioinformatics/btae537): the share of the batches' own clusters that lie
 * nearer to the rest of their batch than to any other batch. 0 means that all is shared, 1 that nothing is.
 */
export async function measureRuler(
  input: PreprocessInput,
  parameters: RulerParameters,
  job: Job,
  sampleAbove = SAMPLE_ABOVE,
): Promise<Ruler> {
  const batch = usableBatches(input, job);
  const counts = checkedValues(input, job);
  const sample = input.matrix.rows > sampleAbove ? await drawSample(counts, batch, job) : undefined;
  if (sample)
    job.notice(
      `The batches were clustered on ${formatCount(sample.cells.length)} random cells, and the others joined their nearest.`,
    );
  const genes = await (sample
    ? commonGenes(sample.counts, takeFactor(batch, sample.cells), job)
    : commonGenes(counts, batch, job));
  const broad = await broadClusters({ ...input, batch }, job, sample);

  const sizes = levelSizes(batch);
  const split = (repeat: number) => {
    const fine = splitClusters(batch, broad, parameters, job.random.fork(`split ${repeat}`));
    return listClusters(batch, broad, fine, parameters.n1).filter(
      ({ cells, batch }) => cells.length < sizes[batch],
    );
  };
  const first = split(0);
  const untested = batch.levels.filter((_, level) => !first.some((cluster) => cluster.batch === level));
  if (untested.length === batch.levels.length) {
    throw new InputError({
      code: "too-small",
      message: `Each batch is a single cluster of under ${parameters.n1} cells, with nothing to measure it against.`,
      hint: "Lower n1, so that such clusters are split.",
    });
  }
  if (untested.length > 0)
    job.notice(`A batch that is one rare cluster has no part in the score: ${quoteList(untested)}.`);

  const affordable = sample
    ? Math.max(1, Math.floor(SAMPLE_BUDGET / (first.length * POOL * 2)))
    : Math.max(2, Math.floor(POOL_BUDGET / (first.length * POOL * sizes.length)));
  const count = parameters.repeats ?? Math.min(DEFAULT_REPEATS, affordable);
  if (parameters.repeats === undefined && count < DEFAULT_REPEATS) {
    const often = count === 1 ? "once" : `${count} times`;
    job.notice(`With ${first.length} clusters the score varies little, so it is measured only ${often}.`);
  }
  const splits = Array.from({ length: count }, (_, repeat) => (repeat === 0 ? first : split(repeat)));
  const values = unitCounts(input.matrix, genes);
  const pools = sample ? await nearPools(sample, genes, batch, broad, job) : wholePools(values, batch);
  const tested = await testClusters(values, pools, batch, splits.flat(), parameters, job);
  const repeats = splits
    .filter(({ length }) => length > 0)
    .map(({ length }) => {
      const clusters = tested.splice(0, length);
      const meanRelativeDistance = mean(clusters.map(({ relativeDistance }) => relativeDistance));
      return { score: shareApart(clusters), meanRelativeDistance, clusters };
    });
  return { batch, broad, genes, repeats };
}

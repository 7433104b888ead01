// Step 1: k-means within each batch.

import { hartiganWong } from "#analysis/kmeans/hartigan-wong.ts";
import { operatorPca } from "#analysis/preprocess/pca.ts";
import { sparseOperator } from "#compute/algebra/operator.ts";
import { quoteList } from "#compute/errors.ts";
import { type Job, partOfStage } from "#compute/job.ts";
import { type Csr, csrFromDense, fromBlocks } from "#compute/sparse.ts";
import type { Batch } from "./prepare.ts";

const COMPONENTS = 50;
/** Clusters need the leading subspace roughly, not each component. */
const TOLERANCE = 1e-2;

/** The first `count` of the candidates that differ from all before them, or as many as there are. */
export function distinctCells(
  { offsets, columns, values }: Csr,
  candidates: Int32Array,
  count: number,
): Int32Array {
  const firstWith = new Map<string, number>();
  for (const row of candidates) {
    if (firstWith.size === count) break;
    let key = "";
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
      if (values[entry] !== 0) key += `${columns[entry]}:${values[entry]} `;
    }
    if (!firstWith.has(key)) firstWith.set(key, row);
  }
  return Int32Array.from(firstWith.values());
}

async function componentsOf(values: Csr, job: Job): Promise<Csr> {
  using held = job.backend.holdSparse(fromBlocks(values.cols, [values]));
  const operator = sparseOperator(job.backend, held);
  return csrFromDense((await operatorPca(operator, COMPONENTS, job, { tolerance: TOLERANCE })).scores);
}

/** The cluster of each cell of each batch, from one start at k distinct cells drawn uniformly. */
export async function clusterBatches(
  batches: readonly Batch[],
  { k, maxExactCells }: { k: number; maxExactCells: number },
  job: Job,
): Promise<Int32Array[]> {
  const reduced = batches.filter(
    ({ values }) => values.rows > Math.max(maxExactCells, COMPONENTS) && values.cols > COMPONENTS,
  );
  if (reduced.length > 0) {
    job.notice(
      `As an approximation, batches of over ${maxExactCells} cells (see maxExactCells) were clustered on ${COMPONENTS} principal components: ${quoteList(reduced.map(({ name }) => name))}.`,
    );
  }
  const stage = "Clustering each batch";
  const clusters: Int32Array[] = [];
  for (const [code, batch] of batches.entries()) {
    const { values } = batch;
    const seeds = distinctCells(values, job.random.fork("seeds").fork(code).permutation(values.rows), k);
    const half = (part: number) => partOfStage(job, stage, 2 * code + part, 2 * batches.length);
    const points = reduced.includes(batch) ? await componentsOf(values, half(0)) : values;
    clusters.push((await hartiganWong(points, [seeds], half(1), { stage })).assignments);
  }
  return clusters;
}

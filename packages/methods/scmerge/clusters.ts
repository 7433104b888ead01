// A2: clusters within each batch.

import { clusterEmbedding } from "#analysis/cluster/cluster.ts";
import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { bestHartiganWong } from "#analysis/kmeans/hartigan-wong.ts";
import { scaledPca } from "#analysis/preprocess/pca.ts";
import { momentsOf } from "#analysis/preprocess/sums.ts";
import { InputError } from "#compute/errors.ts";
import { byAppearance, cellsByLevel, type Factor, factorOfCodes } from "#compute/factor.ts";
import { positionsOf } from "#compute/indices.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { type Csr, fromBlocks, type SparseMatrix } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { splitRows } from "../common/group-rows.ts";
import type { Expression } from "./expression.ts";

/** One batch, without its empty cells. */
export interface Batch {
  readonly name: string;
  /** The input's index of each row. */
  readonly cells: Int32Array;
  /** Log values on the union of all batches' genes. */
  readonly values: Csr;
  /** A lazy view of the log values on this batch's own genes. */
  readonly ownValues: SparseMatrix;
  /** How many of its own genes vary within it. */
  readonly varyingGenes: number;
}

const COMPONENTS = 10;
const FEWEST_CELLS = COMPONENTS + 1;
const STARTS = 50;
/** At one resolution, more cells give more communities; a sample keeps their number in bounds. */
const COUNTING_SAMPLE = 2000;
const COUNTING_NEIGHBORS = 20;
/** On the fine side: a type split in two does little harm, but two types in one cluster lose their difference. */
const COUNTING_RESOLUTION = 1.5;

export async function splitBatches(
  expression: Expression,
  genes: Int32Array,
  lists: readonly Int32Array[],
  job: Job,
): Promise<Batch[]> {
  const { batch, sums, mean } = expression;
  const parts = await splitRows(await expression.logValues(genes), batch, job);
  const positions = positionsOf(genes, mean.length);
  return cellsByLevel(batch).map((cells, code) => {
    const values = parts[code];
    const whole = fromBlocks(genes.length, [values]);
    const own = lists[code];
    const { variance } = momentsOf(sums[code]);
    return {
      name: batch.levels[code],
      cells,
      values,
      ownValues:
        own.length === genes.length
          ? whole
          : selectColumns(
              whole,
              own.map((gene) => positions[gene]),
            ),
      varyingGenes: own.filter((gene) => variance[gene] > 0).length,
    };
  });
}

/** Why the batch cannot be clustered, if it cannot. */
function obstacleOf({ cells, varyingGenes }: Batch): string | undefined {
  if (cells.length < FEWEST_CELLS) return `clustering needs ${FEWEST_CELLS} cells and it has ${cells.length}`;
  return varyingGenes < 2 ? "fewer than 2 of its genes vary" : undefined;
}

function checkClusterCount(batch: Batch, k: number): void {
  const { name, cells } = batch;
  const obstacle = obstacleOf(batch);
  if (k === 1 || (k < cells.length && !obstacle)) return;
  throw new InputError({
    code: "small-batch",
    message: `kmeansK asks for ${k} clusters in batch "${name}", but ${obstacle ?? `it has only ${cells.length} cells`}.`,
    hint: obstacle
      ? "Give 1 for that batch, or leave it out."
      : `Give fewer than ${cells.length} for that batch.`,
  });
}

/** The number of communities in the cells' shared-neighbour graph. */
async function countTypes(scores: Matrix, job: Job): Promise<number> {
  const sample = takeRows(scores, job.random.fork("counting").sample(scores.rows, COUNTING_SAMPLE));
  const k = Math.min(COUNTING_NEIGHBORS, Math.floor(sample.rows / 3));
  const parameters = clusterParameters.parse({ k, resolution: COUNTING_RESOLUTION, nStarts: 3 });
  return Math.min(new Set(await clusterEmbedding(sample, parameters, job)).size, scores.rows - 1);
}

async function clusterBatch(batch: Batch, k: number | undefined, job: Job): Promise<Factor> {
  const obstacle = obstacleOf(batch);
  if (obstacle && k === undefined) job.notice(`Batch "${batch.name}" is taken as one cluster: ${obstacle}.`);
  if (obstacle || k === 1) return factorOfCodes(new Int32Array(batch.cells.length));
  const nPcs = Math.min(COMPONENTS, batch.ownValues.cols - 1);
  const { scores } = await scaledPca(batch.ownValues, { nPcs }, job);
  const { assignments } = await bestHartiganWong(scores, k ?? (await countTypes(scores, job)), STARTS, job);
  return factorOfCodes(byAppearance(factorOfCodes(assignments)).codes);
}

/** The clusters of each batch, with one code per cell of that batch. Without `kmeansK`, their number is derived. */
export async function clusterBatches(
  batches: readonly Batch[],
  kmeansK: readonly number[] | undefined,
  job: Job,
): Promise<Factor[]> {
  for (const [code, k] of (kmeansK ?? []).entries()) checkClusterCount(batches[code], k);
  const clusters: Factor[] = [];
  for (const [code, batch] of batches.entries()) {
    await checkpoint(job, "Clustering each batch", code / batches.length);
    clusters.push(await clusterBatch(batch, kmeansK?.[code], withoutProgress(job)));
  }
  return clusters;
}

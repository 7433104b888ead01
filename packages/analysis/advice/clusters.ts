import { cellsByLevel, type Factor, factorOfCodes, takeFactor } from "#compute/factor.ts";
import { positionsOf, range } from "#compute/indices.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { takeRows } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { clusterEmbedding } from "../cluster/cluster.ts";
import { clusterParameters } from "../cluster/parameters.ts";
import { logNormalizeGenes } from "../preprocess/normalize.ts";
import { preprocessParameters } from "../preprocess/parameters.ts";
import { projectRows } from "../preprocess/passes.ts";
import { scaledPca } from "../preprocess/pca.ts";
import { type PreprocessInput, Preprocessor } from "../preprocess/preprocessor.ts";
import { scaleGenes } from "../preprocess/scaling.ts";
import type { RulerParameters } from "./parameters.ts";
import type { RulerSample } from "./pools.ts";

/** A random part of a broad cluster. Both are numbered from 0 within the batch. */
export interface FineCluster {
  readonly batch: number;
  readonly broad: number;
  readonly fine: number;
  readonly rare: boolean;
  readonly cells: Int32Array;
}

const BROAD_CLUSTERING = { k: 20, resolution: 0.5, clusterMethod: "louvain" };
const PREPROCESSING = preprocessParameters.parse({ nFeatures: 2000, nPcs: 20 });
/** On a sample, chance outweighs what exact trailing components and further starts would change. */
const ON_SAMPLE = { tolerance: 1e-2, nStarts: 2 };

async function clusterBatch(input: PreprocessInput, job: Job, effort?: typeof ON_SAMPLE) {
  const preprocessor = new Preprocessor(input, PREPROCESSING);
  const genes = (await preprocessor.variableGenes(job)).genes.toSorted();
  const logValues = await preprocessor.logValues(job, genes);
  const pca = await scaledPca(logValues, { ...PREPROCESSING, tolerance: effort?.tolerance }, job);
  const clustering = clusterParameters.parse({ ...BROAD_CLUSTERING, nStarts: effort?.nStarts });
  const clusters = await clusterEmbedding(pca.scores, clustering, job);

  /** For all cells of the batch, of which `rows` were clustered, the cluster of the nearest of those. */
  async function extendTo(counts: SparseMatrix, rows: Int32Array): Promise<Int32Array> {
    const all = logNormalizeGenes(counts, genes, PREPROCESSING.scaleFactor);
    const scores = await projectRows(scaleGenes(all, pca, PREPROCESSING).sparse, pca.loadings, job);
    const { indices } = await job.backend.nearest(takeRows(scores, rows), scores, 1);
    return indices.map((row) => clusters[row]);
  }
  return { clusters, extendTo };
}

/**
 * Each cell's cluster within its own batch, by Seurat's standard steps; −1 for a cell in no batch.
 * @param sample - If given, only these cells are clustered, and each of the rest joins the nearest of them.
 */
export async function broadClusters(
  input: PreprocessInput,
  job: Job,
  sample?: RulerSample,
): Promise<Int32Array> {
  const { matrix, valueKind, geneNames, batch } = input;
  const broad = new Int32Array(matrix.rows).fill(-1);
  const quiet = withoutProgress(job);
  const { cells: sampled, counts } = sample ?? { cells: range(matrix.rows), counts: matrix };
  const sampledRows = cellsByLevel(takeFactor(batch, sampled));
  for (const [level, cells] of cellsByLevel(batch).entries()) {
    await checkpoint(job, "Clustering each batch", level / batch.levels.length);
    const alone = { levels: [batch.levels[level]], codes: new Int32Array(sampledRows[level].length) };
    const own = { matrix: selectRows(counts, sampledRows[level]), valueKind, geneNames, batch: alone };
    let { clusters, extendTo } = await clusterBatch(own, quiet, sample && ON_SAMPLE);
    if (clusters.length < cells.length) {
      const positions = positionsOf(cells, matrix.rows);
      const rows = sampledRows[level].map((row) => positions[sampled[row]]);
      clusters = await extendTo(selectRows(matrix, cells), rows);
    }
    for (const [row, cell] of cells.entries()) broad[cell] = clusters[row];
  }
  return broad;
}

function groupsAmong(cells: Int32Array, codes: Int32Array): Int32Array[] {
  const groups = cellsByLevel(factorOfCodes(cells.map((cell) => codes[cell])));
  return groups.map((rows) => rows.map((row) => cells[row]));
}

/** Deals the cells of each broad cluster at random into one, two or three fine clusters, by its size. */
export function splitClusters(
  batch: Factor,
  broad: Int32Array,
  { n1, n2 }: Pick<RulerParameters, "n1" | "n2">,
  random: Random,
): Int32Array {
  const fine = new Int32Array(broad.length).fill(-1);
  for (const batchCells of cellsByLevel(batch)) {
    let first = 0;
    for (const cells of groupsAmong(batchCells, broad)) {
      const parts = cells.length < n1 ? 1 : cells.length < n2 ? 2 : 3;
      for (const cell of cells) fine[cell] = first + random.integer(parts);
      first += parts;
    }
  }
  return fine;
}

/** The fine clusters that have cells, by batch and then by number. */
export function listClusters(batch: Factor, broad: Int32Array, fine: Int32Array, n1: number): FineCluster[] {
  return cellsByLevel(batch).flatMap((batchCells, level) => {
    const broadGroups = groupsAmong(batchCells, broad);
    return groupsAmong(batchCells, fine)
      .filter((cells) => cells.length > 0)
      .map((cells) => ({
        batch: level,
        broad: broad[cells[0]],
        fine: fine[cells[0]],
        rare: broadGroups[broad[cells[0]]].length < n1,
        cells,
      }));
  });
}

import { cellsByLevel, type Factor, factorOfCodes } from "#compute/factor.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import type { Random } from "#compute/random.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { clusterEmbedding } from "../cluster/cluster.ts";
import { clusterParameters } from "../cluster/parameters.ts";
import { type PreprocessInput, Preprocessor } from "../preprocess/preprocessor.ts";
import type { RulerParameters } from "./parameters.ts";

/** A random part of a broad cluster. Both are numbered from 0 within the batch. */
export interface FineCluster {
  readonly batch: number;
  readonly broad: number;
  readonly fine: number;
  readonly rare: boolean;
  readonly cells: Int32Array;
}

const BROAD_CLUSTERING = clusterParameters.parse({ k: 20, resolution: 0.5, clusterMethod: "louvain" });

/** Each cell's cluster within its own batch, by Seurat's standard steps; −1 for a cell in no batch. */
export async function broadClusters(input: PreprocessInput, job: Job): Promise<Int32Array> {
  const { matrix, valueKind, geneNames, batch } = input;
  const broad = new Int32Array(matrix.rows).fill(-1);
  const quiet = withoutProgress(job);
  for (const [level, cells] of cellsByLevel(batch).entries()) {
    await checkpoint(job, "Clustering each batch", level / batch.levels.length);
    const alone = { levels: [batch.levels[level]], codes: new Int32Array(cells.length) };
    const preprocessor = new Preprocessor(
      { matrix: selectRows(matrix, cells), valueKind, geneNames, batch: alone },
      { nFeatures: 2000, nPcs: 20 },
    );
    const clusters = await clusterEmbedding((await preprocessor.pca(quiet)).scores, BROAD_CLUSTERING, quiet);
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

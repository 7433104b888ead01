import type { Neighbors } from "#compute/backend.ts";
import { InputError } from "#compute/errors.ts";
import { byName, type Factor, takeFactor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { checkFinite } from "../neighbors/embedding.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { type WeightedNeighbors, weighNeighborhoods } from "./lisi.ts";

export const KBET_NEIGHBORHOOD = 50;
const MAX_EXACT_SILHOUETTE = 10_000;
const SILHOUETTE_SAMPLE = 4000;

/** An embedding with the one neighbour search that serves LISI, kBET and connectivity. */
export interface Survey {
  readonly embedding: Matrix;
  readonly perplexity: number;
  readonly near: Neighbors;
  readonly weighted: WeightedNeighbors;
  /** The share of the cells whose silhouettes are measured, each against all cells. */
  readonly silhouetteShare: number;
}

/** The first k of each row, or all if there are fewer. */
export function narrowed(near: Neighbors, k: number): Neighbors {
  if (k >= near.k) return near;
  const { rows } = near;
  const [indices, distances] = [new Int32Array(rows * k), new Float32Array(rows * k)];
  for (let row = 0; row < rows; row++) {
    indices.set(near.indices.subarray(row * near.k, row * near.k + k), row * k);
    distances.set(near.distances.subarray(row * near.k, row * near.k + k), row * k);
  }
  return { rows, k, indices, distances };
}

export async function surveyEmbedding(embedding: Matrix, perplexity: number, job: Job): Promise<Survey> {
  const cells = embedding.rows;
  if (cells < 3 * perplexity) {
    throw new InputError({
      code: "too-few-cells",
      message: `A perplexity of ${perplexity} needs ${3 * perplexity} cells, but there are ${cells}.`,
      hint: cells >= 6 ? `Set perplexity to ${Math.floor(cells / 3)} or less.` : "Score more cells.",
    });
  }
  checkFinite(embedding);
  const k = Math.min(cells, Math.max(3 * perplexity, KBET_NEIGHBORHOOD));
  const near = await neighborhoods(embedding, k, job);
  return {
    embedding,
    perplexity,
    near,
    weighted: weighNeighborhoods(job.backend.cpu, narrowed(near, 3 * perplexity), perplexity),
    silhouetteShare: cells <= MAX_EXACT_SILHOUETTE ? 1 : SILHOUETTE_SAMPLE / cells,
  };
}

/** The cells that have a value in some column, with its levels in code-point order and none unused. */
export interface Grouped {
  readonly survey: Survey;
  readonly cells: Int32Array;
  readonly groups: Factor;
}

/** Leaves out the cells without a value. Returns the reason instead, if those that remain cannot be scored. */
export async function groupedBy(survey: Survey, column: Factor, job: Job): Promise<Grouped | string> {
  const cells = indicesWhere(column.codes.length, (cell) => column.codes[cell] >= 0);
  const groups = byName(takeFactor(column, cells));
  if (groups.levels.length < 2) return "There are fewer than two labels.";
  if (cells.length === column.codes.length) return { survey, cells, groups };
  if (cells.length < 3 * survey.perplexity)
    return `Only ${cells.length} cells have a label; ${3 * survey.perplexity} are needed.`;
  const labelled = await surveyEmbedding(takeRows(survey.embedding, cells), survey.perplexity, job);
  return { survey: labelled, cells, groups };
}

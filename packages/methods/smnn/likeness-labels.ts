// Labels with no markers: clusters of different batches that resemble each other share one.

import { poolSums, sumMatrix } from "#analysis/preprocess/sums.ts";
import type { Factor } from "#compute/factor.ts";
import { order } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import {
  centerColumns,
  columnMeans,
  fromRows,
  type Matrix,
  stackRows,
  takeRows,
  toRows,
  transpose,
  unitRows,
} from "#compute/matrix.ts";
import { blockStartsOf } from "#compute/sparse.ts";
import { connectedSets } from "../matching/connected-sets.ts";
import type { MethodInput } from "../method.ts";

/** A cluster joins its best match if they correlate at least this well, relative to that match's own best. */
const CLOSE_ENOUGH = 0.5;
const GENES_IN_NAME = 2;

/** Each batch's clusters × genes: mean log values, less the batch's own, which takes its offset away. */
async function profilesOf(input: MethodInput, clusters: Factor, counts: readonly number[], job: Job) {
  const genes = (await input.preprocessor.variableGenes(job)).genes.slice().sort();
  const logValues = await input.preprocessor.logValues(job, genes);
  const unread = [...(await sumMatrix(logValues, clusters, job, "Comparing clusters")).groups];
  const profiles = counts.map((count) => {
    const groups = unread.splice(0, count);
    const means = [poolSums(groups), ...groups].map(({ sum, cells }) => sum.map((total) => total / cells));
    return centerColumns(fromRows(means.slice(1)), means[0]);
  });
  return { genes, profiles };
}

/** The pairs of a row and a column that are worth joining. */
export function linkAlike(likeness: Matrix): [row: number, column: number][] {
  const { rows, cols, data } = likeness;
  const [bestOfRow, bestOfCol] = [likeness, transpose(likeness)].map((table) =>
    toRows(table).map((line) => Math.max(...line)),
  );
  const links: [number, number][] = [];
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const [lower, higher] = [bestOfRow[row], bestOfCol[col]].sort((a, b) => a - b);
      if (lower > 0 && data[row * cols + col] === lower && lower >= CLOSE_ENOUGH * higher)
        links.push([row, col]);
    }
  }
  return links;
}

/**
 * A label for each cluster of each batch, or null for one that resembles none in the reference.
 * @param clusters - Of all cells, numbered batch after batch.
 * @param counts - The number of clusters in each batch.
 */
export async function labelByLikeness(
  input: MethodInput,
  clusters: Factor,
  counts: readonly number[],
  reference: number,
  job: Job,
): Promise<(string | null)[]> {
  const { genes, profiles } = await profilesOf(input, clusters, counts, job);
  const starts = blockStartsOf(counts);
  const links: [number, number][] = [];
  for (const [code, own] of profiles.entries()) {
    if (code === reference) continue;
    const likeness = await job.backend.multiply(unitRows(profiles[reference]), unitRows(own), {
      transposeB: true,
    });
    for (const [row, col] of linkAlike(likeness)) links.push([starts[reference] + row, starts[code] + col]);
  }

  const all = stackRows(profiles);
  const labels = new Array<string | null>(all.rows).fill(null);
  const types = connectedSets(links, all.rows).filter(({ length }) => length > 1);
  for (const [type, members] of types.entries()) {
    const raised = order(columnMeans(takeRows(all, members)), "descending").subarray(0, GENES_IN_NAME);
    const name = `Type ${type + 1} (${Array.from(raised, (gene) => input.geneNames[genes[gene]]).join(", ")})`;
    for (const member of members) labels[member] = name;
  }
  return labels;
}

// Replicate sets as one code per cell, numbered by first appearance; −1 for an empty cell.

import { bestHartiganWong } from "#analysis/kmeans/hartigan-wong.ts";
import { type Factor, factorOf, factorOfCodes, levelSizes } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { columnMeans, copyMatrix, type Matrix, type Matrix64, takeRows, zeros64 } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";

const STARTS = 20;

/** Cells with the same key form a set. Cells of a negative code stay out. */
export function regroup(codes: Int32Array, keyOf: (cell: number) => string | number): Int32Array {
  return factorOf(Array.from(codes, (code, cell) => (code < 0 ? null : String(keyOf(cell))))).codes;
}

/** Each group's central cells form a set, and every other cell a set of its own. */
export function centralSets(
  groups: Int32Array,
  centrality: Float64Array | undefined,
  share: number,
): Int32Array {
  return regroup(groups, (cell) => (centrality && centrality[cell] > share ? `cell ${cell}` : groups[cell]));
}

/** The mean of each set's rows. */
export function setMeans({ rows, cols, data }: Matrix, sets: Int32Array, sizes: Int32Array): Matrix64 {
  const means = zeros64(sizes.length, cols);
  for (let row = 0; row < rows; row++) {
    const set = sets[row];
    if (set < 0) continue;
    const share = 1 / sizes[set];
    for (let col = 0; col < cols; col++) means.data[set * cols + col] += share * data[row * cols + col];
  }
  return means;
}

/** Divides the sets in two by their mean markers, and tells of each whether it lies in the higher half. */
async function setsHighIn(markers: Matrix, sets: Int32Array, job: Job): Promise<boolean[]> {
  const means = copyMatrix(setMeans(markers, sets, levelSizes(factorOfCodes(sets))));
  if (means.rows < 2) return [true];
  const { assignments } = await bestHartiganWong(means, 2, STARTS, job);
  const [first, second] = [0, 1].map((half) =>
    columnMeans(
      takeRows(
        means,
        indicesWhere(means.rows, (set) => assignments[set] === half),
      ),
    ),
  );
  const leads = second.map((center, marker) => center - first[marker]);
  const votes = leads.reduce((sum, lead) => sum + Math.sign(lead), 0);
  const winner = (votes || sumOf(leads)) > 0 ? 1 : 0;
  return Array.from(assignments, (half) => half === winner);
}

/** A5: splits the sets by the wanted variation; with `markers` (cells × genes), only those high in them. */
export async function splitByWanted(
  sets: Int32Array,
  wanted: Factor,
  markers: Matrix | undefined,
  job: Job,
): Promise<Int32Array> {
  const isHigh = markers && (await setsHighIn(markers, sets, job));
  return regroup(sets, (cell) =>
    !isHigh || isHigh[sets[cell]] ? `${sets[cell]} ${wanted.codes[cell]}` : sets[cell],
  );
}

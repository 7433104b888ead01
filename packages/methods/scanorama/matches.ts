// Steps 4 and 5: matches between batches, and which batches align.

import type { Neighbors } from "#compute/backend.ts";
import { joinIndices, range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, rowRange, takeRows, unitRows } from "#compute/matrix.ts";
import { blockStartsOf } from "#compute/sparse.ts";
import { distinctCells, rankAmong } from "../matching/pairs.ts";
import { searchBetween } from "../matching/search.ts";
import type { CellLinks } from "../method.ts";

export interface MatchOptions {
  knn: number;
  metric: "manhattan" | "euclidean" | "angular";
  approx: boolean;
  alpha: number;
}

/** Two batches, the earlier one first. */
export type Alignment = [earlier: number, later: number];

export interface Matches {
  /** `pairs[i][j]`, for i < j, runs `from` cells of batch i `to` cells of batch j. The rest are empty. */
  pairs: CellLinks[][];
  /** The upper triangle: the larger of the two batches' shares of cells with a match in the other. */
  scores: number[][];
  /** Those that score above `alpha`, best first. */
  alignments: Alignment[];
}

/** Every cell looks among all earlier batches pooled and among all later ones; a match is mutual. */
async function matchPooled(
  embedding: Matrix,
  batches: readonly Int32Array[],
  { knn, metric, approx }: MatchOptions,
  job: Job,
): Promise<CellLinks[][]> {
  const cells = joinIndices(batches);
  const points = unitRows(takeRows(embedding, cells));
  const batchOfRow = joinIndices(batches.map(({ length }, code) => new Int32Array(length).fill(code)));
  const starts = blockStartsOf(batches.map(({ length }) => length));
  // On rows of unit length, angles rank as Euclidean distances do.
  const options = { metric: metric === "manhattan" ? metric : "euclidean", exact: !approx } as const;
  const search = (pool: Matrix, queries: Matrix) =>
    searchBetween(pool, queries, Math.min(knn, pool.rows), job, options);

  const inEarlier: Neighbors[] = [];
  for (let code = 1; code < batches.length; code++) {
    const [start, end] = [starts[code], starts[code + 1]];
    inEarlier[code] = await search(rowRange(points, 0, start), rowRange(points, start, end));
  }
  // Only a cell that some later cell chose can have a later match.
  const isChosen = new Uint8Array(cells.length);
  for (const { indices } of inEarlier.slice(1)) for (const row of indices) isChosen[row] = 1;

  const found = batches.map(() => batches.map(() => ({ from: [] as number[], to: [] as number[] })));
  for (let code = 0; code + 1 < batches.length; code++) {
    const end = starts[code + 1];
    const chosen = range(end).filter((row) => row >= starts[code] && isChosen[row]);
    if (chosen.length === 0) continue;
    const { k, indices } = await search(rowRange(points, end, points.rows), takeRows(points, chosen));
    for (let at = 0; at < indices.length; at++) {
      const row = chosen[Math.floor(at / k)];
      const other = end + indices[at];
      const later = batchOfRow[other];
      if (rankAmong(inEarlier[later], other - starts[later], row) < 0) continue;
      found[code][later].from.push(cells[row]);
      found[code][later].to.push(cells[other]);
    }
  }
  return found.map((line) =>
    line.map(({ from, to }) => ({ from: Int32Array.from(from), to: Int32Array.from(to) })),
  );
}

/** @param batches - The rows of `embedding` that take part, by batch. */
export async function findMatches(
  embedding: Matrix,
  batches: readonly Int32Array[],
  options: MatchOptions,
  job: Job,
): Promise<Matches> {
  const pairs = await matchPooled(embedding, batches, options, job);
  const scores = pairs.map((line, i) =>
    line.map(({ from, to }, j) =>
      Math.max(distinctCells(from).length / batches[i].length, distinctCells(to).length / batches[j].length),
    ),
  );
  const alignments = scores
    .flatMap((line, i) => line.flatMap((score, j): Alignment[] => (score > options.alpha ? [[i, j]] : [])))
    .sort(([i, j], [p, q]) => scores[p][q] - scores[i][j] || p - i || q - j);
  return { pairs, scores, alignments };
}

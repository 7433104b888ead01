// Anchors from the neighbour lists of two batches, and how well their neighbourhoods agree.

import type { Neighbors } from "#compute/backend.ts";
import { checkpoint, type Job, withoutProgress } from "#compute/job.ts";
import { type Matrix, stackRows } from "#compute/matrix.ts";
import { quantile } from "#compute/statistics.ts";
import { joinLinks, rankAmong, reverseLinks, takeLinks } from "../matching/pairs.ts";
import type { CellLinks } from "../method.ts";

/** Batch numbers, ascending. The included batches outside the reference are queries. */
export interface AnchorBatches {
  readonly included: number[];
  readonly references: number[];
}

export interface AnchorOptions {
  readonly dims: number;
  readonly kAnchor: number;
  readonly kScore: number;
}

export interface Anchors extends CellLinks {
  /** Rows × 2: as the `from` cell's search measured it, then as the `to` cell's did. */
  readonly distances: Matrix;
  readonly knnScore: Float64Array;
}

/** Links with a score each. */
export interface ScoredLinks extends CellLinks {
  readonly score: Float64Array;
}

/** One batch of a pair: its cells, and the nearest of each in its own batch and in the other. */
export interface Side {
  readonly cells: Int32Array;
  readonly own: Neighbors;
  readonly cross: Neighbors;
}

/** Row `a` of the earlier batch and row `b` of the later, with the place of each in the other's list. */
export interface MutualPair {
  readonly a: number;
  readonly b: number;
  readonly rankOfA: number;
  readonly rankOfB: number;
}

/** The setting that every batch must have more cells than, and its value. */
export function largestNeed({ dims, kScore, kAnchor }: AnchorOptions): [string, number] {
  return Object.entries({ dims, kScore, kAnchor }).sort((a, b) => b[1] - a[1])[0];
}

export function takeScored(links: ScoredLinks, rows: Int32Array): ScoredLinks {
  return { ...takeLinks(links, rows), score: Float64Array.from(rows, (row) => links.score[row]) };
}

/** In the order of the originals' tables, on which the correction depends. */
export function mutualPairs({ cross: ofI }: Side, { cross: ofJ }: Side, kAnchor: number): MutualPair[] {
  const found: MutualPair[] = [];
  for (let a = 0; a < ofI.rows; a++) {
    for (let rankOfB = 0; rankOfB < kAnchor; rankOfB++) {
      const b = ofI.indices[a * ofI.k + rankOfB];
      const rankOfA = rankAmong(ofJ, b, a, kAnchor);
      if (rankOfA >= 0) found.push({ a, b, rankOfA, rankOfB });
    }
  }
  return found.sort((x, y) => x.a - y.a || x.rankOfA - y.rankOfA || x.rankOfB - y.rankOfB);
}

/** Counts the cells that two neighbour lists, cut to `depth`, have in common. */
function overlapCounter(cells: number, depth: number) {
  const marks = new Int32Array(cells);
  let mark = 0;
  return (a: Neighbors, rowA: number, b: Neighbors, rowB: number): number => {
    let shared = 0;
    mark++;
    for (let rank = 0; rank < depth; rank++) marks[a.indices[rowA * a.k + rank]] = mark;
    for (let rank = 0; rank < depth; rank++) if (marks[b.indices[rowB * b.k + rank]] === mark) shared++;
    return shared;
  };
}

/** Scores each pair by its shared neighbours, from 0 at their 1% quantile to 1 at their 90% quantile. */
export function scorePairs(i: Side, j: Side, pairs: readonly MutualPair[], kScore: number): Anchors {
  const overlap = overlapCounter(Math.max(i.cells.length, j.cells.length), kScore);
  const shared = Float64Array.from(
    pairs,
    ({ a, b }) => overlap(i.own, a, j.cross, b) + overlap(i.cross, a, j.own, b),
  );
  const [low, high] = [quantile(shared, 0.01), quantile(shared, 0.9)];
  const distances = pairs.flatMap(({ a, b, rankOfA, rankOfB }) => [
    i.cross.distances[a * i.cross.k + rankOfB],
    j.cross.distances[b * j.cross.k + rankOfA],
  ]);
  return {
    from: Int32Array.from(pairs, ({ a }) => i.cells[a]),
    to: Int32Array.from(pairs, ({ b }) => j.cells[b]),
    distances: { rows: pairs.length, cols: 2, data: new Float32Array(distances) },
    knnScore: shared.map((count) =>
      high > low ? Math.min(1, Math.max(0, (count - low) / (high - low))) : 1,
    ),
  };
}

function mirrored({ distances, knnScore, ...links }: Anchors): Anchors {
  const data = distances.data.map((_, at) => distances.data[at ^ 1]);
  return { ...reverseLinks(links), distances: { ...distances, data }, knnScore };
}

/**
 * The anchors of every two included batches of which at least one is a reference, then all again with their cells swapped.
 * @param between - Takes two positions in `included`, the earlier first.
 */
export async function anchorTable(
  { included, references }: AnchorBatches,
  between: (i: number, j: number, job: Job) => Promise<Anchors>,
  job: Job,
): Promise<Anchors> {
  const pairs = included
    .flatMap((_, j) => included.slice(0, j).map((_, i) => [i, j]))
    .filter((pair) => pair.some((at) => references.includes(included[at])));
  const found: Anchors[] = [];
  for (const [at, [i, j]] of pairs.entries()) {
    await checkpoint(job, "Finding anchors", at / pairs.length);
    found.push(await between(i, j, withoutProgress(job)));
  }
  const parts = [...found, ...found.map(mirrored)];
  return {
    ...joinLinks(parts),
    distances: stackRows(parts.map(({ distances }) => distances)),
    knnScore: Float64Array.from(parts.flatMap(({ knnScore }) => [...knnScore])),
  };
}

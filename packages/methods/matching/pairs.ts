import { reverseLists } from "#analysis/neighbors/reverse.ts";
import { findNeighbors } from "#analysis/neighbors/search.ts";
import { ROW_BLOCK } from "#analysis/neighbors/waves.ts";
import type { Neighbors } from "#compute/backend.ts";
import { indicesWhere, joinIndices } from "#compute/indices.ts";
import type { Job, Monitor } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { roundHalfToEven } from "#compute/statistics.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import type { CellLinks } from "../method.ts";
import { averagePartners, markMutual } from "./pairs.gen.ts";

/** How many neighbours each cell looks at. */
export interface Reach {
  k: number;
  /** Lets k grow to this share of the searched group. */
  propK?: number;
}

export function joinLinks(parts: readonly CellLinks[]): CellLinks {
  return { from: joinIndices(parts.map(({ from }) => from)), to: joinIndices(parts.map(({ to }) => to)) };
}

export function reverseLinks({ from, to }: CellLinks): CellLinks {
  return { from: to, to: from };
}

export function takeLinks({ from, to }: CellLinks, chosen: Int32Array): CellLinks {
  return { from: chosen.map((link) => from[link]), to: chosen.map((link) => to[link]) };
}

/** The cells that occur in a list, once each and ascending. */
export function distinctCells(cells: Int32Array): Int32Array {
  let count = 0;
  for (let at = 0; at < cells.length; at++) count = Math.max(count, cells[at] + 1);
  const occurs = new Uint8Array(count);
  for (let at = 0; at < cells.length; at++) occurs[cells[at]] = 1;
  return indicesWhere(count, (cell) => occurs[cell] === 1);
}

/** The number of neighbours to take from a group of so many cells. */
export function neighborCount({ k, propK = 0 }: Reach, cells: number): number {
  return Math.min(cells, Math.max(k, roundHalfToEven(propK * cells)));
}

/** Names each batch that has fewer cells than the neighbours asked of it. */
export function noticeSmallBatches(
  names: readonly string[],
  sizes: ArrayLike<number>,
  k: number,
  monitor: Monitor,
): void {
  for (const [batch, name] of names.entries()) {
    if (sizes[batch] >= k) continue;
    monitor.notice(
      `Batch "${name}" has only ${sizes[batch]} of the ${k} neighbours asked for, so all of its cells count as near. Its matches may join unlike cells.`,
    );
  }
}

/** Where `target` stands among the first `depth` neighbours of a row, or −1. */
export function rankAmong({ k, indices }: Neighbors, row: number, target: number, depth = k): number {
  for (let rank = 0; rank < depth; rank++) if (indices[row * k + rank] === target) return rank;
  return -1;
}

/** Mutual nearest neighbours between two sets of rows of `values`: `from` a left cell `to` a right one. */
export async function findPairs(
  values: Matrix,
  left: Int32Array,
  right: Int32Array,
  reach: Reach,
  job: Job,
): Promise<CellLinks> {
  const [leftValues, rightValues] = [takeRows(values, left), takeRows(values, right)];
  const ofRight = await findNeighbors(leftValues, rightValues, neighborCount(reach, left.length), job);
  // Only a left cell that some right cell chose can be in a pair.
  const chosen = distinctCells(ofRight.indices);
  const chosenValues = takeRows(leftValues, chosen);
  const ofChosen = await findNeighbors(rightValues, chosenValues, neighborCount(reach, right.length), job);

  const { cpu } = job.backend;
  using scope = cpu.scope();
  const mutual = scope.bytes(ofChosen.indices.length);
  const lists = [scope.ints(ofChosen.indices), ofChosen.k, scope.ints(ofRight.indices), ofRight.k] as const;
  cpu.run(
    markMutual,
    Math.ceil(chosen.length / ROW_BLOCK),
    ROW_BLOCK,
    chosen.length,
    scope.ints(chosen),
    ...lists,
    mutual,
  );
  const pairs = indicesWhere(mutual.length, (at) => mutual[at] === 1);
  return {
    from: pairs.map((at) => left[chosen[Math.floor(at / ofChosen.k)]]),
    to: pairs.map((at) => right[ofChosen.indices[at]]),
  };
}

/** The pairs, gathered by their moving cell. */
export interface PairVectors {
  /** The distinct `to` cells, ascending. */
  cells: Int32Array;
  /** How many partners each has. */
  counts: Int32Array;
  /** The mean of each one's partners, minus itself. */
  vectors: Matrix;
}

export function pairVectors(cpu: Cpu, { rows, cols, data }: Matrix, { from, to }: CellLinks): PairVectors {
  using scope = cpu.scope();
  const cells = distinctCells(to);
  const { offsets, rows: pairs } = reverseLists(cpu, scope, scope.ints(to), 1, rows);
  const vectors = scope.floats(cells.length * cols);
  const partners = [scope.ints(cells), offsets, pairs, scope.ints(from)] as const;
  const tasks = Math.ceil(cells.length / ROW_BLOCK);
  cpu.run(averagePartners, tasks, ROW_BLOCK, cells.length, ...partners, scope.input(data), cols, vectors);
  return {
    cells,
    counts: cells.map((cell) => offsets[cell + 1] - offsets[cell]),
    vectors: { rows: cells.length, cols, data: vectors.slice() },
  };
}

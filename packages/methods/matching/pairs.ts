import { reverseLists } from "#analysis/neighbors/reverse.ts";
import { ROW_BLOCK } from "#analysis/neighbors/waves.ts";
import type { Neighbors } from "#compute/backend.ts";
import { indicesWhere, joinIndices } from "#compute/indices.ts";
import type { Job, Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { roundHalfToEven } from "#compute/statistics.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import { WasmWorkspace } from "#compute/wasm/wasm-workspace.ts";
import { takeHeldRows } from "#compute/workspace/rows.ts";
import { runStage } from "#compute/workspace/stage.ts";
import { defineKernel, type Held, type Workspace } from "#compute/workspace/workspace.ts";
import type { CellLinks } from "../method.ts";
import { averagePartners, markMutual } from "./pairs.gen.ts";
import { nearestRows, searchCost } from "./search.ts";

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
export function findPairs(
  values: Matrix,
  left: Int32Array,
  right: Int32Array,
  reach: Reach,
  job: Job,
): Promise<CellLinks> {
  const plan = {
    name: "Neighbour searches",
    ...pairingCost(left.length, right.length, values.cols, reach.k),
  };
  return runStage(job, plan, undefined, (space) =>
    findHeldPairs(space, space.input(values), left, right, reach, job),
  );
}

export function pairingCost(left: number, right: number, dims: number, k: number) {
  const [there, back] = [searchCost(left, right, dims, k), searchCost(right, left, dims, k)];
  return {
    multiplyAdds: there.multiplyAdds + back.multiplyAdds,
    multiplyAddsOnWasm: there.multiplyAddsOnWasm + back.multiplyAddsOnWasm,
    readBacks: 2,
    bytesMoved: there.bytesMoved,
  };
}

/** The same, in two read-backs: the neighbours of each side. */
export async function findHeldPairs(
  space: Workspace,
  values: Held,
  left: Int32Array,
  right: Int32Array,
  reach: Reach,
  job: Job,
): Promise<CellLinks> {
  const [rightK, k] = [neighborCount(reach, left.length), neighborCount(reach, right.length)];
  using leftValues = takeHeldRows(space, values, left);
  using rightValues = takeHeldRows(space, values, right);
  const ofRight = await nearestRows(space, leftValues, rightValues, rightK, job);
  // Only a left cell that some right cell chose can be in a pair.
  const chosen = distinctCells(ofRight);
  using chosenValues = takeHeldRows(space, leftValues, chosen);
  const ofChosen = await nearestRows(space, rightValues, chosenValues, k, job);

  const { cpu } = job.backend;
  using scope = cpu.scope();
  const mutual = scope.bytes(ofChosen.length);
  const lists = [scope.ints(ofChosen), k, scope.ints(ofRight), rightK] as const;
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
    from: pairs.map((at) => left[chosen[Math.floor(at / k)]]),
    to: pairs.map((at) => right[ofChosen[at]]),
  };
}

/** The pairs, gathered by their moving cell. */
export interface Partners {
  /** The distinct `to` cells, ascending. */
  readonly cells: Int32Array;
  /** For every cell, where its partners start; then their number. */
  readonly offsets: Int32Array;
  readonly partners: Int32Array;
}

export function partnersOf(cpu: Cpu, cells: number, { from, to }: CellLinks): Partners {
  using scope = cpu.scope();
  const { offsets, rows: pairs } = reverseLists(cpu, scope, scope.ints(to), 1, cells);
  const partners = new Int32Array(pairs.length);
  for (let at = 0; at < pairs.length; at++) partners[at] = from[pairs[at]];
  return { cells: distinctCells(to), offsets: offsets.slice(), partners };
}

const AVERAGE = /* wgsl */ `
  let cell = cells[index / values.cols];
  let col = index % values.cols;
  var sum = 0.0;
  for (var at = offsets[cell]; at < offsets[cell + 1]; at++) { sum += values[partners[at] * values.cols + col]; }
  vectors[index] = sum / f32(offsets[cell + 1] - offsets[cell]) - values[cell * values.cols + col];`;

const averagePairs = defineKernel<Record<keyof Partners, Held<Int32Array>> & { values: Held; vectors: Held }>(
  {
    multiplyAdds: ({ partners, values }) => partners.rows * values.cols,
    wasm(cpu, { cells, offsets, partners, values, vectors }) {
      const lists = [cells.rows, cells.data, offsets.data, partners.data] as const;
      cpu.run(
        averagePartners,
        Math.ceil(cells.rows / ROW_BLOCK),
        ROW_BLOCK,
        ...lists,
        values.data,
        values.cols,
        vectors.data,
      );
    },
    webgpu: (gpu, { vectors, ...readOnly }) =>
      gpu.dispatch(
        { threads: vectors.rows * vectors.cols, body: AVERAGE },
        { changed: { vectors }, readOnly },
      ),
  },
);

/** For each of the lists' cells, the mean of its partners, minus itself. */
export function heldPairVectors(space: Workspace, values: Held, lists: Partners): Held {
  using cells = space.ints(lists.cells);
  using offsets = space.ints(lists.offsets);
  using partners = space.ints(lists.partners);
  const vectors = space.floats({ rows: cells.rows, cols: values.cols });
  averagePairs(space, { cells, offsets, partners, values, vectors });
  return vectors;
}

/** The same on the CPU, for all the distinct `to` cells. */
export async function pairVectors(cpu: Cpu, values: Matrix, pairs: CellLinks): Promise<Matrix> {
  using space = new WasmWorkspace(cpu);
  const lists = partnersOf(cpu, values.rows, pairs);
  return (await space.read(heldPairVectors(space, space.input(values), lists)))[0];
}

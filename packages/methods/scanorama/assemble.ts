// Step 6: stitching aligned batches into panoramas.
import { joinIndices } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { copyMatrix, type Matrix } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";
import { takeHeldRows } from "#compute/workspace/rows.ts";
import type { PairedMerge } from "../matching/groups.ts";
import { moveHeldCells, moveInSteps } from "../matching/moves.ts";
import { heldPairVectors, joinLinks, partnersOf, reverseLinks } from "../matching/pairs.ts";
import { chooseSources, smoothByKernel, smoothingWork } from "../matching/smoothing.ts";
import type { CellLinks } from "../method.ts";
import { findMatches, type Matches, type MatchOptions } from "./matches.ts";

/** An alignment is skipped once both of its batches have been in more than so many. */
const MAX_ALIGNMENTS = 3;

/** Which batches move (`right`) towards which (`left`), in order. It depends on no coordinates. */
export function planMoves({ pairs, alignments }: Matches, sizes: readonly number[]): PairedMerge[] {
  const between = (fixed: number, moving: number): CellLinks =>
    fixed < moving ? pairs[fixed][moving] : reverseLinks(pairs[moving][fixed]);
  const moves: PairedMerge[] = [];
  const uses = sizes.map(() => 0);
  const panoramaOf = new Map<number, number[]>();
  const unite = (members: number[]) => {
    const panorama = [...new Set(members)];
    for (const code of panorama) panoramaOf.set(code, panorama);
  };

  for (const [i, j] of alignments) {
    if (Math.min(++uses[i], ++uses[j]) > MAX_ALIGNMENTS) continue;
    if (!panoramaOf.has(i) && !panoramaOf.has(j)) unite([sizes[i] >= sizes[j] ? i : j]);
    const [ofI, ofJ] = [panoramaOf.get(i), panoramaOf.get(j)];
    if (ofI && ofJ) {
      moves.push({ left: ofJ, right: ofI, pairs: between(j, i) });
      unite([...ofJ, ...ofI]);
    } else {
      const [left, outside] = [ofI ?? ofJ ?? [], ofI ? j : i];
      moves.push({ left, right: [outside], pairs: joinLinks(left.map((code) => between(code, outside))) });
      unite([...left, outside]);
    }
  }
  return moves;
}

export interface MoveOptions {
  sigma: number;
  batchSize: number;
}

export interface Move {
  readonly cells: Int32Array;
  readonly pairs: CellLinks;
}

/** Moves each step's cells by the Gaussian-weighted mean of its pairs' differences, in place. */
export function moveAlongPairs(
  matrix: Matrix,
  moves: readonly Move[],
  { sigma, batchSize }: MoveOptions,
  job: Job,
): Promise<void> {
  const plan = {
    name: "Stitching batches",
    multiplyAdds: sumOf(moves.map(({ cells }) => smoothingWork(cells.length, matrix.cols))),
    readBacks: 1,
    bytesMoved: 2 * matrix.data.byteLength,
  };
  return moveInSteps(matrix, moves, plan, job, async (space, values, { cells, pairs }, done) => {
    await checkpoint(job, plan.name, done / moves.length);
    // Pairs that share a moving cell share a weight, so they count as one with their mean difference.
    const sources = chooseSources(partnersOf(job.backend.cpu, values.rows, pairs), job);
    const { offsets } = sources;
    using points = takeHeldRows(space, values, sources.cells);
    using vectors = heldPairVectors(space, values, sources);
    using logWeights = space.floats(
      Float32Array.from(sources.cells, (cell) => Math.log(offsets[cell + 1] - offsets[cell])),
    );
    using queries = takeHeldRows(space, values, cells);
    const kernel = { sharpness: sigma / 2, mostRows: batchSize };
    using shifts = await smoothByKernel(space, queries, { points, vectors, logWeights }, kernel, job);
    moveHeldCells(space, values, cells, shifts);
  });
}

/** Makes the moves on an embedding or on expression, in place. */
export function applyMoves(
  values: Matrix,
  batches: readonly Int32Array[],
  moves: readonly PairedMerge[],
  options: MoveOptions,
  job: Job,
): Promise<void> {
  const steps = moves.map(({ right, pairs }) => ({
    cells: joinIndices(right.map((code) => batches[code])),
    pairs,
  }));
  return moveAlongPairs(values, steps, options, job);
}

export interface AssembleOptions extends MatchOptions, MoveOptions {
  nIter: number;
}

export interface Round extends Matches {
  moves: PairedMerge[];
}

/** Matches and moves the given rows of any embedding, `nIter` times over. Other rows stay as they are. */
export async function assemble(
  components: Matrix,
  batches: readonly Int32Array[],
  options: AssembleOptions,
  job: Job,
): Promise<{ embedding: Matrix; rounds: Round[] }> {
  const embedding = copyMatrix(components);
  const sizes = batches.map(({ length }) => length);
  const rounds: Round[] = [];
  while (rounds.length < options.nIter) {
    const matches = await findMatches(embedding, batches, options, job);
    const moves = planMoves(matches, sizes);
    await applyMoves(embedding, batches, moves, options, job);
    rounds.push({ ...matches, moves });
  }
  return { embedding, rounds };
}

// Step 6: stitching aligned batches into panoramas.
import { joinIndices } from "#compute/indices.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { copyMatrix, type Matrix, takeRows } from "#compute/matrix.ts";
import { moveCells } from "../common/move-cells.ts";
import type { PairedMerge } from "../matching/groups.ts";
import { joinLinks, pairVectors, reverseLinks } from "../matching/pairs.ts";
import { chooseSources, smoothByKernel } from "../matching/smoothing.ts";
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

/** Moves the cells by the Gaussian-weighted mean of the pairs' differences, in place. */
export async function moveAlongPairs(
  values: Matrix,
  cells: Int32Array,
  pairs: CellLinks,
  { sigma, batchSize }: MoveOptions,
  job: Job,
): Promise<void> {
  // Pairs that share a moving cell share a weight, so they count as one with their mean difference.
  const { cells: matched, counts, vectors } = pairVectors(job.backend.cpu, values, pairs);
  const chosen = chooseSources(matched.length, job);
  const sources = {
    points: takeRows(
      values,
      chosen.map((position) => matched[position]),
    ),
    vectors: takeRows(vectors, chosen),
    logWeights: Float32Array.from(chosen, (position) => Math.log(counts[position])),
  };
  const kernel = { sharpness: sigma / 2, mostRows: batchSize };
  moveCells(values, cells, await smoothByKernel(takeRows(values, cells), sources, kernel, job));
}

/** Makes the moves on an embedding or on expression, in place. */
export async function applyMoves(
  values: Matrix,
  batches: readonly Int32Array[],
  moves: readonly PairedMerge[],
  options: MoveOptions,
  job: Job,
): Promise<void> {
  for (const [step, { right, pairs }] of moves.entries()) {
    await checkpoint(job, "Stitching batches", step / moves.length);
    await moveAlongPairs(values, joinIndices(right.map((code) => batches[code])), pairs, options, job);
  }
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

// Moving one side onto another along the anchors between them.

import { findNeighbors } from "#analysis/neighbors/search.ts";
import type { Neighbors } from "#compute/backend.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { indicesWhere, positionsOf, spansOf } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { rowRange, takeRows } from "#compute/matrix.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { stackSparse } from "#compute/sparse-views.ts";
import type { PairedMerge } from "../matching/groups.ts";
import type { Merge } from "../matching/merge-order.ts";
import { distinctCells } from "../matching/pairs.ts";
import { averagingMatrix } from "../matching/smoothing.ts";
import type { CorrectedValues } from "./corrected-values.ts";
import { standardizedPca } from "./scaled-pca.ts";
import { type AnchorBatches, type ScoredLinks, takeScored } from "./table.ts";

interface Options {
  readonly dims: number;
  readonly kWeight: number | "max";
  /** Scales the exponent of an anchor's weight. Default 1. */
  readonly sdWeight?: number;
  /** What to change when a merge has no anchors, as the start of a sentence. */
  readonly forMoreAnchors?: string;
}

export interface AnchoredMerge extends PairedMerge {
  /** How many anchors corrected each cell. */
  readonly k: number;
}

const WEIGHTS_PER_BLOCK = 1 << 22;
/** These components only say which anchors are near. */
const TOLERANCE = 1e-3;
const SLOW_WEIGHTS = 1e8;

/** For each cell, the first k anchors of its nearest anchor cells, weighted by distance and score. */
function weighAnchors(
  { rows, k, indices, distances }: Neighbors,
  anchorsOf: Int32Array[],
  score: Float64Array,
  sdWeight: number,
) {
  const anchors = new Int32Array(rows * k);
  const weights = new Float32Array(rows * k);
  for (let end = k; end <= anchors.length; end += k) {
    const farthest = distances[end - 1];
    for (let near = end - k, at = near; at < end; near++) {
      const closeness = farthest > 0 ? 1 - distances[near] / farthest : 0;
      const own = anchorsOf[indices[near]];
      for (let i = 0; i < own.length && at < end; i++, at++) {
        anchors[at] = own[i];
        weights[at] = -Math.expm1((-closeness * score[own[i]] * sdWeight * sdWeight) / 4);
      }
    }
  }
  return averagingMatrix({ rows, k, indices: anchors }, weights, score.length);
}

/** @returns How many anchors corrected each cell. */
async function moveOnto(
  values: CorrectedValues,
  { left, right }: Merge,
  anchors: ScoredLinks,
  { dims, kWeight, sdWeight = 1 }: Options,
  job: Job,
): Promise<number> {
  const moving = values.cellsOf(right);
  const { scores } = await standardizedPca(values, [...right, ...left], { dims, tolerance: TOLERANCE }, job);
  const anchorCells = distinctCells(anchors.to);
  const [rowOfCell, memberOfCell] = [moving, anchorCells].map((cells) =>
    positionsOf(cells, values.dense.rows),
  );
  const anchorsOf = cellsByLevel({
    levels: Array.from(anchorCells, String),
    codes: anchors.to.map((cell) => memberOfCell[cell]),
  });
  const points = takeRows(
    scores,
    anchorCells.map((cell) => rowOfCell[cell]),
  );
  const k = kWeight === "max" ? anchorCells.length : Math.min(kWeight, anchorCells.length);
  if (k * moving.length > SLOW_WEIGHTS)
    job.notice(`kWeight ${kWeight} is slow on this many cells; 100 is usual.`);

  const weights: SparseMatrix[] = [];
  for (const [start, end] of spansOf(moving.length, Math.ceil(WEIGHTS_PER_BLOCK / k))) {
    const nearest = await findNeighbors(points, rowRange(scores, start, end), k, job);
    weights.push(weighAnchors(nearest, anchorsOf, anchors.score, sdWeight));
  }
  await values.move(moving, anchors, stackSparse(weights), job);
  return k;
}

/**
 * Follows the tree, then maps each query onto the whole reference, in place.
 * @returns The merges that were made. A query without anchors is not among them.
 */
export async function correctBatches(
  values: CorrectedValues,
  batch: Factor,
  anchors: ScoredLinks,
  { tree, included, references }: AnchorBatches & { tree: readonly Merge[] },
  options: Options,
  job: Job,
): Promise<AnchoredMerge[]> {
  const namesOf = (codes: readonly number[]) => quoteList(codes.map((code) => batch.levels[code]));
  const queries = included.filter((code) => !references.includes(code));
  const made: AnchoredMerge[] = [];

  for (const merge of [...tree, ...queries.map((code) => ({ left: references, right: [code] }))]) {
    const { left, right } = merge;
    const rows = indicesWhere(
      anchors.from.length,
      (row) => left.includes(batch.codes[anchors.from[row]]) && right.includes(batch.codes[anchors.to[row]]),
    );
    if (rows.length > 0) {
      const pairs = takeScored(anchors, rows);
      const k = await moveOnto(values, merge, pairs, options, job);
      made.push({ left, right, pairs, k });
    } else if (tree.includes(merge)) {
      throw new InputError({
        code: "no-anchors",
        message: `No anchors are left between ${namesOf(left)} and ${namesOf(right)}.`,
        hint: `${options.forMoreAnchors ?? "Raise kAnchor"}. If they share no cell type, integrate them apart.`,
      });
    } else job.notice(`Left uncorrected, with no anchors to the reference: ${namesOf(right)}.`);
  }
  return made;
}

// Over-correction: two types that different batches hold have been laid on top of each other.

import type { Neighbors } from "#compute/backend.ts";
import { crossTabulate, type Factor } from "#compute/factor.ts";
import { sumOf } from "#compute/statistics.ts";
import type { RatingBasis } from "./rating-basis.ts";
import type { TypeNeighbors } from "./type-neighbors.ts";

/** The least share of a type's neighbours that are of one other type and from other batches. */
const BLENDED = 0.2;
/** Types that the same batches hold alike give a correction no reason to merge them. */
const MOST_SHARED = 0.5;

/** Of what a full blend would give. */
const OWN_SHARE = 0.5;

export interface Blend {
  readonly label: string;
  readonly cells: number;
  /** The batch that holds most of them. */
  readonly batch: string;
  readonly into: string;
  /** The share of its cells' neighbours that have that other label and come from another batch. */
  readonly share: number;
}

export function findBlends(
  counted: readonly TypeNeighbors[],
  { batch, broadTypes: types, estimated }: RatingBasis,
): Blend[] {
  const spread = crossTabulate(types, batch).map((counts) => {
    const cells = sumOf(counts);
    return counts.map((count) => count / cells);
  });
  return counted.flatMap(({ type, cells, own, foreign }) => {
    const shares = foreign.map((share, other) => {
      const shared = sumOf(spread[type].map((part, level) => Math.min(part, spread[other][level])));
      const atHome = sumOf(spread[type].map((part, level) => part * spread[other][level]));
      // If it keeps clear of that type in its own batch, the other batches may just have left the two unsplit.
      const keepsClear = estimated && own[other] < OWN_SHARE * atHome * (own[other] + share);
      return shared < MOST_SHARED && !keepsClear ? share : 0;
    });
    const share = Math.max(...shares);
    if (share < BLENDED) return [];
    const home = batch.levels[spread[type].indexOf(Math.max(...spread[type]))];
    return {
      label: types.levels[type],
      cells,
      batch: home,
      into: types.levels[shares.indexOf(share)],
      share,
    };
  });
}

/** For each cell, the share of its neighbours that have the type which its own is blended into. */
export function blendingOfCells(
  { rows, k, indices }: Neighbors,
  types: Factor,
  blends: readonly Blend[],
): Float32Array {
  const into = types.levels.map((level) =>
    types.levels.indexOf(blends.find(({ label }) => label === level)?.into ?? "\0"),
  );
  return new Float32Array(rows).map((_, cell) => {
    const others = indices.subarray(cell * k + 1, (cell + 1) * k);
    return others.filter((other) => types.codes[other] === into[types.codes[cell]]).length / others.length;
  });
}

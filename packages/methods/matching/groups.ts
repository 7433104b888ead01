import { InputError } from "#compute/errors.ts";
import { cellsByLevel, type Factor } from "#compute/factor.ts";
import { joinIndices } from "#compute/indices.ts";
import type { CellLinks, Json } from "../method.ts";
import type { Merge } from "./merge-order.ts";

/** Batches that have been merged so far. */
export interface Group {
  readonly batches: readonly number[];
  readonly cells: Int32Array;
  /** The cells that may estimate a correction. */
  readonly eligible: Int32Array;
}

export interface PairedMerge extends Merge {
  /** `from` the side that stays put `to` the side that moves. */
  readonly pairs: CellLinks;
}

/** One group per batch. `restrict` has a 1 for each eligible cell. */
export function groupsOfBatches(batch: Factor, restrict?: Uint8Array): Group[] {
  return cellsByLevel(batch).map((cells, code) => {
    const eligible = restrict ? cells.filter((cell) => restrict[cell]) : cells;
    if (eligible.length > 0) return { batches: [code], cells, eligible };
    throw new InputError({
      code: "empty-restriction",
      message: `restrict allows no cell of batch "${batch.levels[code]}".`,
      hint: "Allow some cells of every batch, or leave restrict out.",
    });
  });
}

export function joinGroups(left: Group, right: Group): Group {
  return {
    batches: [...left.batches, ...right.batches],
    cells: joinIndices([left.cells, right.cells]),
    eligible: joinIndices([left.eligible, right.eligible]),
  };
}

/** A merge for a run's outputs. Its pairs are the next `pairs` of the run's links. */
export function describeMerge(
  { left, right, pairs }: PairedMerge,
  names: readonly string[],
): Record<string, Json> {
  return {
    left: left.map((code) => names[code]),
    right: right.map((code) => names[code]),
    pairs: pairs.from.length,
  };
}

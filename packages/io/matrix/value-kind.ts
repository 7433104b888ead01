import type { Csr, SparseMatrix, ValueKind } from "#compute/sparse.ts";
import { firstRefused } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { negativeValue, type Place } from "./place.ts";

/** What a sample of a matrix's values looks like. "linear" is not whole, but too large to be a logarithm. */
export type ValueLook = "whole" | "linear" | "log" | "scaled" | "empty";

/** Above log2 of ten million, the largest library that is normalised in practice. */
const LARGEST_LOG = 24;

/**
 * Whole numbers are counts even when some are negative, so that {@link refuseNegatives} names the fault
 * and does not pass the matrix off as scaled.
 */
export function lookOfValues(parts: Iterable<ArrayLike<number>>): ValueLook {
  let [smallest, largest, whole] = [0, 0, true];
  for (const values of parts) {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (value < smallest) smallest = value;
      if (value > largest) largest = value;
      if (Math.floor(value) < value) whole = false;
    }
  }
  if (smallest === 0 && largest === 0) return "empty";
  if (whole) return "whole";
  if (smallest < 0) return "scaled";
  return largest > LARGEST_LOG ? "linear" : "log";
}

/** Judges by the first and last block. */
export function lookOfMatrix(matrix: SparseMatrix): ValueLook {
  const blocks = matrix.blockStarts.length - 1;
  const chosen = blocks > 1 ? [0, blocks - 1] : blocks > 0 ? [0] : [];
  return lookOfValues(chosen.map((index) => matrix.block(index).values));
}

export function kindOfLook(look: ValueLook): ValueKind {
  return look === "log" || look === "scaled" ? look : "counts";
}

/** The same matrix, which names the first negative value of a block when that block is read. */
export function refuseNegatives(matrix: SparseMatrix, place: Place): SparseMatrix {
  const checked = new Set<number>();
  const block = (index: number, scope?: Scope): Csr => {
    const found = matrix.block(index, scope);
    if (checked.has(index)) return found;
    const { offsets, columns, values } = found;
    const entry = firstRefused(values, "refuse", scope?.cpu);
    if (entry >= 0) {
      const row = offsets.findIndex((offset) => offset > entry) - 1;
      throw negativeValue(place, matrix.blockStarts[index] + row, columns[entry], values[entry]);
    }
    checked.add(index);
    return found;
  };
  return { ...matrix, block };
}

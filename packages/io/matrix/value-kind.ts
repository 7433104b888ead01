import type { Csr, SparseMatrix, ValueKind } from "#compute/sparse.ts";
import { firstRefused } from "#compute/wasm/blocks.ts";
import type { Scope } from "#compute/wasm/cpu.ts";
import { negativeValue, type Place } from "./place.ts";

/** What a sample of a matrix's values looks like. "linear" is not whole, and yet no logarithm. */
export type ValueLook = "whole" | "linear" | "log" | "scaled" | "empty";

/** Above log2 of ten million, the largest library that is normalised in practice. */
const LARGEST_LOG = 24;

/** Of each step from one whole number to the next, the last part. */
const NEAR_WHOLE = 0.35;

/**
 * Whether the values crowd just below 1, 2 and 3, as counts do from which a little ambient RNA was taken.
 * Logarithms may crowd below one whole number, but then not below the next.
 */
function crowdBelowWholeNumbers(parts: readonly ArrayLike<number>[]): boolean {
  const [near, far] = [new Float64Array(LARGEST_LOG + 1), new Float64Array(LARGEST_LOG + 1)];
  for (const values of parts) {
    for (let i = 0; i < values.length; i++) {
      const above = Math.ceil(values[i]);
      if (above > 0) (above - values[i] < NEAR_WHOLE ? near : far)[above]++;
    }
  }
  const crowds = (step: number) => near[step] > 1.5 * far[step];
  return near[1] > near[2] && near[2] >= 10 && crowds(1) && crowds(2) && (crowds(3) || far[3] < 10);
}

/**
 * Whole numbers are counts even when some are negative, so that {@link refuseNegatives} names the fault
 * and does not pass the matrix off as scaled.
 */
export function lookOfValues(parts: readonly ArrayLike<number>[]): ValueLook {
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
  return largest > LARGEST_LOG || crowdBelowWholeNumbers(parts) ? "linear" : "log";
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

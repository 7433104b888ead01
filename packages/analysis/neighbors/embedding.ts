import { InputError } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";

/** Beyond this, squared distances overflow float32. */
export const LARGEST_VALUE = 1e15;

/** A cell at no finite distance has no neighbours, and would send a kernel outside its arrays. */
export function checkFinite({ cols, data }: Matrix): void {
  for (let at = 0; at < data.length; at++) {
    if (Math.abs(data[at]) <= LARGEST_VALUE) continue;
    throw new InputError({
      code: "non-finite-embedding",
      message: `Cell ${Math.floor(at / cols) + 1} has the value ${data[at]} in dimension ${(at % cols) + 1} of the embedding.`,
      hint: "Remove such cells, or compute the embedding again.",
    });
  }
}

/** The parameter's value, lowered with a notice if it is more than so many cells can bear. */
export function lowerToFit(
  name: string,
  value: number,
  most: number,
  cells: number,
  monitor: Monitor,
): number {
  if (value <= most) return value;
  monitor.notice(
    `${name} was lowered from ${value} to ${Number(most.toFixed(2))}, as there are only ${cells} cells.`,
  );
  return most;
}

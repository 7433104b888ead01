// From the batches that parameters name or count to their numbers.
import { InputError, quoteList } from "#compute/errors.ts";
import { type Factor, levelSizes } from "#compute/factor.ts";

export function batchNamed(parameter: string, name: string, batch: Factor): number {
  const code = batch.levels.indexOf(name);
  if (code >= 0) return code;
  throw new InputError({
    code: "unknown-batch",
    message: `${parameter} names "${name}", but there is no such batch.`,
    hint: `Choose among ${quoteList(batch.levels)}.`,
  });
}

/** The named batch, or else the largest; the first on a tie. */
export function referenceBatch(batch: Factor, name?: string): number {
  if (name !== undefined) return batchNamed("reference", name, batch);
  const sizes = levelSizes(batch);
  return sizes.indexOf(sizes.reduce((most, size) => Math.max(most, size)));
}

/** @param kind - What the batches are, if not all of them: "query batches". */
export function checkOnePerBatch(
  parameter: string,
  list: readonly unknown[],
  batches: readonly string[],
  kind = "batches",
): void {
  if (list.length === batches.length) return;
  throw new InputError({
    code: "parameter",
    message: `${parameter} has ${list.length} ${list.length === 1 ? "entry" : "entries"}, but the ${kind} number ${batches.length}.`,
    hint: `Give one for each of ${quoteList(batches)}, in that order.`,
  });
}

/** One value for each batch, from such a list or from a single value for all. */
export function valuesPerBatch(
  parameter: string,
  given: number | readonly number[],
  batches: readonly string[],
  kind?: string,
): number[] {
  const values = [given].flat();
  if (values.length === 1) return batches.map(() => values[0]);
  checkOnePerBatch(parameter, values, batches, kind);
  return values;
}

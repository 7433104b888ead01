// A result in its stored form: the part of an AnnData object that it makes up. An h5ad file has the fragments of all
// results laid together, and the browser's storage keeps each by itself.
import type { UnsGroup } from "#io/dataset.ts";
import { takeMatrixRows } from "#io/take-cells.ts";
import type { Result, Slots, SlotValues, StoredForm, Writing } from "./kind.ts";
import { unsGroup } from "./stored.ts";

export interface Fragment extends Slots {
  readonly record: UnsGroup;
}

/** A fragment by itself has no other to clash with, so it need not follow its result's name. */
const OWN_NAME = "result";

/** Copies, which may be changed. */
export function slotsOf({
  obs,
  obsm,
  varm,
  uns,
  streamedObsm,
}: { [Slot in keyof Slots]?: ReadonlyMap<string, SlotValues[Slot]> }): Slots {
  return {
    obs: new Map(obs),
    obsm: new Map(obsm),
    varm: new Map(varm),
    uns: new Map(uns),
    streamedObsm: new Map(streamedObsm),
  };
}

export function writeFragment<Value>(
  form: StoredForm<Value>,
  { value, recipe }: Pick<Result<Value>, "value" | "recipe">,
  geneNames: readonly string[],
): Fragment {
  const slots = slotsOf({});
  const put: Writing["put"] = (slot, key, part) => {
    slots[slot].set(key, part);
    return key;
  };
  const record = unsGroup(
    form.write(value, { name: OWN_NAME, recipe, geneNames, withExpression: true, put }),
  );
  return { ...slots, record };
}

export function readFragment<Value>(
  form: StoredForm<Value>,
  fragment: Fragment,
  geneNames: readonly string[],
): Value | undefined {
  return form.read(fragment.record, { name: OWN_NAME, geneNames, sameCells: true, slots: slotsOf(fragment) });
}

/** The result for a dataset with other genes, as if it had been saved and opened there. */
export function withGenes(
  result: Result,
  from: readonly string[],
  to: readonly string[],
): Result | undefined {
  const form = result.kind.stored;
  if (from.length === to.length && from.every((name, gene) => name === to[gene])) return result;
  if (!form) return undefined;
  const fragment = writeFragment(form, result, from);
  const indexOf = new Map(from.map((name, gene) => [name, gene]));
  const rows = Int32Array.from(to, (name) => indexOf.get(name) ?? -1);
  for (const [key, matrix] of fragment.varm) fragment.varm.set(key, takeMatrixRows(matrix, rows));
  const value = readFragment(form, fragment, to);
  return value === undefined ? undefined : { ...result, value };
}

// What the user has put into the form. It stays when another project opens.
import { create } from "zustand";
import type { InputErrorData } from "#compute/errors.ts";
import type { ReadOptions } from "#io/dataset.ts";
import type { DroppedFile } from "../../files/dropped-files.ts";
import type { ParameterValues } from "../../views/parameters/parameter-form.tsx";

export type Slot = "bulk" | "samples" | "proportions";
export type TableFiles = Partial<Record<Slot, DroppedFile>>;

interface FormState extends Pick<ReadOptions, "decimal"> {
  files: TableFiles;
  /** Until the user says, the cells if they are annotated and no table is chosen. */
  start?: "table" | "cells";
  label?: string;
  groupBy?: string;
  baseline?: string;
  parameters: ParameterValues;
  seed?: number;
  fault?: InputErrorData;
}

export const useForm = create<FormState>(() => ({ files: {}, parameters: {} }));

export function changeForm(change: Partial<FormState>): void {
  useForm.setState({ fault: undefined, ...change });
}

export function setTables(files: TableFiles): void {
  changeForm({
    files: { ...useForm.getState().files, ...files },
    ...(files.proportions && { start: "table" }),
  });
}

const NAME_HINTS: readonly [Slot, RegExp][] = [
  ["proportions", /propor|props|fraction|composition|percent/i],
  ["bulk", /bulk|expr|tpm|cpm|[fr]pkm|count|matrix/i],
  ["samples", /sample|group|meta|pheno|design|coldata|condition/i],
];

/** Tells dropped tables apart by their names. The rest fill the empty slots: bulk, proportions, samples, by size. */
export function sortTables(dropped: readonly DroppedFile[], present: TableFiles): TableFiles {
  const sorted: TableFiles = {};
  const unnamed = dropped
    .toSorted((a, b) => b.file.size - a.file.size)
    .filter((table) => {
      const [slot] = NAME_HINTS.find(([slot, hint]) => !sorted[slot] && hint.test(table.file.name)) ?? [];
      if (slot) sorted[slot] = table;
      return !slot;
    });
  const open = (["bulk", "samples", "proportions"] as const).filter((slot) => !sorted[slot]);
  const empty = open.filter((slot) => !present[slot]);
  const taken = (empty.length >= unnamed.length ? empty : open).slice(0, unnamed.length);
  const bySize = (["bulk", "proportions", "samples"] as const).filter((slot) => taken.includes(slot));
  for (const [rank, slot] of bySize.entries()) sorted[slot] = unnamed[rank];
  return sorted;
}

import { InputError } from "#compute/errors.ts";

/** Lets a fault in a matrix be named by file, cell and gene. The name lists may still be growing. */
export interface Place {
  readonly file: string;
  readonly cellNames?: readonly string[];
  readonly geneNames?: readonly string[];
}

/** What the stored rows, or the compressed vectors, of a matrix are. */
export type Axis = "cells" | "genes";

function describe(kind: string, names: readonly string[] | undefined, index: number): string {
  const name = names?.[index];
  return name === undefined ? `${kind} ${index + 1}` : `${kind} "${name}"`;
}

function describeEntry({ cellNames, geneNames }: Place, cell: number, gene: number): string {
  return `${describe("cell", cellNames, cell)} and ${describe("gene", geneNames, gene)}`;
}

export function notANumber(place: Place, cell: number, gene: number, value: number): InputError {
  const what = Number.isNaN(value) ? "a missing value (NaN or NA)" : "an infinite or impossibly large value";
  return new InputError({
    code: "not-a-number",
    message: `${place.file} has ${what} for ${describeEntry(place, cell, gene)}.`,
    hint: "Replace such values (with 0 if nothing was detected) or remove those cells or genes, and save the file again.",
  });
}

export function negativeValue(place: Place, cell: number, gene: number, value: number): InputError {
  return new InputError({
    code: "negative-count",
    message: `${place.file} has a negative count, ${value}, for ${describeEntry(place, cell, gene)}.`,
    hint: "Counts and log values cannot be negative. Fix the file or, if the values are centred, say so.",
    remedies: [{ option: "values", value: "scaled" }],
  });
}

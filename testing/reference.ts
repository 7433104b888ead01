import { readdirSync, readFileSync } from "node:fs";
import { expect } from "vitest";
import type { Matrix } from "#compute/matrix.ts";
import type { Dataset } from "#io/dataset.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { openDataset } from "#io/open.ts";
import { readArrays } from "./hdf5.ts";
import { sharedPath } from "./shared.ts";

export interface Check {
  array: string;
  measure: string;
  threshold: number;
  [detail: string]: unknown;
}

/** One `case.json`: what an original implementation was asked, and how closely we must agree with it. */
export interface ReferenceCase {
  name: string;
  folder: string;
  data: string;
  params: Record<string, unknown>;
  checks: Check[];
  [detail: string]: unknown;
}

export function referenceCases(method: string): ReferenceCase[] {
  return readdirSync(sharedPath("reference", method)).map((name) => {
    const folder = sharedPath("reference", method, name);
    return { ...JSON.parse(readFileSync(`${folder}/case.json`, "utf8")), name, folder };
  });
}

/** The arrays of a case's `expected.h5`. */
export interface Expected {
  has(name: string): boolean;
  shape(name: string): readonly number[];
  numbers(name: string): Float64Array;
  ints(name: string): Int32Array;
  /** The last dimension is the columns; all before it are the rows. */
  matrix(name: string): Matrix;
}

export async function readExpected({ folder }: ReferenceCase): Promise<Expected> {
  const arrays = await readArrays(`${folder}/expected.h5`);
  const get = (name: string) => {
    const array = arrays.get(name);
    if (!array) throw new Error(`${folder} has no array "${name}"`);
    return array;
  };
  const numbers = (name: string) => Float64Array.from(get(name).data as ArrayLike<number>, Number);
  return {
    has: (name) => arrays.has(name),
    shape: (name) => get(name).shape,
    numbers,
    ints: (name) => Int32Array.from(numbers(name)),
    matrix(name) {
      const data = Float32Array.from(numbers(name));
      const cols = get(name).shape.at(-1) ?? 1;
      return { rows: data.length / cols, cols, data };
    },
  };
}

/** Opens a file named as cases name it ("data/mesc.h5ad"). */
export function openShared(path: string, layer = "X"): Promise<Dataset> {
  return openDataset(sourcesOfPaths([sharedPath(path)]), { layer });
}

export type Measured = { atMost: number } | { atLeast: number };

/** Holds every check of the case to its own threshold. Set CELLWEAVE_SHOW_CHECKS to print the figures. */
export async function expectChecks(
  { name, checks }: ReferenceCase,
  measure: (check: Check) => Measured | Promise<Measured>,
): Promise<void> {
  expect(checks.length).toBeGreaterThan(0);
  for (const check of checks) {
    const measured = await measure(check);
    const label = `${name}: ${check.array}: ${check.measure}`;
    if (process.env.CELLWEAVE_SHOW_CHECKS) console.log(label, measured, "threshold", check.threshold);
    if ("atMost" in measured) expect.soft(measured.atMost, label).toBeLessThanOrEqual(check.threshold);
    else expect.soft(measured.atLeast, label).toBeGreaterThanOrEqual(check.threshold);
  }
}

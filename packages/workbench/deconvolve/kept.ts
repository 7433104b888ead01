// Deconvolutions as a kind of result.
import { z } from "zod";
import { countHits, testDifferences } from "#methods/scadie/differences.ts";
import { scadieParameters } from "#methods/scadie/parameters.ts";
import type { Project } from "../project/project.ts";
import { toJsonRecord } from "../results/json.ts";
import type { Kind } from "../results/kind.ts";
import { SETTING } from "../results/settings.ts";
import { stored } from "../results/stored.ts";
import type { Deconvolution } from "./deconvolve.ts";

const names = z.array(z.string());
/** Row-major, with a column for each cell type. */
const numbers = z.array(z.number());

const savedSchema = z
  .object({
    created: z.string(),
    name: z.string(),
    startedFrom: z.string(),
    genes: names.min(1),
    samples: names.min(1),
    cellTypes: names.min(2),
    groups: z.tuple([z.string(), z.string()]),
    groupOf: z.array(z.literal([0, 1])),
    start: numbers,
    proportions: numbers,
    w1: numbers,
    w2: numbers,
    se: numbers.optional(),
    shuffledHits: z.array(numbers).optional(),
    fdr: numbers.optional(),
    markers: names.optional(),
    replicates: z.number(),
    parameters: scadieParameters,
    seed: z.int(),
    notices: names,
    planted: z
      .object({
        proportions: numbers,
        changes: z.array(z.object({ gene: z.string(), cellType: z.string(), fold: z.number() })),
      })
      .optional(),
  })
  .refine(
    ({ genes, samples, cellTypes: { length: k }, groupOf, start, proportions, w1, w2, se = w1, fdr = w1 }) =>
      groupOf.length === samples.length &&
      [start, proportions].every(({ length }) => length === samples.length * k) &&
      [w1, w2, se, fdr].every(({ length }) => length === genes.length * k),
  );

function savedOf({
  differences,
  hits,
  planted,
  stages: _stages,
  study: _study,
  reads: _reads,
  ...result
}: Deconvolution) {
  return toJsonRecord({
    ...result,
    groupOf: [...result.groupOf],
    start: [...result.start.data],
    proportions: [...result.proportions.data],
    w1: [...differences.w1],
    w2: [...differences.w2],
    se: hits && [...differences.se],
    fdr: result.fdr && [...result.fdr],
    planted: planted && { ...planted, proportions: [...planted.proportions.data] },
  });
}

function resultOf({ w1, w2, se, planted, ...saved }: z.output<typeof savedSchema>): Deconvolution {
  const cols = saved.cellTypes.length;
  const matrix = (values: number[]) => ({
    rows: values.length / cols,
    cols,
    data: Float64Array.from(values),
  });
  const differences = testDifferences([matrix(w1), matrix(w2)], se && Float64Array.from(se));
  return {
    ...saved,
    groupOf: Int32Array.from(saved.groupOf),
    start: matrix(saved.start),
    proportions: matrix(saved.proportions),
    differences,
    fdr: saved.fdr && Float64Array.from(saved.fdr),
    hits: se && countHits(differences, cols),
    planted: planted && { ...planted, proportions: matrix(planted.proportions) },
  };
}

export const savedDeconvolution = savedSchema.transform(resultOf);

export const DECONVOLUTION: Kind<Deconvolution> = {
  id: "deconvolutions",
  noun: "deconvolution",
  stored: {
    write: (result) => ({ value: JSON.stringify(savedOf(result)) }),
    read: (record) => stored.group({ value: stored.json(savedDeconvolution) }).parse(record).value,
  },
};

/** Oldest first. */
export function deconvolutionsOf({ results }: Project): Deconvolution[] {
  return results.list(DECONVOLUTION).map(({ value }) => value);
}

/** One that version 1 stored and that cannot be read stays in the project, as a setting. */
export function hasUnreadDeconvolution({ results }: Project): boolean {
  return results.get(SETTING, DECONVOLUTION.id) !== undefined;
}

/** What has changed in the cells that gave a kept deconvolution its start. */
export function changesSinceDeconvolution({ results }: Project, created: string): string[] {
  const kept = results.get(DECONVOLUTION, created);
  return kept ? results.changes(kept) : [];
}

export function removeDeconvolution({ results }: Project, created: string): void {
  results.remove(DECONVOLUTION, created);
}

/** Adds the result to the project, in place of an earlier state of itself. */
export function keepDeconvolution({ results }: Project, value: Deconvolution): void {
  const {
    created: name,
    parameters,
    seed,
    reads = results.get(DECONVOLUTION, name)?.recipe.reads ?? {},
  } = value;
  const result = results.record(DECONVOLUTION, { name, parameters, seed }, () => value);
  results.put({ ...result, recipe: { ...result.recipe, reads } });
}

// Deconvolutions in a project's attachments, and so in its saved file.
import { z } from "zod";
import { countHits, testDifferences } from "#methods/scadie/differences.ts";
import { scadieParameters } from "#methods/scadie/parameters.ts";
import type { Project } from "../project/project.ts";
import { toJsonRecord } from "../runs/run-steps.ts";
import type { Deconvolution } from "./deconvolve.ts";

const ATTACHMENT = "deconvolutions";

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

function savedOf({ differences, hits, planted, stages: _stages, study: _study, ...result }: Deconvolution) {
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

function recordsOf({ attachments }: Project) {
  const records = attachments.get(ATTACHMENT);
  return Array.isArray(records)
    ? records.filter((record) => typeof record === "object" && record !== null)
    : [];
}

const restored = new WeakMap<object, Deconvolution | undefined>();

/** The project's deconvolutions, oldest first. A record that cannot be read stays in the project, unlisted. */
export function deconvolutionsOf(project: Project, notice?: (message: string) => void): Deconvolution[] {
  return recordsOf(project).flatMap((record) => {
    if (!restored.has(record)) {
      const saved = savedSchema.safeParse(record).data;
      restored.set(record, saved && resultOf(saved));
    }
    const result = restored.get(record);
    if (!result)
      notice?.("A deconvolution in this project is damaged, or from a later version, and is not shown.");
    return result ?? [];
  });
}

export function removeDeconvolution(project: Project, created: string): void {
  const others = recordsOf(project).filter((record) => !("created" in record) || record.created !== created);
  if (others.length > 0) project.attachments.set(ATTACHMENT, others);
  else project.attachments.delete(ATTACHMENT);
}

/** Adds the result to the project, in place of an earlier state of itself. */
export function keepDeconvolution(project: Project, result: Deconvolution): void {
  const record = savedOf(result);
  restored.set(record, result);
  removeDeconvolution(project, result.created);
  project.attachments.set(ATTACHMENT, [...recordsOf(project), record]);
}

// What quality control found and did, in a size that does not grow with the cells. It outlasts the cells that it
// removed, so that a saved project can still show and report it.
import { z } from "zod";
import { formatCount } from "#compute/errors.ts";
import type { Project } from "../project/project.ts";
import type { Cite, Kind, Result } from "../results/kind.ts";
import { rolesOf } from "../results/recipe.ts";
import { plainForm } from "../results/stored.ts";
import { flag, parameterFlags } from "../results/wording.ts";
import { qcParameters } from "./parameters.ts";

const numbers = z.array(z.number());

/** The barcode-rank curve, thinned. `called` is the share of each point's barcodes that are cells. */
const curve = z.object({ ranks: numbers, totals: numbers, called: numbers });

const calls = z.object({
  lower: z.number(),
  retain: z.number().optional(),
  knee: z.number().optional(),
  inflection: z.number().optional(),
  fdr: z.number(),
  cells: z.number(),
  wonByTest: z.number(),
});

const limits = z.object({
  minTotal: z.number(),
  maxTotal: z.number().optional(),
  minDetected: z.number(),
  maxDetected: z.number().optional(),
  maxMitoPercent: z.number(),
});

const doublets = z.object({
  scored: z.number(),
  flagged: z.number(),
  rate: z.number(),
  /** The rate follows from the number of cells, and they are too few to be a whole run. */
  doubtsRate: z.boolean(),
  /** The lowest score that is flagged, if any is. */
  threshold: z.number().optional(),
  /** Along the share of simulated neighbours, which the score rises with. `cut` is the threshold's place. */
  histogram: z.object({
    edges: numbers,
    cells: numbers,
    simulated: numbers,
    ticks: z.array(z.object({ score: z.number(), at: z.number() })),
    cut: z.number().optional(),
  }),
});

const findings = z.object({
  name: z.string(),
  /** All that the files had, and those of them that this project read, held or not. A saved project reads fewer. */
  barcodes: z.number(),
  read: z.number(),
  removed: z.object({ empty: z.number(), limits: z.number(), doublets: z.number() }),
  /** Of a sample that looks unfiltered, or whose cells were called. */
  curve: curve.optional(),
  calls: calls.optional(),
  /** Only if they were applied. */
  limits: limits.optional(),
  doublets: doublets.optional(),
  /** Why it has no doublet scores. */
  unscored: z.enum(["not-droplets", "declined", "too-few", "deferred"]).optional(),
  warnings: z.array(z.string()),
});

/** `saved` is what had been done to the sample before it was saved without its removed cells. */
const sampleRecord = findings.extend({ saved: findings.optional() });

const qcRecord = z.object({
  samples: z.array(sampleRecord),
  mitoGenes: z.number(),
  /** The columns that it wrote. */
  columns: z.array(z.string()),
});

export type SampleFindings = z.output<typeof findings>;
export type SampleRecord = z.output<typeof sampleRecord>;
export type QcRecord = z.output<typeof qcRecord>;

const EMPTY_DROPS = {
  text: "Lun ATL, Riesenfeld S, Andrews T, et al. (2019). EmptyDrops: distinguishing cells from empty droplets in droplet-based single-cell RNA sequencing data. Genome Biology 20:63.",
  doi: "10.1186/s13059-019-1662-y",
};
const SCRUBLET = {
  text: "Wolock SL, Lopez R, Klein AM (2019). Scrublet: computational identification of cell doublets in single-cell transcriptomic data. Cell Systems 8:281.",
  doi: "10.1016/j.cels.2018.11.005",
};

function describe({ value: { samples } }: Result<QcRecord>, cite: Cite): string {
  const sum = (count: (sample: SampleRecord) => number | undefined) =>
    samples.reduce((total, sample) => total + (count(sample) ?? 0), 0);
  const among = (step: "calls" | "limits" | "doublets") => {
    const count = sum((sample) => Number(sample[step] !== undefined));
    return count > 0 && (count === 1 ? "one sample" : `each of ${count} samples`);
  };
  const [empty, outside, doublets] = (["empty", "limits", "doublets"] as const).map((step) =>
    sum(({ removed }) => removed[step]),
  );
  return [
    among("calls") &&
      `Cells were told from empty droplets in ${among("calls")} by the EmptyDrops method ${cite(EMPTY_DROPS)}, which removed ${formatCount(empty)} barcodes.`,
    among("limits") &&
      `Limits on counts, detected genes and the mitochondrial share in ${among("limits")} removed ${formatCount(outside)} cells.`,
    among("doublets") &&
      `Doublets were scored in ${among("doublets")} by the Scrublet method ${cite(SCRUBLET)}; ${doublets > 0 ? `${formatCount(doublets)} were removed` : `${formatCount(sum((sample) => sample.doublets?.flagged))} were marked and kept`}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

/** Whether it did more than to measure the cells. */
export function hasTakenSteps({ samples }: QcRecord): boolean {
  return samples.some(({ calls, limits, doublets }) => calls ?? limits ?? doublets);
}

export const CLEANED_FILE = "cleaned.h5ad";

export const QC: Kind<QcRecord> = {
  id: "qc",
  noun: "quality control",
  // It tells what was done, which stays true.
  choices: /./,
  stored: plainForm(qcRecord),
  command: ({ recipe }) => [
    "qc",
    ...parameterFlags("", qcParameters, recipe.parameters),
    ...flag("out", CLEANED_FILE),
  ],
  sentence: describe,
};

/** A project has one. */
export const QC_NAME = "cells";

export function qcOf({ results }: Project): Result<QcRecord> | undefined {
  return results.get(QC, QC_NAME);
}

/** Each sample's record, under the name that it has now. None once another column tells the samples apart. */
export function sampleRecords(project: Project): SampleRecord[] {
  const qc = qcOf(project);
  if (!qc) return [];
  const [was, is] = [rolesOf(qc.recipe), project.roles].map(({ sample, batch }) => sample ?? batch);
  if (was !== undefined) return was === is ? qc.value.samples : [];
  // A lone sample is named for its file, which may since have been saved under another name.
  const { name, samples } = project.source;
  return qc.value.samples.map((record) => ({
    ...record,
    name: is === undefined ? name : (samples[0]?.name ?? name),
  }));
}

/** What had been done to the sample, if the project has since been saved and opened without the cells that it removed. */
export function savedFindings(
  project: Project,
  { name, barcodes }: { name: string; barcodes: number },
): SampleFindings | undefined {
  const record = sampleRecords(project).find((sample) => sample.name === name);
  if (!record) return undefined;
  const { saved, ...own } = record;
  return barcodes < record.read ? own : saved;
}

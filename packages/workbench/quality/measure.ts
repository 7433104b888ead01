import { parseParameters } from "#analysis/parameters.ts";
import { fixedLimits, type LimitParameters, proposeLimits } from "#analysis/preprocess/limits.ts";
import { findMitoGenes } from "#analysis/preprocess/mito-genes.ts";
import { qualityParameters } from "#analysis/preprocess/parameters.ts";
import {
  isBeyond,
  type QualityFigures,
  type QualityThresholds,
  qualityFigures,
} from "#analysis/preprocess/quality.ts";
import { InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job, Monitor } from "#compute/job.ts";
import type { Project } from "../project/project.ts";
import { Inputs } from "../results/inputs.ts";
import type { Kind } from "../results/kind.ts";
import type { StepOptions } from "../runs/run-steps.ts";
import { type Capture, capturesOf } from "./captures.ts";
import { qcOf, savedFindings } from "./record.ts";
import { removalsOf, STEPS } from "./removals.ts";

/** Quality control of every cell that was read, whatever the filter now keeps. */
export interface Quality {
  readonly figures: QualityFigures;
  /** Each cell's sample, which without a sample column is its batch. A droplet that was called empty has none. */
  readonly batch: Factor;
  /** The limits of each sample. */
  readonly thresholds: readonly QualityThresholds[];
  /** How many genes were taken as mitochondrial. */
  readonly mitoGenes: number;
}

const FIGURES: Kind<QualityFigures> = { id: "quality", noun: "quality control", keeps: 1 };

export async function measureCells(
  project: Project,
  given: readonly string[] | undefined,
  job: Job,
): Promise<Pick<Quality, "figures" | "mitoGenes">> {
  const { valueKind, geneNames, geneIds, name } = project.source;
  if (valueKind !== "counts") {
    throw new InputError({
      code: "needs-counts",
      message: `Quality control needs counts, but ${name} holds ${valueKind} values.`,
      hint: "Such data has usually been filtered already. Otherwise choose the matrix that holds the counts.",
      remedies: [{ option: "layer" }],
    });
  }
  const mitoGenes = findMitoGenes(geneNames, geneIds, given);
  const request = { parameters: { mitoGenes: [...mitoGenes] } };
  const { value: figures } = await project.results.obtain(FIGURES, request, job, ({ unfiltered }, job) =>
    qualityFigures(unfiltered.dataset.matrix, mitoGenes, job),
  );
  return { figures, mitoGenes: mitoGenes.length };
}

/**
 * The limits for these cells of a capture. One that was saved without its outliers keeps the limits that it had,
 * or each opening would find new outliers among the rest.
 */
export function limitsOfCapture(
  project: Project,
  capture: Capture,
  { figures, cells }: { figures: QualityFigures; cells: Int32Array },
  parameters: LimitParameters,
  monitor: Monitor,
): QualityThresholds {
  const applied = savedFindings(project, capture)?.limits;
  if (applied && qcOf(project)?.recipe.parameters.nMads === parameters.nMads)
    return { ...applied, ...fixedLimits(parameters) };
  const own = (values: Float64Array) => Float64Array.from(cells, (cell) => values[cell]);
  const { total, detected, mitoPercent } = figures;
  const sample = { levels: [capture.name], codes: new Int32Array(cells.length) };
  return proposeLimits(
    { total: own(total), detected: own(detected), mitoPercent: own(mitoPercent) },
    sample,
    parameters,
    monitor,
  )[0];
}

/** Measures every cell and finds each sample's limits. It needs counts, and drops no cell. */
export async function measureQuality(project: Project, options: StepOptions = {}): Promise<Quality> {
  const parameters = parseParameters("Quality control", qualityParameters, options.parameters);
  const job = project.job(options);
  const { figures, mitoGenes } = await measureCells(project, parameters.mitoGenes, job);
  const { unfiltered } = new Inputs(project);
  const batch = { ...unfiltered.sample, codes: unfiltered.sample.codes.slice() };
  for (const cell of removalsOf(project).get(STEPS.empty) ?? []) batch.codes[cell] = -1;
  const thresholds = capturesOf(unfiltered).map((capture) => {
    const cells = capture.rows.filter((cell) => batch.codes[cell] >= 0);
    return limitsOfCapture(project, capture, { figures, cells }, parameters, job);
  });
  return { figures, batch, thresholds, mitoGenes };
}

/** The cells within the limits, for `project.keepCells`. */
export function passingCells({ figures, batch: { codes }, thresholds }: Quality): Int32Array {
  return indicesWhere(
    codes.length,
    (cell) => codes[cell] >= 0 && !isBeyond(figures, cell, thresholds[codes[cell]]),
  );
}

// The steps of quality control on one sample: call its cells, apply its limits, score its doublets.
import { isBeyond, type QualityFigures } from "#analysis/preprocess/quality.ts";
import { NEARLY_EMPTY } from "#compute/barcodes/totals.ts";
import type { Job } from "#compute/job.ts";
import { withRemedies } from "#compute/remedies.ts";
import type { Project } from "../project/project.ts";
import { callCapture, drawnCurve } from "./calling.ts";
import type { Capture } from "./captures.ts";
import { DOUBLET_SCORE, haveDropletBarcodes, PREDICTED_DOUBLET, scoreDoublets } from "./doublets.ts";
import { limitsOfCapture } from "./measure.ts";
import { parametersOfSample, type QcParameters, type SampleParameters } from "./parameters.ts";
import { type SampleFindings, type SampleRecord, savedFindings } from "./record.ts";

/** What the samples share. The arrays are over the source's cells, and each sample fills in its own. */
export interface Cleaning {
  readonly project: Project;
  readonly parameters: QcParameters;
  readonly seed: number;
  readonly figures: QualityFigures;
  /** The samples that look so. */
  readonly unfiltered: readonly string[];
  readonly defersDoublets: boolean;
  readonly scores: Float64Array;
  readonly isDoublet: Int8Array;
}

export interface CleanedCapture {
  readonly record: SampleRecord;
  /** Cells of the source. */
  readonly removed: Record<keyof SampleFindings["removed"], Int32Array>;
}

interface Step extends Cleaning {
  readonly capture: Capture;
  readonly own: SampleParameters;
  readonly saved?: SampleFindings;
  readonly job: Job;
  warn(text: string): void;
}

async function callStep(
  step: Step,
): Promise<Pick<SampleFindings, "curve" | "calls"> & { cells: Int32Array }> {
  const { project, capture, own, saved, figures, warn } = step;
  const { name, rows, pooled } = capture;
  if (saved?.calls) return { cells: rows, curve: saved.curve, calls: saved.calls };
  const isUnfiltered = step.unfiltered.includes(name);
  const isWanted = own.callCells ?? isUnfiltered;
  const found = isWanted ? await callCapture(project, capture, own, step.seed, step.job) : undefined;
  if (isWanted && !found)
    warn("It has too few empty droplets to learn from: it looks filtered, and its barcodes are kept.");
  if (!found && !isUnfiltered) return { cells: rows };
  const totals = Float64Array.from(rows, (row) => figures.total[row]);
  const curve = drawnCurve(capture, totals, found?.cells ?? rows.map((_, at) => at));
  if (!found) {
    if (pooled.length > 0)
      warn(
        withRemedies(
          `Only its barcodes with over ${NEARLY_EMPTY} counts are held. For the others, read all barcodes.`,
          [{ option: "barcodes", value: "all" }],
        ),
      );
    return { cells: rows, curve };
  }
  const { cells, warnings, ...calls } = found;
  for (const warning of warnings) warn(warning);
  if (cells.length === 0) warn("No barcode was called a cell.");
  return {
    cells: cells.map((at) => rows[at]),
    curve,
    calls: { ...calls, lower: own.lower, fdr: own.fdr, cells: cells.length },
  };
}

async function doubletStep(
  step: Step,
  cells: Int32Array,
  hasCurve: boolean,
): Promise<Pick<SampleFindings, "doublets" | "unscored">> {
  const { project, capture, own, saved, figures, scores, isDoublet } = step;
  const { obs, cellNames } = project.source;
  if (own.doublets === false) return { unscored: "declined" };
  // Scoring what is left of a saved sample would flag as many again.
  const [oldScores, oldFlags] = [obs.get(DOUBLET_SCORE), obs.get(PREDICTED_DOUBLET)];
  const isAsSaved = saved?.doublets && (own.expectedRate ?? saved.doublets.rate) === saved.doublets.rate;
  if (isAsSaved && oldScores?.type === "number" && oldFlags?.type === "boolean") {
    for (const cell of cells)
      [scores[cell], isDoublet[cell]] = [oldScores.values[cell], Number(oldFlags.values[cell] === 1)];
    return { doublets: saved.doublets };
  }
  if (!(own.doublets ?? (hasCurve || haveDropletBarcodes(cellNames, capture.rows))))
    return { unscored: "not-droplets" };
  if (step.defersDoublets) return { unscored: "deferred" };
  const scorable = cells.filter((cell) => figures.total[cell] > 0);
  const scored = await scoreDoublets(
    project,
    { name: capture.name, cells: scorable, totals: figures.total },
    own,
    step.seed,
    step.job,
  );
  if (!scored) return { unscored: "too-few" };
  const { threshold = Number.POSITIVE_INFINITY } = scored.found;
  for (const [at, cell] of scorable.entries())
    [scores[cell], isDoublet[cell]] = [scored.scores[at], Number(scored.scores[at] >= threshold)];
  return { doublets: scored.found };
}

function without(cells: Int32Array, others: Int32Array): Int32Array {
  const gone = new Set(others);
  return cells.filter((cell) => !gone.has(cell));
}

export async function cleanCapture(cleaning: Cleaning, capture: Capture, job: Job): Promise<CleanedCapture> {
  const { project, parameters, figures, isDoublet } = cleaning;
  const { name, rows, barcodes } = capture;
  const own = parametersOfSample(parameters, name);
  const saved = savedFindings(project, capture);
  const warnings: string[] = [];
  const warn = (text: string) => {
    warnings.push(text);
    job.notice(`Sample "${name}": ${text}`);
  };
  const step = { ...cleaning, capture, own, saved, job, warn };

  const { cells, ...calling } = await callStep(step);
  const limits = parameters.filterCells
    ? limitsOfCapture(project, capture, { figures, cells }, { ...own, nMads: parameters.nMads }, job)
    : undefined;
  const outside = cells.filter((cell) => limits !== undefined && isBeyond(figures, cell, limits));
  const passing = without(cells, outside);
  const scoring = await doubletStep(step, passing, calling.curve !== undefined);

  const removed = {
    empty: without(rows, cells),
    limits: outside,
    doublets: passing.filter((cell) => parameters.removeDoublets && isDoublet[cell] === 1),
  };
  const before = saved?.removed ?? { empty: 0, limits: 0, doublets: 0 };
  const record = {
    name,
    barcodes: saved?.barcodes ?? barcodes,
    read: barcodes,
    removed: {
      empty: before.empty + barcodes - cells.length,
      limits: before.limits + outside.length,
      doublets: before.doublets + removed.doublets.length,
    },
    ...calling,
    limits: limits ?? saved?.limits,
    ...scoring,
    warnings,
    saved,
  };
  return { record, removed };
}

// Quality control for an interactive session: what is done unasked, and changes to one parameter at a time.
import { InputError } from "#compute/errors.ts";
import { sumOf } from "#compute/statistics.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { Inputs } from "../results/inputs.ts";
import { RUN } from "../runs/run-kind.ts";
import type { Given } from "../runs/run-steps.ts";
import { capturesOf, sampleNames, unfilteredSamples } from "./captures.ts";
import { qcParameters } from "./parameters.ts";
import { qualityControl } from "./quality-control.ts";
import { qcOf, sampleRecords } from "./record.ts";
import { removalsOf } from "./removals.ts";
import { qualityBySample } from "./table.ts";

/** Up to so many rows, the eight full lanes of a 10x chip, checking takes seconds and is done unasked. */
const CHECKED_AT_ONCE = 80_000;

export interface QualityChange {
  /** For every sample: these replace what single samples had. `undefined` is the default. */
  readonly shared?: Given;
  readonly samples?: Readonly<Record<string, Given>>;
  /** Scores the doublets now, however many cells there are. */
  readonly scoreDoublets?: boolean;
  /** Brings back the cells that another filter hides. */
  readonly replacesFilter?: boolean;
}

const defined = (values: Given) =>
  Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));

/** Whether the source lacks cells that quality control removed, and its record no longer tells which sample lost them. */
function hasLostTrack(project: Project): boolean {
  const samples = qcOf(project)?.value.samples ?? [];
  const barcodes = sumOf(capturesOf(new Inputs(project).unfiltered).map(({ barcodes }) => barcodes));
  const names = sampleNames(project);
  const isFollowed = sampleRecords(project).some(({ name }) => names.includes(name));
  return !isFollowed && barcodes < sumOf(samples.map(({ barcodes }) => barcodes));
}

function changedParameters(project: Project, { shared = {}, samples: changes = {} }: QualityChange): Given {
  const { samples = {}, ...earlier } = qcParameters.parse(qcOf(project)?.recipe.parameters ?? {});
  // What is left of a saved project is not filtered a second time unasked.
  if (hasLostTrack(project)) Object.assign(earlier, { filterCells: false, removeDoublets: false });
  const cleared = Object.fromEntries(Object.keys(shared).map((name) => [name, undefined]));
  const own = sampleNames(project)
    .map((name) => [name, defined({ ...samples[name], ...cleared, ...changes[name] })] as const)
    .filter(([, values]) => Object.keys(values).length > 0);
  return defined({ ...earlier, ...shared, samples: own.length > 0 ? Object.fromEntries(own) : undefined });
}

/** Runs quality control again, as before but for the change. A call that fails changes nothing. */
export async function adjustQuality(
  project: Project,
  change: QualityChange,
  options: JobOptions,
): Promise<void> {
  const earlier = qcOf(project);
  const wasDeferred = earlier?.value.samples.some(({ unscored }) => unscored === "deferred") ?? true;
  await qualityControl(project, {
    ...options,
    seed: earlier?.recipe.seed,
    parameters: changedParameters(project, change),
    deferDoublets: wasDeferred && !change.scoreDoublets ? CHECKED_AT_ONCE : undefined,
    omitBlankColumns: true,
    replacesFilter: change.replacesFilter,
    // The record has all that there is to tell.
    notice: () => {},
  });
}

function isChecked(project: Project): boolean {
  const qc = qcOf(project);
  return (
    qc !== undefined && project.results.changedReads(qc).length === 0 && qualityBySample(project).length > 0
  );
}

/** Brings quality control up to date. It calls no cells unasked in a project whose work began without that. */
export async function reviewQuality(project: Project, options: JobOptions): Promise<void> {
  if (project.source.valueKind !== "counts" || isChecked(project)) return;
  const hasBegun = !qcOf(project) && (project.results.names(RUN).length > 0 || removalsOf(project).size > 0);
  const spared = hasBegun ? await unfilteredSamples(project, options) : [];
  await adjustQuality(
    project,
    { samples: Object.fromEntries(spared.map((name) => [name, { callCells: false }])) },
    options,
  );
}

/** For files that have just been read: calls the cells of unfiltered samples, and checks the rest if that is quick. */
export async function checkNewSamples(project: Project, options: JobOptions): Promise<void> {
  const { valueKind, cellNames } = project.source;
  if (valueKind !== "counts") return;
  try {
    const isWanted =
      cellNames.length <= CHECKED_AT_ONCE ||
      qcOf(project) ||
      (await unfilteredSamples(project, options)).length > 0;
    if (isWanted) await adjustQuality(project, {}, options);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    options.notice?.(`The cells' quality was not checked. ${error.message} ${error.hint}`);
  }
}

/** A saved project that has work in it opens as it was. */
export async function checkOpenedFiles(project: Project, options: JobOptions): Promise<void> {
  const hasWork = qcOf(project) !== undefined || project.results.names(RUN).length > 0;
  if (!hasWork || project.source.samples.length > 1) await checkNewSamples(project, options);
}

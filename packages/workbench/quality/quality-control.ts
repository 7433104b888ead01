import { MIN_CELLS_FOR_DOUBLETS } from "#analysis/droplets/doublets.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { NEARLY_EMPTY } from "#compute/barcodes/totals.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { joinIndices } from "#compute/indices.ts";
import { type Monitor, partOfStage } from "#compute/job.ts";
import type { Column } from "#io/dataset.ts";
import { freeName } from "#io/names.ts";
import { DEFAULT_SEED, type Project } from "../project/project.ts";
import { fingerprintOfColumn } from "../results/fingerprint.ts";
import type { StepOptions } from "../runs/run-steps.ts";
import { type Capture, capturesOf, unfilteredSamples } from "./captures.ts";
import { type CleanedCapture, type Cleaning, cleanCapture } from "./clean-capture.ts";
import { DOUBLET_SCORE, PREDICTED_DOUBLET } from "./doublets.ts";
import { measureCells } from "./measure.ts";
import { parametersOfSample, type QcParameters, qcParameters } from "./parameters.ts";
import { QC, QC_NAME, qcOf } from "./record.ts";
import { isStep, OTHER_FILTER, removalsOf, STEPS, setRemovals } from "./removals.ts";
import { qualityBySample, type SampleQuality } from "./table.ts";

export interface QcOptions extends StepOptions {
  /** @internal With more cells than this, the doublets, which take longest, are left for a later call. */
  deferDoublets?: number;
  /** @internal Brings back the cells that were hidden by `keepCells`. */
  replacesFilter?: boolean;
  /** @internal Writes no columns of doublets unless some sample has scores. */
  omitBlankColumns?: boolean;
}

function checkSamples(parameters: QcParameters, captures: readonly Capture[]): void {
  const names = captures.map(({ name }) => name);
  for (const name of Object.keys(parameters.samples ?? {})) {
    parametersOfSample(parameters, name);
    if (names.includes(name)) continue;
    throw new InputError({
      code: "unknown-sample",
      message: `Quality control was given parameters for "${name}", which is no sample.`,
      hint: `The samples are ${quoteList(names)}.`,
    });
  }
}

/** Under Scanpy's names. */
function columnsOf(
  { project, figures, scores, isDoublet }: Cleaning,
  { omitBlankColumns }: QcOptions,
): Map<string, Column> {
  const columns = new Map<string, Column>([
    ["total_counts", { type: "number", values: figures.total }],
    ["n_genes_by_counts", { type: "number", values: figures.detected, integer: true }],
    ["pct_counts_mt", { type: "number", values: figures.mitoPercent }],
  ]);
  const isBlank = scores.every(Number.isNaN);
  const ofDoublets: [string, Column][] = [
    [DOUBLET_SCORE, { type: "number", values: scores }],
    [PREDICTED_DOUBLET, { type: "boolean", values: isDoublet }],
  ];
  for (const [name, column] of ofDoublets) {
    const isInputs = project.source.obs.has(name) && !qcOf(project)?.value.columns.includes(name);
    if (!isBlank || !(omitBlankColumns || isInputs)) columns.set(name, column);
  }
  return columns;
}

/** A column of the input that has one of these names, and other values, moves aside. */
function writeColumns(project: Project, columns: ReadonlyMap<string, Column>, { notice }: Monitor): void {
  const written = qcOf(project)?.value.columns ?? [];
  for (const name of written) if (!columns.has(name)) project.removeColumn(name);
  for (const [name, column] of columns) {
    const earlier = project.source.obs.get(name);
    if (earlier && fingerprintOfColumn(earlier) === fingerprintOfColumn(column)) continue;
    if (earlier && !written.includes(name)) {
      const aside = freeName(`${name}_input`, (taken) => project.source.obs.has(taken));
      project.setSourceColumn(aside, earlier);
      notice(`The input's column "${name}" has other values than were measured, and is kept as "${aside}".`);
    }
    project.setSourceColumn(name, column);
  }
}

function tellOfDoublets(cleaned: readonly CleanedCapture[], { notice }: Monitor): void {
  const reasons = {
    "too-few": `that takes ${MIN_CELLS_FOR_DOUBLETS} cells, and genes that vary among them.`,
    "not-droplets": "nothing shows that the cells came from droplets. If they did, set doublets to true.",
  };
  for (const [reason, words] of Object.entries(reasons)) {
    const names = cleaned.flatMap(({ record }) => (record.unscored === reason ? record.name : []));
    if (names.length > 0) notice(`Doublets were not looked for in ${quoteList(names, 4)}: ${words}`);
  }
  const small = cleaned.flatMap(({ record }) => (record.doublets?.doubtsRate ? record.name : []));
  if (small.length > 0)
    notice(
      `Hardly any doublets are expected among the few cells of ${quoteList(small, 4)}. If they are part of a larger run, give its rate as expectedRate.`,
    );
}

/**
 * From raw droplets to clean cells, in each sample: hides the empty droplets of one that is unfiltered, applies the
 * limits if `filterCells` is set, and marks the doublets, or with `removeDoublets` hides them. It writes the columns
 * `total_counts`, `n_genes_by_counts`, `pct_counts_mt`, `doublet_score` and `predicted_doublet`.
 *
 * Each call starts again from all cells that were read, so other parameters undo it. Cells that were removed by
 * other means stay hidden.
 */
export async function qualityControl(project: Project, options: QcOptions = {}): Promise<SampleQuality[]> {
  const parameters = parseParameters("Quality control", qcParameters, options.parameters);
  const { seed = DEFAULT_SEED, deferDoublets = Number.POSITIVE_INFINITY } = options;
  const job = project.job(options);
  const { figures, mitoGenes } = await measureCells(project, parameters.mitoGenes, job);
  const cleaning = {
    ...{ project, parameters, seed, figures },
    defersDoublets: figures.total.filter((total) => total > NEARLY_EMPTY).length > deferDoublets,
    unfiltered: await unfilteredSamples(project, options),
    scores: new Float64Array(figures.total.length).fill(Number.NaN),
    isDoublet: new Int8Array(figures.total.length),
  };
  const cleaned: CleanedCapture[] = [];
  const made = await project.results.make(
    QC,
    { name: QC_NAME, parameters, seed },
    job,
    async (inputs, job) => {
      const captures = capturesOf(inputs.unfiltered);
      checkSamples(parameters, captures);
      for (const [index, capture] of captures.entries()) {
        const part = partOfStage(job, "Checking each sample's cells", index, captures.length);
        cleaned.push(await cleanCapture(cleaning, capture, part));
      }
      tellOfDoublets(cleaned, job);
      return {
        samples: cleaned.map(({ record }) => record),
        mitoGenes,
        columns: [...columnsOf(cleaning, options).keys()],
      };
    },
  );

  const ofSteps = (["empty", "limits", "doublets"] as const).map(
    (step) => [STEPS[step], joinIndices(cleaned.map(({ removed }) => removed[step])).sort()] as const,
  );
  const others = [...removalsOf(project)].filter(
    ([name]) => !isStep(name) && !(options.replacesFilter && name === OTHER_FILTER),
  );
  setRemovals(project, new Map([...ofSteps, ...others]));
  writeColumns(project, columnsOf(cleaning, options), job);
  project.results.put(made);
  return qualityBySample(project);
}

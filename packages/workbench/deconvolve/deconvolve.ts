import { parseParameters } from "#analysis/parameters.ts";
import type { Backend } from "#compute/backend.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix64 } from "#compute/matrix.ts";
import { fileNameOf } from "#io/sample.ts";
import type { Source } from "#io/source.ts";
import { countHits, type Differences } from "#methods/scadie/differences.ts";
import type { Penalty } from "#methods/scadie/fit.ts";
import { type ScadieParameters, scadieParameters } from "#methods/scadie/parameters.ts";
import type { ResampleOptions } from "#methods/scadie/resample.ts";
import { scadie, shuffleGroups } from "#methods/scadie/scadie.ts";
import { shuffledRates } from "#methods/scadie/shuffled-rates.ts";
import { startFromCells } from "#methods/scadie/signature.ts";
import {
  type Bulk,
  type Pair,
  prepareBulk,
  type Start,
  type Study,
  signatureRows,
  studyOf,
} from "#methods/scadie/study.ts";
import { selectBackend } from "../platform/backends.ts";
import { createJob, DEFAULT_SEED, type JobOptions, type Project } from "../project/project.ts";
import { isGrouping } from "../project/roles.ts";
import { Inputs } from "../results/inputs.ts";
import type { JsonRecord } from "../results/json.ts";
import { collectNotices } from "../results/notices.ts";
import type { Given } from "../runs/run-steps.ts";
import { bulkOf, readBulkTables, readProportions, type TableOptions } from "./tables.ts";

/** Tables may lie in either orientation. Give `proportions` or `reference`. */
export interface DeconvolveInput {
  /** Genes and samples: normalised expression on a linear scale. */
  bulk: Source;
  /** Each sample's name and group. */
  samples: Source;
  /** Samples and cell types: measured proportions to start from. */
  proportions?: Source;
  /** Single-cell counts with cell types, from which the start is estimated. */
  reference?: Project;
}

export interface DeconvolveOptions extends JobOptions, TableOptions, ResampleOptions {
  parameters?: Given;
  /** The column of `samples` that holds the groups. Default: guessed. */
  groupBy?: string;
  /** The column of `reference` that holds the cell types. Default: its label column. */
  label?: string;
  /** Default: `wasm`. */
  backend?: Backend;
}

/** What was put into mixed samples. */
export interface Planted {
  /** Samples × cell types: the true shares of RNA. */
  readonly proportions: Matrix64;
  readonly changes: readonly { gene: string; cellType: string; fold: number }[];
}

export interface Deconvolution {
  /** @internal When it was made (ISO 8601), which tells it from the project's others. */
  readonly created: string;
  /** The bulk table's file. */
  readonly name: string;
  /** Where the starting proportions came from, in words. */
  readonly startedFrom: string;
  /** Those that vary within both groups. */
  readonly genes: readonly string[];
  /** In the order of the bulk table. */
  readonly samples: readonly string[];
  readonly cellTypes: readonly string[];
  /** The baseline first. */
  readonly groups: Pair<string>;
  /** For each sample, 0 or 1. */
  readonly groupOf: Int32Array;
  /** Samples × cell types. Rows sum to 1. */
  readonly start: Matrix64;
  readonly proportions: Matrix64;
  readonly differences: Differences;
  /** Genes with q < 0.05, for each cell type. Absent without standard errors. */
  readonly hits?: readonly number[];
  /** The same for each shuffle of {@link checkShuffledGroups}. */
  readonly shuffledHits?: readonly (readonly number[])[];
  /** For each row of `differences`, the false discovery rate that those shuffles give it. Trust it over `q`. */
  readonly fdr?: Float64Array;
  /** The signature genes that single cells supplied. */
  readonly markers?: readonly string[];
  readonly replicates: number;
  readonly parameters: ScadieParameters;
  readonly seed: number;
  readonly notices: readonly string[];
  /** @internal The truth, for the demo. */
  readonly planted?: Planted;
  /** Not saved with a project: the penalised fit's stages, and the differences' deviation over the replicates. */
  readonly stages?: { readonly penalty?: Penalty; readonly deviation?: Matrix64 };
  /** @internal What was read of `reference`, for its recipe. */
  readonly reads?: JsonRecord;
  /** @internal What was fitted. Not saved with a project. */
  readonly study?: Study;
}

async function jobOf({ backend, ...options }: JobOptions & { backend?: Backend }): Promise<Job> {
  return createJob(backend ?? (await selectBackend("wasm")), options);
}

type NamedStart = Start & Pick<Deconvolution, "startedFrom" | "markers" | "reads">;

async function startOfProject(
  bulk: Bulk,
  project: Project,
  label: string | undefined,
  perType: number,
  job: Job,
): Promise<NamedStart> {
  const inputs = new Inputs(project);
  const { dataset, columns } = inputs;
  if (dataset.valueKind !== "counts") {
    throw new InputError({
      code: "needs-counts",
      message: `${dataset.name} holds ${dataset.valueKind} values, but a signature needs raw counts.`,
      hint: "Give measured proportions, or choose the counts if the file has them.",
      remedies: [{ option: "layer" }],
    });
  }
  const column = label ?? inputs.roles.label;
  if (column === undefined) {
    const candidates = [...columns].filter(([, values]) => isGrouping(values)).map(([name]) => name);
    throw new InputError({
      code: "no-labels",
      message: `It is not clear which column of ${dataset.name} holds the cell types.`,
      hint:
        candidates.length > 0
          ? `Choose the cell type column from ${quoteList(candidates)}.`
          : "Annotate the cells first, or add a metadata table with their types.",
      remedies: candidates.length > 0 ? [{ option: "label" }] : [],
    });
  }
  const start = await startFromCells(bulk, { ...dataset, labels: inputs.factor(column) }, perType, job);
  return { ...start, reads: inputs.reads, startedFrom: `the cells of ${dataset.name}, by "${column}"` };
}

/**
 * SCADIE (Tang, Park and Zhao 2022, doi:10.1186/s13059-022-02688-w): from bulk samples of two groups, each sample's
 * cell-type proportions, each cell type's expression in each group, and a test of every difference.
 */
export async function deconvolve(
  input: DeconvolveInput,
  options: DeconvolveOptions = {},
): Promise<Deconvolution> {
  const { proportions, reference } = input;
  const parameters = parseParameters("SCADIE", scadieParameters, options.parameters);
  const [job, notices] = collectNotices(await jobOf(options));
  const origin = proportions ?? reference;
  if (!origin || (proportions && reference)) {
    throw new InputError({
      code: "start",
      message: `The starting proportions have ${origin ? "two sources" : "no source"}.`,
      hint: "Give either measured proportions or annotated single cells.",
      remedies: [{ option: "proportions" }, { option: "reference" }],
    });
  }
  const tables = await readBulkTables(input, options, job);
  const bulk = prepareBulk(bulkOf(tables, { groupBy: options.groupBy, groups: parameters.groups }, job), job);
  const { startedFrom, markers, reads, ...start }: NamedStart =
    "path" in origin
      ? {
          ...(await readProportions(origin, bulk.samples, options, job)),
          startedFrom: fileNameOf(origin.path),
        }
      : await startOfProject(bulk, origin, options.label, parameters.markersPerType, job);

  let study = studyOf(bulk, start);
  if (parameters.hUpdateGenes === "signature") {
    study = {
      ...study,
      signature: signatureRows(study, parameters.signatureGenes ?? markers ?? [], tables.genes),
    };
  } else if (parameters.signatureGenes) {
    job.notice(
      'The signature genes were not used, as all genes refine the proportions (hUpdateGenes is "all").',
    );
  }
  const { fit, spread, differences } = await scadie(study, parameters, job, {
    onReplicate: options.onReplicate,
  });
  const { genes, samples, cellTypes, groups, groupOf } = study;
  return {
    ...{ genes, samples, cellTypes, groups, groupOf, startedFrom, markers, reads, differences, study },
    created: new Date().toISOString(),
    name: fileNameOf(input.bulk.path),
    start: study.start,
    proportions: fit.proportions,
    hits: spread && countHits(differences, cellTypes.length),
    replicates: spread?.replicates ?? 0,
    parameters: { ...parameters, groups: [...groups] },
    seed: options.seed ?? DEFAULT_SEED,
    notices: [...notices],
    stages: { penalty: fit.penalty, deviation: spread?.raw },
  };
}

const DEFAULT_SHUFFLES = 10;

export interface ShuffleOptions extends JobOptions {
  /** Default 10. */
  shuffles?: number;
  backend?: Backend;
}

export function checkCanShuffle({ standardError }: ScadieParameters): void {
  if (standardError !== "none") return;
  throw new InputError({
    code: "no-test",
    message: "Shuffled groups cannot be checked without standard errors, as nothing is tested.",
    hint: "Use the jackknife or the bootstrap.",
  });
}

/**
 * Repeats the analysis with the samples dealt to the groups at random, where every hit is a false one, and estimates
 * from that each real hit's false discovery rate.
 */
export async function checkShuffledGroups(
  result: Deconvolution,
  options: ShuffleOptions = {},
): Promise<Deconvolution> {
  const { study, parameters } = result;
  const { shuffles = DEFAULT_SHUFFLES, seed = result.seed } = options;
  checkCanShuffle(parameters);
  if (!Number.isInteger(shuffles) || shuffles < 1) {
    const message = `The number of shuffles cannot be ${shuffles}.`;
    throw new InputError({ code: "parameter", message, hint: "Give a whole number of 1 or more." });
  }
  if (!study) {
    throw new InputError({
      code: "no-bulk",
      message: "A saved result does not hold the bulk table, which shuffling needs.",
      hint: "Deconvolve the tables again, then run the check.",
    });
  }
  const job = await jobOf({ ...options, seed });
  const { hits, z } = await shuffleGroups(study, parameters, shuffles, job);
  return {
    ...result,
    shuffledHits: hits,
    fdr: shuffledRates(result.differences.z, z, study.cellTypes.length),
  };
}

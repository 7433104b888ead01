import { InputError, quoteList } from "#compute/errors.ts";
import { byAppearance, type Factor, levelSizes } from "#compute/factor.ts";
import type { Column, Dataset } from "#io/dataset.ts";
import { type Columns, factorOfColumn, requireColumn } from "./columns.ts";

/** Which cell column plays which part. */
export interface Roles {
  /** One library or replicate. Without it, each batch is a sample. */
  sample?: string;
  /** The technical groups to integrate. */
  batch?: string;
  /** Further technical columns, whose effects go with the batch's. */
  covariates?: readonly string[];
  /** The biological difference under study, which should survive integration. */
  condition?: string;
  /** Known cell types, for scoring and colouring. */
  label?: string;
}

/** The roles that one column plays. */
export const SINGLE_ROLES = ["sample", "batch", "condition", "label"] as const;
export type SingleRole = (typeof SINGLE_ROLES)[number];

/** Each column that has a role, as [role, column]. */
export function playedRoles({ covariates = [], ...single }: Roles): [role: string, column: string][] {
  return [...Object.entries(single), ...covariates.map((name) => ["covariate", name])].filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
}

/** Every role, with its columns changed. A column that becomes `undefined` loses its role. */
export function mapRoles(roles: Roles, change: (column: string) => string | undefined): Roles {
  const covariates = roles.covariates?.flatMap((name) => change(name) ?? []);
  return {
    ...Object.fromEntries(SINGLE_ROLES.map((role) => [role, roles[role] && change(roles[role])])),
    covariates: covariates?.length ? covariates : undefined,
  };
}

// Matched against names in lower case without punctuation; the likeliest first.
const NAME_PATTERNS: Record<SingleRole, RegExp[]> = {
  sample: [/^(sample|library|channel)s?(id|name)?$/, /^origident$/],
  batch: [
    /^batch(es|id|name|key)?$/,
    /batch/,
    /^(sample|library|channel)(id|name)?$/,
    /^origident$/,
    /^(dataset|study|experiment|run|lane|plate)(id|name)?$/,
    /^(donor|patient|subject|individual|mouse|replicate)(id|name)?$/,
    /^(tech|technology|protocol|platform|chemistry|method|assay)$/,
    /sample|donor|patient/,
    /^(stim|condition|treatment)$/,
  ],
  condition: [
    /^conditions?$/,
    /^(stim|stimulation|treatment|treated|disease|diagnosis|genotype|perturbation)/,
    /condition|treatment/,
    /^(group|status|timepoint)$/,
  ],
  label: [
    /^celltypes?$/,
    /celltype(?!ontology)/,
    /annotation/,
    /^(labels?|bulklabels|cellline|celllabels?|cellontologyclass)$/,
  ],
};

const MIN_CELLS_PER_GROUP = 3;

/** Whether the column sorts the cells into two or more groups, rather than naming or measuring each. */
export function isGrouping(column: Column): boolean {
  if (
    column.type === "number" &&
    !column.values.every((value) => Number.isInteger(value) || Number.isNaN(value))
  )
    return false;
  const factor = factorOfColumn(column);
  const groups = levelSizes(factor).filter((size) => size > 0).length;
  return groups > 1 && groups * MIN_CELLS_PER_GROUP <= factor.codes.length;
}

/** The grouping column whose name, in lower case without punctuation, matches the earliest pattern. */
export function columnNamed(
  columns: Columns,
  patterns: readonly RegExp[],
  mayHaveGaps = true,
): string | undefined {
  for (const pattern of patterns) {
    for (const [name, column] of columns) {
      if (!pattern.test(name.toLowerCase().replace(/[^a-z0-9]/g, "")) || !isGrouping(column)) continue;
      if (mayHaveGaps || !factorOfColumn(column).codes.includes(-1)) return name;
    }
  }
  return undefined;
}

function guessColumn(columns: Columns, role: SingleRole): string | undefined {
  return columnNamed(columns, NAME_PATTERNS[role], role === "condition" || role === "label");
}

/** Describes the column that would have been guessed as the batch, were it not for its missing values. */
export function batchColumnWithGaps(columns: Columns): string | undefined {
  const name = columnNamed(columns, NAME_PATTERNS.batch);
  if (name === undefined) return undefined;
  const missing = factorOfColumn(requireColumn(columns, name)).codes.filter((code) => code < 0).length;
  return missing > 0 ? `the column "${name}", which has no value for ${missing} of the cells` : undefined;
}

/** Guesses from the columns' names. Merged samples are one batch each. */
export function guessRoles(dataset: Dataset): Roles {
  const { obs, sampleColumn } = dataset;
  return {
    sample: sampleColumn ?? guessColumn(obs, "sample"),
    batch: sampleColumn ?? guessColumn(obs, "batch"),
    condition: guessColumn(obs, "condition"),
    label: guessColumn(obs, "label"),
  };
}

/** Making one reads every cell, and the batches are asked for at every turn. */
const batches = new WeakMap<object, Factor>();

/**
 * Every cell's batch (or sample, or level of a covariate), numbered by first appearance. With no column, all cells
 * are one group.
 */
export function batchFactor(
  columns: Columns,
  name: string | undefined,
  cellNames: readonly string[],
  role: "batch" | "sample" | "covariate" = "batch",
): Factor {
  if (name === undefined) return { levels: ["all"], codes: new Int32Array(cellNames.length) };
  const column = requireColumn(columns, name);
  const known = batches.get(column);
  if (known) return known;
  const batch = byAppearance(factorOfColumn(column));
  const missing = batch.codes.filter((code) => code < 0).length;
  if (missing > 0) {
    throw new InputError({
      code: `missing-${role}`,
      message: `The ${role} column "${name}" has no value for ${missing} of the cells, the first being "${cellNames[batch.codes.indexOf(-1)]}".`,
      hint: `Fill in those values, or choose another ${role} column.`,
    });
  }
  if (batch.levels.length > Math.max(20, cellNames.length / 2)) {
    throw new InputError({
      code: "too-many-batches",
      message: `The ${role} column "${name}" has ${batch.levels.length} different values for ${cellNames.length} cells.`,
      hint: "Choose a column that names each cell's sample, donor or experiment.",
    });
  }
  batches.set(column, batch);
  return batch;
}

/** @param task - What needs them, to begin the message: "Harmony". */
export function requireBatches(
  task: string,
  columns: Columns,
  name: string | undefined,
  batch: Factor,
): void {
  if (batch.levels.length > 1) return;
  const gaps = name === undefined && batchColumnWithGaps(columns);
  if (gaps) {
    throw new InputError({
      code: "missing-batch",
      message: `${task} needs each cell's batch, and cannot take it from ${gaps}.`,
      hint: "Fill in those values, remove those cells, or choose another batch column.",
      remedies: [{ option: "batch" }],
    });
  }
  const candidates = [...columns].filter(([, column]) => isGrouping(column)).map(([candidate]) => candidate);
  const found =
    name === undefined
      ? "no batch column is chosen"
      : `the column "${name}" has only one batch, "${batch.levels[0]}"`;
  const choose =
    candidates.length > 0
      ? `choose the batch column from ${quoteList(candidates)}`
      : "add a metadata table with a batch column";
  throw new InputError({
    code: "one-batch",
    message: `${task} needs two or more batches, but ${found}.`,
    hint: `Open several files together, so that each becomes a batch, or ${choose}.`,
    remedies: candidates.length > 0 ? [{ option: "batch" }] : [],
  });
}

import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import { type Matrix64, toMatrix64, zeros64 } from "#compute/matrix.ts";
import { scaleToOne } from "./faults.ts";

export type Pair<T> = readonly [T, T];

/** Bulk expression of two groups of samples. */
export interface Bulk {
  readonly genes: readonly string[];
  readonly samples: readonly string[];
  /** Genes × samples, on a linear scale. */
  readonly values: Matrix64;
  /** The baseline first. */
  readonly groups: Pair<string>;
  /** For each sample, 0 or 1. */
  readonly groupOf: Int32Array;
}

export interface Start {
  readonly cellTypes: readonly string[];
  /** Samples × cell types. */
  readonly start: Matrix64;
}

/** All that a fit needs, checked. Each sample's `start` sums to 1. */
export interface Study extends Bulk, Start {
  /** The genes that refine the proportions, if not all. */
  readonly signature?: Int32Array;
}

const LOG_CEILING = 50;

export function samplesByGroup({ groupOf }: Pick<Bulk, "groupOf">): Pair<Int32Array> {
  const of = (group: number) => indicesWhere(groupOf.length, (sample) => groupOf[sample] === group);
  return [of(0), of(1)];
}

function checkValues({ cols, data }: Matrix64, describe: (row: number, col: number) => string, hint: string) {
  const at = data.findIndex((value) => !(value >= 0 && Number.isFinite(value)));
  if (at < 0) return;
  const found = data[at] < 0 ? `negative (${data[at]})` : "missing";
  const message = `${describe(Math.floor(at / cols), at % cols)} is ${found}.`;
  throw new InputError({ code: data[at] < 0 ? "negative-value" : "not-a-number", message, hint });
}

/** Checks the values, and drops the genes that are constant within either group. */
export function prepareBulk(bulk: Bulk, { notice }: Monitor): Bulk {
  const { genes, samples, groups, values } = bulk;
  checkValues(
    values,
    (gene, sample) => `The expression of "${genes[gene]}" in the sample "${samples[sample]}"`,
    "Give normalised expression on a linear scale, such as CPM or TPM: not logs or z-scores.",
  );
  const members = samplesByGroup(bulk);
  for (const group of [0, 1]) checkGroupSize(groups[group], members[group].length, 2);
  const largest = values.data.reduce((most, value) => Math.max(most, value), 0);
  if (largest < LOG_CEILING) {
    notice(
      `The largest bulk value is ${Number(largest.toPrecision(3))}, so these are probably logs. SCADIE needs a linear scale, such as CPM or TPM.`,
    );
  }
  const rowOf = (gene: number) => values.data.subarray(gene * values.cols, (gene + 1) * values.cols);
  const kept = indicesWhere(genes.length, (gene) => {
    const row = rowOf(gene);
    return members.every((own) => own.some((sample) => row[sample] !== row[own[0]]));
  });
  if (kept.length === genes.length) return bulk;
  notice(
    `${formatCount(genes.length - kept.length)} of ${formatCount(genes.length)} genes are constant within a group and were left out.`,
  );
  const narrowed = zeros64(kept.length, values.cols);
  for (const [row, gene] of kept.entries()) narrowed.data.set(rowOf(gene), row * values.cols);
  return { ...bulk, genes: Array.from(kept, (gene) => genes[gene]), values: narrowed };
}

function checkGroupSize(group: string, size: number, cellTypes: number): void {
  if (size > cellTypes) return;
  throw new InputError({
    code: "too-few-samples",
    message: `The group "${group}" has ${size} ${size === 1 ? "sample" : "samples"}, too few for ${cellTypes} cell types.`,
    hint: "Each group needs more samples than there are cell types. Add samples, or merge related cell types.",
  });
}

/** Joins a prepared bulk table to its starting proportions. */
export function studyOf(bulk: Bulk, { cellTypes, start: given }: Start): Study {
  const k = cellTypes.length;
  if (k < 2) {
    throw new InputError({
      code: "too-few-cell-types",
      message: `There is only the cell type ${quoteList(cellTypes)}.`,
      hint: "Give proportions for two or more cell types.",
    });
  }
  for (const [group, own] of samplesByGroup(bulk).entries())
    checkGroupSize(bulk.groups[group], own.length, k);
  if (bulk.genes.length < k) {
    throw new InputError({
      code: "too-few-genes",
      message: `Only ${bulk.genes.length} genes vary within both groups, too few for ${k} cell types.`,
      hint: "Give the whole expression table.",
    });
  }
  checkValues(
    given,
    (sample, type) => `The proportion of "${cellTypes[type]}" in the sample "${bulk.samples[sample]}"`,
    "Give proportions or percentages of 0 or more.",
  );
  const start = toMatrix64(given);
  for (const [sample, name] of bulk.samples.entries()) {
    if (scaleToOne(start.data.subarray(sample * k, (sample + 1) * k))) continue;
    throw new InputError({
      code: "zero-proportions",
      message: `The proportions of the sample "${name}" sum to 0.`,
      hint: "Fill them in, or remove the sample from every table.",
    });
  }
  return { ...bulk, cellTypes, start };
}

/** The rows of the named genes. @param allGenes - Those of the bulk table before it was prepared. */
export function signatureRows(
  study: Study,
  names: readonly string[],
  allGenes: readonly string[],
): Int32Array {
  const [wanted, known] = [new Set(names), new Set(allGenes)];
  const unknown = [...wanted].filter((name) => !known.has(name));
  if (unknown.length > 0) {
    throw new InputError({
      code: "unknown-gene",
      message: `signatureGenes names ${quoteList(unknown)}, which the bulk table lacks.`,
      hint: "Spell each gene as the bulk table does, or leave it out.",
    });
  }
  const rows = indicesWhere(study.genes.length, (gene) => wanted.has(study.genes[gene]));
  if (rows.length >= study.cellTypes.length) return rows;
  throw new InputError({
    code: "too-few-signature-genes",
    message: `signatureGenes has ${rows.length} usable genes, too few for ${study.cellTypes.length} cell types.`,
    hint: 'Give at least one for each cell type, varying within both groups, or set hUpdateGenes to "all".',
  });
}

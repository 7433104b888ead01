// A result as the files that the command line writes and the app exports.
import { GENE_COLUMNS } from "#analysis/differential/deseq2/wald.ts";
import type { ContrastTest } from "#analysis/differential/differential.ts";
import { proportionsOf } from "#analysis/differential/propeller.ts";
import { type CsvValue, csvLines } from "#io/table/write.ts";
import type { Project } from "../project/project.ts";
import { formulaOf } from "./design.ts";
import type { Differential } from "./result.ts";
import { groupSummaries } from "./summaries.ts";
import { warningsOf } from "./warnings.ts";

export const DIFFERENTIAL_FILES = ["genes.csv", "abundance.csv", "proportions.csv"] as const;
export type DifferentialFile = (typeof DIFFERENTIAL_FILES)[number];

const ABUNDANCE_COLUMNS = ["baselineMean", "otherMean", "statistic", "pvalue", "padj"] as const;

/** With more than two conditions, a last column says which was set against the baseline. */
function* stackContrasts(
  { contrasts }: Differential,
  heading: readonly string[],
  rowsOf: (contrast: ContrastTest) => Iterable<CsvValue[]>,
): Generator<CsvValue[]> {
  const isNamed = contrasts.length > 1;
  yield isNamed ? [...heading, "condition"] : [...heading];
  for (const contrast of contrasts)
    for (const row of rowsOf(contrast)) yield isNamed ? [...row, contrast.condition] : row;
}

function* geneRows({ groups, geneNames }: Differential, contrast: ContrastTest): Generator<CsvValue[]> {
  for (const [group, { table }] of contrast.groups.entries()) {
    if (!table) continue;
    for (const [row, gene] of table.genes.entries())
      yield [groups[group], geneNames[gene], ...GENE_COLUMNS.map((column) => table[column][row])];
  }
}

function abundanceRows({ groups }: Differential, { abundance }: ContrastTest): CsvValue[][] {
  if (!abundance) return [];
  return groups.map((name, group) => [name, ...ABUNDANCE_COLUMNS.map((column) => abundance[column][group])]);
}

function* proportionRows({ groups, samples, cells }: Differential): Generator<CsvValue[]> {
  const proportions = proportionsOf(cells);
  yield ["group", "sample", "condition", "cells", "proportion"];
  for (const [group, groupName] of groups.entries())
    for (const [sample, { name, condition }] of samples.entries())
      yield [groupName, name, condition, cells[group][sample], proportions[group][sample]];
}

/** Each file's text, in pieces that are made as they are read. */
export function differentialFiles(result: Differential): Record<DifferentialFile, Iterable<string>> {
  return {
    "genes.csv": csvLines(
      stackContrasts(result, ["group", "gene", ...GENE_COLUMNS], (own) => geneRows(result, own)),
    ),
    "abundance.csv": csvLines(
      stackContrasts(result, ["group", ...ABUNDANCE_COLUMNS], (own) => abundanceRows(result, own)),
    ),
    "proportions.csv": csvLines(proportionRows(result)),
  };
}

/** All but the genes' own rows, as JSON. */
export function summaryOf(project: Project, result: Differential) {
  const { design, samples, contrasts, cellsLeftOut } = result;
  return {
    ...{ design, samples, cellsLeftOut },
    warnings: warningsOf(project, result),
    formula: formulaOf(design),
    contrasts: contrasts.map((contrast) => ({
      condition: contrast.condition,
      baseline: design.baseline,
      skipped: contrast.skipped,
      groups: groupSummaries(result, contrast),
    })),
  };
}

// A result in a row for each group, and a group's genes in order.
import { GENE_COLUMNS, type GeneColumns } from "#analysis/differential/deseq2/wald.ts";
import { LEAST_REPLICATES } from "#analysis/differential/design.ts";
import type { ContrastTest, GeneTable } from "#analysis/differential/differential.ts";
import { LEAST_CELLS } from "#analysis/differential/sums.ts";
import { compareAsRead, compareCodePoints } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { sumOf } from "#compute/statistics.ts";
import { type Differential, HIT_PADJ } from "./result.ts";

export type GroupSummary = ReturnType<typeof groupSummaries>[number];

/** The given samples: the baseline's, then the other condition's, each in reading order. */
export function bySide({ samples, design }: Differential, chosen: readonly number[]): [number[], number[]] {
  const sorted = chosen.toSorted((a, b) => compareAsRead(samples[a].name, samples[b].name));
  const isBaseline = (sample: number) => samples[sample].condition === design.baseline;
  return [sorted.filter(isBaseline), sorted.filter((sample) => !isBaseline(sample))];
}

/** The position of the covariate that pairs the contrast's samples, or −1. */
export function pairingOf({ samples, design }: Differential, contrast: ContrastTest): number {
  const own = contrast.samples.map((sample) => samples[sample]);
  return design.covariates.findIndex(
    (_, at) =>
      new Set(own.map(({ condition, covariates }) => JSON.stringify([condition, covariates[at]]))).size ===
      own.length,
  );
}

export function countHits({ padj, log2FoldChange }: GeneTable): { higher: number; lower: number } {
  const hits = log2FoldChange.filter((_, row) => padj[row] < HIT_PADJ);
  const higher = hits.filter((effect) => effect > 0).length;
  return { higher, lower: hits.length - higher };
}

/** Pairs are [baseline, other]. */
export function groupSummaries(result: Differential, contrast: ContrastTest) {
  const { abundance } = contrast;
  const names = (samples: readonly number[]) => samples.map((sample) => result.samples[sample].name);
  return result.drawnOrder.map((group) => {
    const { samples, table, skipped } = contrast.groups[group];
    const cellsOf = (side: readonly number[]) => sumOf(side.map((sample) => result.cells[group][sample]));
    return {
      group: result.groups[group],
      /** In all the contrast's samples. */
      cells: bySide(result, contrast.samples).map(cellsOf),
      /** Those with enough cells for the test of genes. */
      replicates: bySide(result, samples).map((side) => side.length),
      samplesUsed: names(samples),
      samplesLeftOut: names(contrast.samples.filter((sample) => !samples.includes(sample))),
      skipped,
      genes: table && { tested: table.genes.length, ...countHits(table) },
      abundance: abundance && {
        baselineMean: abundance.baselineMean[group],
        otherMean: abundance.otherMean[group],
        oddsRatio: Math.exp(abundance.logOddsRatio[group]),
        pvalue: abundance.pvalue[group],
        padj: abundance.padj[group],
        isHit: abundance.padj[group] < HIT_PADJ,
      },
    };
  });
}

/** With a shorter reason where a table that shows the replicates needs no more. */
export function shortSummaries(result: Differential, contrast: ContrastTest): GroupSummary[] {
  const skipped = `needs ${LEAST_REPLICATES} vs ${LEAST_REPLICATES} samples with ${LEAST_CELLS} or more cells`;
  return groupSummaries(result, contrast).map((summary) =>
    Math.min(...summary.replicates) < LEAST_REPLICATES ? { ...summary, skipped } : summary,
  );
}

export type GeneRow = { gene: string } & Record<keyof GeneColumns, number>;

export interface GeneFilter {
  onlyHits?: boolean;
  /** Part of a gene's name, in any case. Genes that match are listed whether or not they are hits. */
  search?: string;
  /** Default: the strongest evidence first. */
  sort?: { by: keyof GeneRow; descending: boolean };
}

export function geneRow({ geneNames }: Differential, table: GeneTable, row: number): GeneRow {
  const values = GENE_COLUMNS.map((column) => [column, table[column][row]]);
  return Object.fromEntries([["gene", geneNames[table.genes[row]]], ...values]);
}

/** The rows that pass, in order. Missing values come last in either direction. */
export function filterGenes(
  { geneNames }: Differential,
  table: GeneTable,
  filter: GeneFilter = {},
): Int32Array {
  const { genes, padj, pvalue, stat } = table;
  const { onlyHits, search = "", sort } = filter;
  const letters = search.trim().toLowerCase();
  const nameOf = (row: number) => geneNames[genes[row]];
  const missingLast = (values: Float64Array, a: number, b: number) =>
    Number(Number.isNaN(values[a])) - Number(Number.isNaN(values[b]));
  const chosenOrder = (a: number, b: number) => {
    if (!sort) return missingLast(padj, a, b) || missingLast(pvalue, a, b);
    const sign = sort.descending ? -1 : 1;
    if (sort.by === "gene") return sign * compareCodePoints(nameOf(a), nameOf(b));
    return missingLast(table[sort.by], a, b) || sign * (table[sort.by][a] - table[sort.by][b]);
  };
  return indicesWhere(genes.length, (row) =>
    letters ? nameOf(row).toLowerCase().includes(letters) : !onlyHits || padj[row] < HIT_PADJ,
  ).sort((a, b) => chosenOrder(a, b) || Math.abs(stat[b]) - Math.abs(stat[a]) || a - b);
}

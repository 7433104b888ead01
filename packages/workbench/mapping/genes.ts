// Finds the reference's genes in a query.
import { formatCount, InputError, quoteList } from "#compute/errors.ts";
import type { Monitor } from "#compute/job.ts";
import { type Matrix, rowLengths } from "#compute/matrix.ts";
import { sumOfSquares } from "#compute/statistics.ts";
import type { Dataset } from "#io/dataset.ts";
import { withoutVersion } from "#io/features.ts";
import { orthologKeys } from "#io/merge/orthologs.ts";
import type { Table } from "#io/table/table.ts";

const [FEWEST_FOUND, ENOUGH_FOUND] = [0.2, 0.8];

type Genes = Pick<Dataset, "name" | "geneNames" | "geneIds">;

/** The ways to name a dataset's genes, the surest first. */
const SPELLINGS: readonly ((genes: Genes) => readonly string[])[] = [
  ({ geneNames, geneIds = geneNames }) => geneIds.map(withoutVersion),
  ({ geneNames }) => geneNames,
  ({ geneNames }) => geneNames.map((name) => name.toUpperCase()),
];

export interface GeneReport {
  /** How many genes the reference is described by. */
  readonly used: number;
  /** Those that the query lacks, the most important first. */
  readonly missing: readonly string[];
  /** The share of the squared loadings that the genes found carry. */
  readonly weightFound: number;
}

/** For each of the reference's `genes`, its column in the query or −1. It refuses a query that has too few. */
export function findGenes(
  reference: Genes,
  { genes, loadings }: { genes: Int32Array; loadings: Matrix },
  query: Genes,
  orthologs: Table | undefined,
  monitor: Monitor,
): { columns: Int32Array; report: GeneReport } {
  const columns = genes.map(() => -1);
  const taken = new Set<number>();
  const both = [reference, query];
  const keys = SPELLINGS.map((spell) => both.map(spell));
  if (orthologs)
    keys.unshift(
      orthologKeys(
        both.map((genes) => ({ ...genes, files: [genes.name] })),
        orthologs,
      ),
    );
  for (const [wanted, offered] of keys) {
    const free = new Map(offered.flatMap((key, gene) => (taken.has(gene) ? [] : [[key, gene]])));
    for (const [at, gene] of genes.entries()) {
      const column = free.get(wanted[gene]);
      if (columns[at] >= 0 || column === undefined || taken.has(column)) continue;
      columns[at] = column;
      taken.add(column);
    }
  }

  const lengths = rowLengths(loadings);
  const lacking = [...columns.keys()].filter((at) => columns[at] < 0).sort((a, b) => lengths[b] - lengths[a]);
  const missing = lacking.map((at) => reference.geneNames[genes[at]]);
  const weightFound = sumOfSquares(lengths.filter((_, at) => columns[at] >= 0)) / sumOfSquares(lengths);
  const found = `${formatCount(taken.size)} of the reference's ${formatCount(genes.length)} highly variable genes`;
  if (taken.size < FEWEST_FOUND * genes.length) {
    throw new InputError({
      code: "no-shared-genes",
      message: `${query.name} has only ${found}: it has ${quoteList(query.geneNames.slice(0, 3))}, and ${reference.name} has ${quoteList(missing.slice(0, 3))}.`,
      hint: "Use files that name genes the same way (symbols or ids) or, if the species differ, add a table of orthologs.",
      remedies: [{ option: "orthologs" }],
    });
  }
  if (missing.length > 0) {
    const warning =
      taken.size < ENOUGH_FOUND * genes.length ? " That is few, so the result may be wrong." : "";
    monitor.notice(
      `${query.name} has ${found}, which carry ${Math.floor(100 * weightFound)}% of its components.${warning} Missing: ${quoteList(missing, 5)}.`,
    );
  }
  return { columns, report: { used: genes.length, missing, weightFound } };
}

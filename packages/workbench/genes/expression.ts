import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import type { Csr } from "#compute/sparse.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import type { Dataset } from "#io/dataset.ts";
import type { GeneIndex } from "#io/scratch/gene-index.ts";
import type { JobOptions, Project } from "../project/project.ts";

/** The index of a gene, by name or id; an exact match first, then in any letter case. */
export function findGene({ geneNames, geneIds = [] }: Dataset, query: string): number {
  const lower = query.trim().toLowerCase();
  for (const matches of [(name: string) => name === query, (name: string) => name.toLowerCase() === lower]) {
    const gene = [geneNames, geneIds].map((names) => names.findIndex(matches)).find((index) => index >= 0);
    if (gene !== undefined) return gene;
  }
  throw new InputError({
    code: "unknown-gene",
    message: `There is no gene "${query}".`,
    hint: `Name it as the data does, as in "${geneNames[0]}".`,
  });
}

function readColumn({ rows, offsets, columns, values }: Csr, column: number, out: Float32Array): void {
  for (let row = 0; row < rows; row++) {
    let low = offsets[row];
    let high = offsets[row + 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (columns[middle] < column) low = middle + 1;
      else high = middle;
    }
    if (low < offsets[row + 1] && columns[low] === column) out[row] = values[low];
  }
}

function takeLogs(counts: Float32Array, totals: Float64Array, scaleFactor: number): void {
  for (let cell = 0; cell < counts.length; cell++)
    counts[cell] &&= Math.log1p((scaleFactor * counts[cell]) / totals[cell]);
}

/** @internal As {@link expressionOf}, from the index of the project's source. Nothing if that is gone. */
export function indexedExpression(
  project: Project,
  index: GeneIndex,
  gene: number,
): Float32Array | undefined {
  const { source, keptCells, preprocessing } = project;
  const all = index.read(gene);
  if (all && source.valueKind === "counts") takeLogs(all, index.cellTotals, preprocessing.scaleFactor);
  if (!all || all.length === keptCells.length) return all;
  return new Float32Array(keptCells.length).map((_, cell) => all[keptCells[cell]]);
}

/** @internal @param onPart - Sees the values of the first cells, as more and more are read. */
export async function expressionOf(
  cells: Pick<Project, "dataset" | "preprocessing" | "preprocessor">,
  gene: number,
  job: Job,
  onPart?: (values: Float32Array) => void,
): Promise<Float32Array> {
  const { matrix, valueKind } = cells.dataset;
  const { scaleFactor } = cells.preprocessing;
  const totals = valueKind === "counts" ? await cells.preprocessor.cellTotals(job) : undefined;
  const values = new Float32Array(matrix.rows);
  for (const [block, firstRow] of lentBlocks(matrix)) {
    await checkpoint(job, "Reading a gene", firstRow / matrix.rows);
    readColumn(block, gene, values.subarray(firstRow));
    const end = firstRow + block.rows;
    if (totals) takeLogs(values.subarray(firstRow, end), totals.subarray(firstRow), scaleFactor);
    onPart?.(values.subarray(0, end));
  }
  return values;
}

/**
 * One gene in every cell: log-normalised if the data is counts, else as it is.
 * @param gene - Its name, id or index.
 */
export async function geneExpression(
  project: Project,
  gene: string | number,
  options: JobOptions = {},
): Promise<Float32Array> {
  const { matrix } = project.dataset;
  const column = typeof gene === "string" ? findGene(project.dataset, gene) : gene;
  if (project.dataset.geneNames[column] === undefined) {
    const hint = `Give a name, or an index from 0 to ${matrix.cols - 1}.`;
    throw new InputError({ code: "unknown-gene", message: `There is no gene ${gene}.`, hint });
  }
  return expressionOf(project, column, project.job(options));
}

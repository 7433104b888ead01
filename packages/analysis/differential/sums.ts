// Counts summed over the cells of each sample, within each group.
import { InputError } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix64, zeros64 } from "#compute/matrix.ts";
import type { SparseMatrix, ValueKind } from "#compute/sparse.ts";
import { sumMatrix } from "../preprocess/sums.ts";
import { checkedValues } from "../preprocess/value-checks.ts";
import type { Study } from "./samples.ts";

/** Cells × all genes. A `Dataset` will do. */
export interface Counts {
  readonly matrix: SparseMatrix;
  readonly valueKind: ValueKind;
  readonly geneNames: readonly string[];
}

/** A sample with fewer cells in a group is left out of that group. */
export const LEAST_CELLS = 10;
const LEAST_GENE_TOTAL = 10;
/** About 500 MB. A larger study takes several passes over the counts. */
const SUMS_PER_PASS = 15e6;

function notCounts(found: string, otherwise = ""): InputError {
  return new InputError({
    code: "needs-counts",
    message: `A test of genes between conditions needs raw counts, but ${found}.`,
    hint: `${otherwise}Choose the matrix that holds the raw counts.`,
    remedies: [{ option: "layer" }],
  });
}

export function countsObstacle({ valueKind }: Counts): InputError | undefined {
  return valueKind === "counts" ? undefined : notCounts(`these are ${valueKind} values`);
}

function checkWhole(sums: Float64Array, geneNames: readonly string[]): Float64Array {
  for (let gene = 0; gene < sums.length; gene++)
    if (!Number.isInteger(sums[gene]))
      throw notCounts(
        `the values of "${geneNames[gene]}" are not whole numbers`,
        "Estimated counts must be rounded first. ",
      );
  return sums;
}

/** Yields each of the groups with its sums by sample. Samples with too few cells have none. */
export async function* sumGroups(
  counts: Counts,
  { group, sample, cells }: Study,
  groups: readonly number[],
  job: Job,
  sumsPerPass = SUMS_PER_PASS,
): AsyncGenerator<[group: number, sums: ReadonlyMap<number, Float64Array>]> {
  const samples = sample.levels.length;
  const matrix = checkedValues(counts, job);
  const perPass = Math.max(1, Math.floor(sumsPerPass / (samples * matrix.cols)));
  for (let first = 0; first < groups.length; first += perPass) {
    const pass = groups.slice(first, first + perPass);
    const pools = pass.flatMap((at) =>
      cells[at].flatMap((size, own) => (size < LEAST_CELLS ? [] : { at, own })),
    );
    const poolOf = new Int32Array(cells.length * samples).fill(-1);
    for (const [pool, { at, own }] of pools.entries()) poolOf[at * samples + own] = pool;
    const codes = group.codes.map((at, cell) => (at < 0 ? -1 : poolOf[at * samples + sample.codes[cell]]));
    const summed = await sumMatrix(matrix, { levels: pools.map(() => ""), codes }, job, "Summing counts");
    const sums = summed.groups.map(({ sum }) => checkWhole(sum, counts.geneNames));
    for (const wanted of pass)
      yield [
        wanted,
        new Map(pools.flatMap(({ at, own }, pool) => (at === wanted ? [[own, sums[pool]]] : []))),
      ];
  }
}

/** The genes with enough counts in these samples together, and their counts as genes × samples. */
export function expressedGenes(sums: readonly Float64Array[]): { genes: Int32Array; counts: Matrix64 } {
  const totals = new Float64Array(sums[0].length);
  for (const sum of sums) for (let gene = 0; gene < totals.length; gene++) totals[gene] += sum[gene];
  const genes = indicesWhere(totals.length, (gene) => totals[gene] >= LEAST_GENE_TOTAL);
  const counts = zeros64(genes.length, sums.length);
  for (const [sample, sum] of sums.entries())
    for (let row = 0; row < genes.length; row++) counts.data[row * sums.length + sample] = sum[genes[row]];
  return { genes, counts };
}

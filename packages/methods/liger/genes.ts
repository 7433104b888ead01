import normalQuantile from "@stdlib/stats-base-dists-normal-quantile";
import { visitBlocks } from "#analysis/preprocess/passes.ts";
import { GeneSummer } from "#analysis/preprocess/sums.ts";
import { InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere, order } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { Csr, SparseMatrix } from "#compute/sparse.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { changeValues, firstRefused, overRows, perRow, rowSums } from "#compute/wasm/blocks.ts";
import type { Cpu } from "#compute/wasm/cpu.ts";
import { scaleShares } from "./genes.gen.ts";

/** One batch's sums over its cells, of each gene's share of the cell's counts. */
export interface BatchMoments {
  readonly cells: number;
  readonly sums: Float64Array;
  readonly squares: Float64Array;
  /** The mean of 1 / total: a gene that only has counting noise has this much variance per unit of mean. */
  readonly noise: number;
}

export interface Moments {
  /** Each cell's counts over all genes. */
  readonly totals: Float64Array;
  readonly batches: readonly BatchMoments[];
}

function checkTotals(totals: Float64Array, batch: Factor): void {
  const empty = indicesWhere(totals.length, (cell) => totals[cell] === 0);
  if (empty.length === 0) return;
  throw new InputError({
    code: "empty-cells",
    message: `LIGER cannot normalise cells with no counts, and ${empty.length} of ${totals.length} have none. The first is cell ${empty[0] + 1}, in batch "${batch.levels[batch.codes[empty[0]]]}".`,
    hint: "Filter out empty cells in quality control.",
  });
}

function checkCounts(cpu: Cpu, { offsets, values }: Csr, firstRow: number, batch: Factor): void {
  const entry = firstRefused(values, "refuse", cpu);
  if (entry < 0) return;
  const cell = firstRow + offsets.findIndex((offset) => offset > entry) - 1;
  throw new InputError({
    code: "negative-values",
    message: `LIGER needs counts, but cell ${cell + 1}, in batch "${batch.levels[batch.codes[cell]]}", has the value ${values[entry]}.`,
    hint: "Choose the layer that holds the raw counts.",
  });
}

/** Step 1: all that gene choice and scaling need, in one pass over the counts. */
export async function measureCounts(counts: SparseMatrix, batch: Factor, job: Job): Promise<Moments> {
  const { cpu } = job.backend;
  const totals = new Float64Array(counts.rows);
  using summer = new GeneSummer(cpu, counts, batch);
  await visitBlocks(counts, job, "Choosing genes", (block, firstRow, scope) => {
    checkCounts(cpu, block, firstRow, batch);
    const own = rowSums(scope, block);
    totals.set(own, firstRow);
    summer.add(block, firstRow, scope, scope.doubles(own.map((total) => 1 / total)));
  });
  checkTotals(totals, batch);
  const batches = summer.sums().map(({ cells, sum, squares }) => ({ cells, sums: sum, squares, noise: 0 }));
  for (let cell = 0; cell < totals.length; cell++) {
    const own = batches[batch.codes[cell]];
    own.noise += 1 / totals[cell] / own.cells;
  }
  return { totals, batches };
}

export interface GeneRule {
  /** The log10 of variance over counting noise that a gene must exceed. */
  varThreshold: number;
  /** Take this many of the most variable genes instead. */
  nGenes: number | null;
  alpha: number;
}

/** Step 2: the genes that vary more than counting noise in one batch, in file order. */
export function nominateGenes({ cells, sums, squares, noise }: BatchMoments, rule: GeneRule): Int32Array {
  const z = normalQuantile(1 - rule.alpha / (2 * sums.length), 0, 1);
  const excess = sums.map((sum, gene) => {
    const mean = sum / cells;
    const variance = (squares[gene] - sum * mean) / (cells - 1);
    const eligible = mean > 0 && variance / noise > mean + z * Math.sqrt((mean * noise) / cells);
    return eligible ? Math.log10(variance / (mean * noise)) : -Number.MAX_VALUE;
  });
  if (rule.nGenes === null) return indicesWhere(excess.length, (gene) => excess[gene] > rule.varThreshold);
  return order(excess, "descending")
    .slice(0, rule.nGenes)
    .filter((gene) => excess[gene] > 0)
    .sort();
}

/** A union lists the first batch's genes, then each later batch's new ones. */
export function combineGenes(
  nominated: readonly Int32Array[],
  combine: "union" | "intersection",
): Int32Array {
  const sets = nominated.map((genes) => new Set(genes));
  if (combine === "intersection") return nominated[0].filter((gene) => sets.every((set) => set.has(gene)));
  return Int32Array.from(new Set(sets.flatMap((set) => [...set])));
}

/** The matrix that is factorised. */
export interface ScaledCounts {
  /** Cells × chosen genes, as a lazy view. */
  readonly matrix: SparseMatrix;
  readonly batch: Factor;
  /** The sum of its squared entries. */
  readonly squaredNorm: number;
}

/** Step 3: each chosen gene's shares, divided by their root mean square within the batch. */
export function scaleCounts(
  counts: SparseMatrix,
  batch: Factor,
  { totals, batches }: Moments,
  genes: Int32Array,
): ScaledCounts {
  const scales = batches.map(({ cells, squares }) =>
    Float64Array.from(genes, (gene) => (squares[gene] > 0 ? Math.sqrt((cells - 1) / squares[gene]) : 0)),
  );
  const matrix = changeValues(selectColumns(counts, genes), (block, firstRow, scope) => {
    const codes = batch.codes.subarray(firstRow, firstRow + block.rows);
    const present = [...new Set(codes)];
    const table = scope.doubles(present.length * genes.length);
    for (const [at, code] of present.entries()) table.set(scales[code], at * genes.length);
    const tableOf = scope.ints(codes.map((code) => present.indexOf(code)));
    const own = perRow(scope, totals, firstRow, block.rows);
    scope.cpu.run(scaleShares, ...overRows(block), own, tableOf, table, genes.length);
  });
  const squaredNorm = scales.reduce(
    (sum, scale, code) => sum + (batches[code].cells - 1) * scale.filter((value) => value > 0).length,
    0,
  );
  return { matrix, batch, squaredNorm };
}

import { InputError } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { indicesWhere, positionsOf } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, zeros } from "#compute/matrix.ts";
import { blockStartsOf, type SparseMatrix, toCsr } from "#compute/sparse.ts";
import { selectColumns, selectRows } from "#compute/sparse-views.ts";
import { changeValues } from "#compute/wasm/blocks.ts";
import { measuredCells } from "../preprocess/cell-lengths.ts";
import { visitBlocks } from "../preprocess/passes.ts";
import { sumMatrix } from "../preprocess/sums.ts";
import { finishSearch, searchBlock, startSearch } from "./distances.gen.ts";
import { PROBES } from "./parameters.ts";

const MIN_DETECTED = 3;

/** Up to 20 cells whose nearest cells in a pool are wanted. */
export interface Search {
  readonly probes: Int32Array;
  /** Ascending. */
  readonly pool: Int32Array;
}

/** The genes detected in at least 3 cells of every batch. */
export async function commonGenes(counts: SparseMatrix, batch: Factor, job: Job): Promise<Int32Array> {
  const detected = changeValues(counts, ({ values }) => {
    for (let entry = 0; entry < values.length; entry++) values[entry] = Math.sign(values[entry]);
  });
  const { groups } = await sumMatrix(detected, batch, job, "Finding common genes");
  const genes = indicesWhere(counts.cols, (gene) => groups.every(({ sum }) => sum[gene] >= MIN_DETECTED));
  if (genes.length > 0) return genes;
  throw new InputError({
    code: "no-common-genes",
    message: `No gene is detected in at least ${MIN_DETECTED} cells of every batch.`,
    hint: "Check that the batches name their genes alike, and leave out nearly empty batches.",
  });
}

/** A lazy view of the counts of these genes, with each cell scaled to length 1. */
export function unitCounts(counts: SparseMatrix, genes: Int32Array): SparseMatrix {
  return measuredCells(selectColumns(counts, genes), true).cells;
}

/**
 * For each search, its probes × their k smallest distances to its pool, ascending; fewer if the pool is smaller.
 * All searches share two passes over the matrix.
 *
 * @param values - From {@link unitCounts}.
 * @param pooled - The cells that the pools name, if not those of `values`.
 */
export async function nearestDistances(
  values: SparseMatrix,
  searches: readonly Search[],
  k: number,
  job: Job,
  pooled = values,
): Promise<Matrix[]> {
  const { cpu } = job.backend;
  const probeCells = Int32Array.from(new Set(searches.flatMap(({ probes }) => [...probes]))).sort();
  const probeRows = toCsr(selectRows(values, probeCells));
  const rowOfProbe = positionsOf(probeCells, values.rows);

  using scope = cpu.scope();
  const poolStarts = scope.ints(blockStartsOf(searches.map(({ pool }) => pool.length)));
  const pools = scope.ints(poolStarts[searches.length]);
  const lanes = scope.ints(searches.length * PROBES).fill(-1);
  for (const [index, { probes, pool }] of searches.entries()) {
    pools.set(pool, poolStarts[index]);
    lanes.set(
      probes.map((cell) => rowOfProbe[cell]),
      index * PROBES,
    );
  }
  const probes = [
    lanes,
    scope.ints(probeRows.offsets),
    scope.ints(probeRows.columns),
    scope.floats(probeRows.values),
  ] as const;
  const reading = [pools, poolStarts, scope.ints(poolStarts)] as const;
  const scratch = scope.floats(cpu.threads * (values.cols + 2) * PROBES);
  const best = scope.longs(lanes.length * k);
  cpu.run(startSearch, searches.length, best, k);
  await visitBlocks(pooled, job, "Measuring distances", (block, firstRow) => {
    const rows = [firstRow, block.rows, block.offsets, block.columns, block.values, block.cols] as const;
    cpu.run(searchBlock, searches.length, ...probes, ...reading, ...rows, scratch, best, k);
  });
  const distances = scope.scratch(best.length);
  cpu.run(finishSearch, searches.length, best, k, scope.ints(best.length), distances);

  return searches.map(({ probes, pool }, index) => {
    const nearest = zeros(probes.length, Math.min(k, pool.length));
    for (let probe = 0; probe < probes.length; probe++) {
      const start = (index * PROBES + probe) * k;
      nearest.data.set(distances.subarray(start, start + nearest.cols), probe * nearest.cols);
    }
    return nearest;
  });
}

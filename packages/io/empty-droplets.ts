// An unfiltered sample has millions of barcodes and thousands of cells. Its nearly empty barcodes are summed up
// as soon as it is read, so that no more than one sample's are ever held.
import { poolBarcodes } from "#compute/barcodes/ambient-pool.ts";
import {
  countTotals,
  histogramOf,
  looksUnfiltered,
  mayBeUnfiltered,
  NEARLY_EMPTY,
} from "#compute/barcodes/totals.ts";
import { levelSizes } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import type { Monitor } from "#compute/job.ts";
import { blockStartsOf, materialize } from "#compute/sparse.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { takeRowsOf } from "./columns.ts";
import type { PooledDroplets, ReadOptions } from "./dataset.ts";
import type { Sample } from "./sample.ts";

/** A file with groups of cells may hold several captures, and one with embeddings has been analysed as it is. */
function isOneBareCapture({ obs, obsm, streamedObsm, uns, cellNames }: Sample): boolean {
  const hasGroups = [...(obs?.values() ?? [])].some(
    (column) => column.type === "category" && levelSizes(column).filter(Boolean).length > 1,
  );
  // cellranger aggr tells its captures apart by the barcodes' endings.
  const [first, last] = [0, -1].map((at) => /-\d+$/.exec(cellNames.at(at) ?? "")?.[0]);
  return !hasGroups && first === last && !obsm?.size && !streamedObsm?.size && !uns?.has("cellweave");
}

export function keepBarcodes(sample: Sample, rows: Int32Array): Sample {
  const matrix = selectRows(sample.matrix, rows);
  return {
    ...sample,
    matrix: sample.inFile ? matrix : materialize(matrix),
    cellNames: Array.from(rows, (row) => sample.cellNames[row]),
    obs: sample.obs && takeRowsOf(sample.obs, rows),
    heldRows: rows,
    input: sample.input && { ...sample.input, cells: rows },
  };
}

/** Leaves out the nearly empty barcodes of an unfiltered sample, if the options ask for that. */
export async function poolEmptyDroplets(
  sample: Sample,
  options: ReadOptions,
  monitor: Monitor,
): Promise<Sample> {
  const { matrix, valueKind = "counts" } = sample;
  const { barcodes: chosen, values = valueKind } = options;
  if (!chosen || values !== "counts" || !isOneBareCapture(sample) || !mayBeUnfiltered(matrix)) return sample;
  const totals = await countTotals(matrix, monitor);
  if (!totals || !looksUnfiltered(histogramOf(totals))) return sample;
  const held = indicesWhere(matrix.rows, (row) => totals[row] > NEARLY_EMPTY);
  if (held.length === 0) return sample;
  const choices = [
    ...(sample.choices ?? []),
    { option: "barcodes", chosen, available: ["nonempty", "all"] } as const,
  ];
  if (chosen === "all") return { ...sample, choices };
  const { pool } = await poolBarcodes(matrix, totals, NEARLY_EMPTY, monitor);
  sample.forgetCellNames?.();
  return { ...keepBarcodes(sample, held), choices, pooled: [{ firstRow: 0, endRow: held.length, pool }] };
}

/**
 * The samples' pools, by their rows in the merged matrix and on its genes.
 * @param targets - Where each gene of each sample goes, or −1. Those that go nowhere follow the last gene.
 */
export function placePools(
  samples: readonly Pick<Sample, "matrix" | "pooled">[],
  genes: number,
  targets?: readonly Int32Array[],
): PooledDroplets[] {
  const starts = blockStartsOf(samples.map(({ matrix }) => matrix.rows));
  return samples.flatMap(({ pooled = [] }, index) => {
    const own = targets?.[index];
    const place = (gene: number) => (!own ? gene : own[gene] >= 0 ? own[gene] : genes + gene);
    return pooled.map(({ firstRow, endRow, pool }) => ({
      firstRow: starts[index] + firstRow,
      endRow: starts[index] + endRow,
      pool: { ...pool, genes: pool.genes.map(place) },
    }));
  });
}

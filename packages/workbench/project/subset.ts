import { indicesWhere } from "#compute/indices.ts";
import type { Matrix } from "#compute/matrix.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { takeRowsOf } from "#io/columns.ts";
import type { Dataset } from "#io/dataset.ts";
import { takeObsm } from "#io/take-cells.ts";

export function mapRecord<A, B>(
  record: Readonly<Record<string, A>>,
  change: (value: A) => B,
): Record<string, B> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}

const covered = new WeakMap<Matrix, Int32Array>();

/** The rows of an embedding that are not missing. */
export function coveredRows(embedding: Matrix): Int32Array {
  const { rows, cols, data } = embedding;
  const found = covered.get(embedding) ?? indicesWhere(rows, (row) => !Number.isNaN(data[row * cols]));
  covered.set(embedding, found);
  return found;
}

/** On ascending cells. Closing the subset leaves the whole open. */
export function subsetDataset(dataset: Dataset, cells: Int32Array): Dataset {
  const { openLayer } = dataset;
  return {
    ...dataset,
    matrix: selectRows(dataset.matrix, cells),
    cellNames: Array.from(cells, (cell) => dataset.cellNames[cell]),
    obs: takeRowsOf(dataset.obs, cells),
    ...takeObsm(dataset, cells),
    openLayer:
      openLayer &&
      (async (name, monitor) => {
        const layer = await openLayer(name, monitor);
        return { ...layer, matrix: selectRows(layer.matrix, cells) };
      }),
    pooled: undefined,
    close: () => {},
  };
}

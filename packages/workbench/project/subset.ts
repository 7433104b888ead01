// Datasets and runs on some of their cells, given as ascending indices.
import { positionsOf } from "#compute/indices.ts";
import { type Matrix, stackRows, takeRows, zeros } from "#compute/matrix.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { takeColumn } from "#io/columns.ts";
import type { Dataset } from "#io/dataset.ts";
import type { CellLinks } from "#methods/method.ts";
import type { Run } from "../runs/run.ts";

const ROWS_PER_READ = 4096;

function mapEntries<A, B>(map: ReadonlyMap<string, A>, change: (value: A) => B): Map<string, B> {
  return new Map(Array.from(map, ([key, value]) => [key, change(value)]));
}

export function mapRecord<A, B>(
  record: Readonly<Record<string, A>>,
  change: (value: A) => B,
): Record<string, B> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}

/** The given rows of a matrix that is only read by ranges. */
async function readRows(
  read: (start: number, end: number) => Promise<Matrix>,
  rows: Int32Array,
): Promise<Matrix> {
  const parts: Matrix[] = [];
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const first = rows[start];
    while (end < rows.length && rows[end] < first + ROWS_PER_READ) end++;
    const block = await read(first, rows[end - 1] + 1);
    parts.push(
      takeRows(
        block,
        rows.slice(start, end).map((row) => row - first),
      ),
    );
  }
  return parts.length > 0 ? stackRows(parts) : zeros(0, 0);
}

/** Closing the subset leaves the whole open. */
export function subsetDataset(dataset: Dataset, cells: Int32Array): Dataset {
  const { openLayer } = dataset;
  return {
    ...dataset,
    matrix: selectRows(dataset.matrix, cells),
    cellNames: Array.from(cells, (cell) => dataset.cellNames[cell]),
    obs: mapEntries(dataset.obs, (column) => takeColumn(column, cells)),
    obsm: mapEntries(dataset.obsm, (matrix) => takeRows(matrix, cells)),
    streamedObsm:
      dataset.streamedObsm &&
      mapEntries(dataset.streamedObsm, (streamed) => ({
        cols: streamed.cols,
        block: (start, end) => readRows((from, to) => streamed.block(from, to), cells.subarray(start, end)),
      })),
    openLayer:
      openLayer &&
      (async (name, monitor) => {
        const layer = await openLayer(name, monitor);
        return { ...layer, matrix: selectRows(layer.matrix, cells) };
      }),
    close: () => {},
  };
}

function subsetLinks({ from, to }: CellLinks, positions: Int32Array): CellLinks {
  const isKept = (_: number, link: number) => positions[from[link]] >= 0 && positions[to[link]] >= 0;
  return {
    from: from.filter(isKept).map((cell) => positions[cell]),
    to: to.filter(isKept).map((cell) => positions[cell]),
  };
}

/** Scores are dropped, as they describe other cells. `outputs` and `figures` still describe the whole run. */
export function subsetRun(run: Run, cells: Int32Array): Run {
  const { corrected, factors, clusters, links, cellValues } = run;
  const rows = (matrix: Matrix) => takeRows(matrix, cells);
  return {
    ...run,
    embedding: rows(run.embedding),
    layouts: mapRecord(run.layouts, rows),
    clusters: clusters && cells.map((cell) => clusters[cell]),
    links: links && subsetLinks(links, positionsOf(cells, run.embedding.rows)),
    cellValues:
      cellValues && mapRecord(cellValues, (values) => Float32Array.from(cells, (cell) => values[cell])),
    scores: undefined,
    corrected: corrected && {
      genes: corrected.genes,
      prepare: corrected.prepare,
      block: (start, end, positions) =>
        readRows((from, to) => corrected.block(from, to, positions), cells.subarray(start, end)),
    },
    factors: factors && {
      ...factors,
      specific: factors.specific?.map((part) => ({ ...part, usage: part.usage && rows(part.usage) })),
    },
  };
}

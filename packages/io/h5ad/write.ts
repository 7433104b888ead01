import { factorOf } from "#compute/factor.ts";
import { checkpoint, createMonitor, type Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { lentBlocks } from "#compute/wasm/blocks.ts";
import type { Column, Dataset, StreamedMatrix } from "../dataset.ts";
import { GENE_ID_COLUMN } from "../features.ts";
import { type Address, Hdf5Writer } from "../hdf5/write/writer.ts";
import type { Sink } from "../sink.ts";
import { ARRAY, encoding, groupOf, writeFrame, writeMapping, writeMatrix, writeUns } from "./elements.ts";
import { VALUES_ATTRIBUTE } from "./keys.ts";

export interface WriteOptions {
  /** Entries of `obsm` that are written block by block. By default, those of the dataset. */
  streamedObsm?: ReadonlyMap<string, StreamedMatrix>;
  monitor?: Monitor;
}

const STREAMED_BLOCK_VALUES = 1 << 23;

/** 32 bits where they suffice, as SciPy prefers. */
export function narrowPointers(pointers: Float64Array): Int32Array | BigInt64Array {
  return pointers[pointers.length - 1] < 2 ** 31
    ? new Int32Array(pointers)
    : BigInt64Array.from(pointers, BigInt);
}

async function writeX(
  writer: Hdf5Writer,
  { matrix, valueKind }: Dataset,
  monitor: Monitor,
): Promise<Address> {
  const data = writer.beginList("float32");
  const indices = writer.beginList("int32");
  const pointers = new Float64Array(matrix.rows + 1);
  for (const [{ rows, offsets, columns, values }, firstRow] of lentBlocks(matrix)) {
    await checkpoint(monitor, "Saving the matrix", firstRow / matrix.rows);
    for (let row = 1; row <= rows; row++) pointers[firstRow + row] = data.length + offsets[row];
    data.append(values.subarray(0, offsets[rows]));
    indices.append(columns.subarray(0, offsets[rows]));
  }
  const members = {
    data: writer.endList(data),
    indices: writer.endList(indices),
    indptr: writer.dataset(narrowPointers(pointers)),
  };
  const shape = BigInt64Array.from([matrix.rows, matrix.cols], BigInt);
  return groupOf(writer, members, {
    ...encoding("csr_matrix", "0.1.0"),
    shape,
    [VALUES_ATTRIBUTE]: valueKind,
  });
}

async function* partsOf(key: string, matrix: StreamedMatrix, rows: number, monitor: Monitor) {
  const step = Math.ceil(STREAMED_BLOCK_VALUES / Math.max(1, matrix.cols));
  for (let start = 0; start < rows; start += step) {
    await checkpoint(monitor, `Saving ${key}`, start / rows);
    const block = await matrix.block(start, Math.min(rows, start + step));
    yield block.data.subarray(0, block.rows * block.cols);
  }
}

function writeMatrices(writer: Hdf5Writer, matrices: ReadonlyMap<string, Matrix>, rows: number) {
  const members = new Map<string, Address>();
  for (const [key, matrix] of matrices) {
    if (matrix.rows !== rows) throw new RangeError(`"${key}" has ${matrix.rows} rows, not ${rows}`);
    members.set(key, writeMatrix(writer, matrix));
  }
  return members;
}

function geneColumns({ geneIds, var: columns }: Dataset): ReadonlyMap<string, Column> {
  return geneIds
    ? new Map([[GENE_ID_COLUMN, { type: "category", ...factorOf(geneIds) }], ...columns])
    : columns;
}

/** Writes an AnnData file. The matrix passes through once, block by block, and is never held whole. */
export async function writeH5ad(dataset: Dataset, sink: Sink, options: WriteOptions = {}): Promise<void> {
  const { streamedObsm = dataset.streamedObsm, monitor = createMonitor() } = options;
  const { rows, cols } = dataset.matrix;
  if (dataset.cellNames.length !== rows || dataset.geneNames.length !== cols) {
    throw new RangeError(`The names do not fit a matrix of ${rows} × ${cols}`);
  }
  const writer = new Hdf5Writer(sink);
  const X = await writeX(writer, dataset, monitor);
  const obsm = writeMatrices(writer, dataset.obsm, rows);
  for (const [key, matrix] of streamedObsm ?? []) {
    obsm.set(
      key,
      await writer.streamedDataset(partsOf(key, matrix, rows, monitor), ARRAY, [rows, matrix.cols]),
    );
  }
  await checkpoint(monitor, "Saving the annotations");
  const members = {
    X,
    obs: writeFrame(writer, dataset.cellNames, dataset.obs),
    var: writeFrame(writer, dataset.geneNames, geneColumns(dataset)),
    obsm: writeMapping(writer, obsm),
    varm: writeMapping(writer, writeMatrices(writer, dataset.varm, cols)),
    uns: writeUns(writer, dataset.uns),
    layers: writeMapping(writer),
    obsp: writeMapping(writer),
    varp: writeMapping(writer),
  };
  writer.finish(groupOf(writer, members, encoding("anndata", "0.1.0")));
}

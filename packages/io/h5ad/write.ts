import { InputError, quoteList } from "#compute/errors.ts";
import { checkpoint, createMonitor, type Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Dataset, StreamedMatrix } from "../dataset.ts";
import { geneColumns } from "../features.ts";
import { type Address, Hdf5Writer } from "../hdf5/write/writer.ts";
import { freeName } from "../names.ts";
import type { Sink } from "../sink.ts";
import { numberTypeOf } from "../tree/node.ts";
import { contentOfStored } from "./carry/arrays.ts";
import { CarriedInput, type FaultHandler } from "./carry/input.ts";
import { exactWords, plainWords } from "./carry/words.ts";
import {
  ARRAY,
  encoding,
  groupOf,
  withCopies,
  writeFrame,
  writeMapping,
  writeMatrix,
  writeUnsValue,
} from "./elements.ts";
import { VALUES_ATTRIBUTE } from "./keys.ts";
import { contentOfMatrix, type SparseContent, writeSparse } from "./write-sparse.ts";

export interface WriteOptions {
  /** Entries of `obsm` that are written block by block. By default, those of the dataset. */
  streamedObsm?: ReadonlyMap<string, StreamedMatrix>;
  gzip?: boolean;
  /** Only what the dataset holds, and nothing else of its input. */
  slim?: boolean;
  /** Fail if a part of the input cannot be read, instead of leaving it out with a notice. */
  strict?: boolean;
  monitor?: Monitor;
}

const STREAMED_BLOCK_VALUES = 1 << 23;
/** float32 holds every whole number up to this. */
const LARGEST_EXACT = 2 ** 24;

async function describeValues(content: SparseContent) {
  let [sum, areExact] = [0, true];
  for await (const { rows, offsets, values } of content.parts()) {
    for (let entry = 0, end = offsets[rows]; entry < end; entry++) {
      const value = Math.fround(values[entry]);
      sum += value;
      if (value >= LARGEST_EXACT || Math.floor(value) < value) areExact = false;
    }
  }
  return { sum, areExact };
}

/** The analysed matrix in the input's own type. Where float32 has rounded it, the input is read again. */
async function contentOfX(dataset: Dataset, carried: CarriedInput | undefined, monitor: Monitor) {
  const report = (fraction: number) => checkpoint(monitor, "Saving the matrix", fraction);
  const analysed = carried?.analysed;
  const held = contentOfMatrix(dataset.matrix, "float32", report);
  const type = analysed ? numberTypeOf(analysed.stored.values) : "float32";
  if (!analysed || type === "float32") return held;
  const { sum, areExact } = await describeValues(held);
  if (areExact && type === "float64") return { ...held, type };
  const { stored, selection } = analysed;
  const original = contentOfStored(stored, plainWords(stored.values), selection, report);
  // A program may have given the dataset another matrix.
  if (Math.abs((await describeValues(original)).sum - sum) > 1e-9 * Math.abs(sum)) return held;
  return areExact
    ? { ...held, type }
    : contentOfStored(stored, exactWords(stored.values, "sparse"), selection, report);
}

async function writeStreamed(
  writer: Hdf5Writer,
  key: string,
  matrix: StreamedMatrix,
  rows: number,
  monitor: Monitor,
) {
  const list = writer.beginList("float32", { rowShape: [matrix.cols] });
  const step = Math.ceil(STREAMED_BLOCK_VALUES / Math.max(1, matrix.cols));
  for (let start = 0; start < rows; start += step) {
    await checkpoint(monitor, `Saving ${key}`, start / rows);
    const block = await matrix.block(start, Math.min(rows, start + step));
    list.append(block.data.subarray(0, block.rows * block.cols));
  }
  return writer.endList(list, ARRAY, rows);
}

/** Each layer that all of several samples have, joined as the analysed matrix is. */
async function writeCommonLayers(
  writer: Hdf5Writer,
  dataset: Dataset,
  monitor: Monitor,
  onFault: FaultHandler,
) {
  const layers = new Map<string, Address>();
  for (const path of dataset.commonLayers ?? []) {
    try {
      const layer = await dataset.openLayer?.(path, { ...monitor, notice() {} });
      if (!layer) continue;
      const content = contentOfMatrix(layer.matrix, "float32", (done) =>
        checkpoint(monitor, `Saving ${path}`, done),
      );
      const key = freeName(path === "X" ? "X_input" : path.replace("layers/", ""), (name) =>
        layers.has(name),
      );
      layers.set(key, await writeSparse(writer, content));
    } catch (error) {
      onFault(path, error);
    }
  }
  return layers;
}

/** Writes an AnnData file, with all that an AnnData input had. No matrix is ever held whole. */
export async function writeH5ad(dataset: Dataset, sink: Sink, options: WriteOptions = {}): Promise<void> {
  const { streamedObsm = dataset.streamedObsm, gzip, slim, strict, monitor = createMonitor() } = options;
  const { matrix, cellNames, geneNames } = dataset;
  const { rows, cols } = matrix;
  if (cellNames.length !== rows || geneNames.length !== cols) {
    throw new RangeError(`The names do not fit a matrix of ${rows} × ${cols}`);
  }
  // The work must be saved even if its input has been damaged, moved or closed since.
  const onFault: FaultHandler = (path, fault) => {
    monitor.signal.throwIfAborted();
    const isOfOutput =
      fault instanceof InputError ? fault.code === "unwritable" : fault instanceof DOMException;
    if (strict || isOfOutput || !(fault instanceof Error)) throw fault;
    monitor.notice(`The input's ${path} is not carried over. ${fault.message}`);
  };
  const tolerant = <T>(copying: Promise<T> | undefined) =>
    copying?.catch((fault) => void onFault("remainder", fault));
  const writer = new Hdf5Writer(sink, gzip);
  const carried = slim ? undefined : await tolerant(CarriedInput.of(dataset, writer, monitor, onFault));
  const leftOut = carried ? [] : (dataset.input?.unread ?? (slim ? dataset.commonLayers : undefined) ?? []);
  if (leftOut.length > 0) monitor.notice(`Of the input, the file leaves out ${quoteList(leftOut)}.`);

  const X = await writeSparse(writer, await contentOfX(dataset, carried, monitor), {
    [VALUES_ATTRIBUTE]: dataset.valueKind,
  });
  const copies = await tolerant(carried?.slots());
  const layers =
    copies?.layers ?? (slim ? undefined : await writeCommonLayers(writer, dataset, monitor, onFault));
  const withRows = (count: number) => (entry: Matrix, key: string) => {
    if (entry.rows !== count) throw new RangeError(`"${key}" has ${entry.rows} rows, not ${count}`);
    return writeMatrix(writer, entry);
  };
  const obsm = withCopies(dataset.obsm, copies?.obsm, withRows(rows));
  for (const [key, streamed] of streamedObsm ?? [])
    obsm.set(key, copies?.obsm?.get(key) ?? (await writeStreamed(writer, key, streamed, rows, monitor)));
  await checkpoint(monitor, "Saving the annotations");
  const genes = carried?.geneColumns(geneColumns(dataset)) ?? geneColumns(dataset);
  const geneIndex = carried?.geneIndex ?? geneNames;
  const members = {
    X,
    obs: writeFrame(
      writer,
      cellNames,
      dataset.obs,
      await carried?.frame(carried.cells, cellNames, dataset.obs),
    ),
    var: writeFrame(writer, geneIndex, genes, await carried?.frame(carried.genes, geneIndex, genes)),
    obsm: writeMapping(writer, obsm),
    varm: writeMapping(writer, withCopies(dataset.varm, copies?.varm, withRows(cols))),
    uns: writeMapping(
      writer,
      withCopies(dataset.uns, copies?.uns, (value) => writeUnsValue(writer, value)),
    ),
    layers: writeMapping(writer, layers),
    obsp: writeMapping(writer, copies?.obsp),
    varp: writeMapping(writer, copies?.varp),
    ...(copies?.raw !== undefined && { raw: copies.raw }),
  };
  writer.finish(groupOf(writer, members, encoding("anndata", "0.1.0")));
}

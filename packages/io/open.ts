import { InputError, quoteList } from "#compute/errors.ts";
import { checkpoint, createMonitor, type Monitor } from "#compute/job.ts";
import type { Contents } from "./contents.ts";
import type { Dataset, ReadChoice, ReadOptions } from "./dataset.ts";
import { type Input, sortDrop } from "./drop/sort.ts";
import { keepBarcodes, poolEmptyDroplets } from "./empty-droplets.ts";
import { keepGeneExpression, keepGenome } from "./features.ts";
import { withoutCopies } from "./merge/copies.ts";
import { mergeSamples } from "./merge/merge.ts";
import { isOrthologFile, listsOrthologs } from "./merge/orthologs.ts";
import { layerOpener } from "./other-layers.ts";
import type { Sample } from "./sample.ts";
import { withScratchCopies } from "./scratch/copy.ts";
import type { Source } from "./source.ts";
import type { Table } from "./table/table.ts";

async function readInput(input: Input, options: ReadOptions, monitor: Monitor): Promise<Contents> {
  const one = (sample: Sample): Contents => ({ kind: "expression", samples: [sample] });
  switch (input.kind) {
    case "hdf5":
      return one(await (await import("./hdf5/read.ts")).readHdf5Sample(input.source, options, monitor));
    case "zarr":
      return one(await (await import("./zarr/read.ts")).readZarrSample(input.store, options, monitor));
    case "mtx":
      return one(await (await import("./mtx/read.ts")).readMtxSample(input.group, options, monitor));
    case "r":
      return (await import("./r/read.ts")).readRInput(input.source, options, monitor);
    case "table":
      return (await import("./table/read.ts")).readTableInput(input.source, options, monitor);
  }
}

export function noExpression(tables: readonly Table[]): InputError {
  const [table] = tables;
  return new InputError({
    code: "no-matrix",
    message: table
      ? `${table.file} holds a table of annotations (${quoteList(
          table.columns.map(({ name }) => name),
          6,
        )}) and no expression matrix.`
      : "There is no data file among those given.",
    hint: table
      ? "Open it together with the counts of the same cells."
      : "Choose the files or the folder with the counts.",
  });
}

/** What some files hold, before it is merged. */
export interface Drop {
  readonly samples: readonly Sample[];
  readonly tables: readonly Table[];
  readonly orthologs?: Table;
  readonly choices: readonly ReadChoice[];
  readonly notices: readonly string[];
  /** The same files with another of their matrices. They close with these. */
  withLayer(layer: string, monitor: Monitor): Promise<Drop>;
  /** Releases the files. */
  close(): void;
}

/** Reads whatever was dropped, counts and annotations alike. */
export function readDrop(sources: readonly Source[], options: ReadOptions, monitor: Monitor): Promise<Drop> {
  const closers = sources.flatMap((source) => (source.release ? () => source.release?.() : []));
  return readSources(sources, options, monitor, closers);
}

/** @param heldRows - Of each sample, where another matrix of the same files has settled which barcodes are held. */
async function readSources(
  sources: readonly Source[],
  options: ReadOptions,
  monitor: Monitor,
  closers: (() => void)[],
  heldRows: readonly (Int32Array | undefined)[] = [],
): Promise<Drop> {
  const close = (): void => {
    for (const closer of closers.splice(0).reverse()) closer();
  };
  try {
    const { inputs, notices } = await sortDrop(sources, options, monitor);
    const samples: Sample[] = [];
    const tables: Table[] = [];
    let orthologs: Table | undefined;
    for (const [index, input] of inputs.entries()) {
      await checkpoint(monitor, "Opening the files", index / inputs.length);
      if ((input.kind === "table" || input.kind === "r") && isOrthologFile(input.source, options.orthologs)) {
        orthologs = await (await import("./table/read.ts")).readTable(input.source, {}, monitor);
        continue;
      }
      const read = await readInput(input, options, monitor);
      if (read.kind === "metadata") tables.push(read.table);
      for (const sample of read.kind === "expression" ? read.samples : []) {
        if (sample.close) closers.push(sample.close);
        const whole = keepGenome(keepGeneExpression(sample, options), options.genome);
        const rows = heldRows[samples.length];
        samples.push(rows ? keepBarcodes(whole, rows) : await poolEmptyDroplets(whole, options, monitor));
      }
    }
    const held = samples.map((sample) => sample.heldRows);
    const withLayer = async (layer: string, monitor: Monitor) => {
      const read = { ...options, layer, values: undefined, barcodes: undefined };
      const other = await readSources(sources, read, monitor, [], held);
      closers.push(other.close);
      return other;
    };
    const distinct = options.asVersion1
      ? { samples, notices: [], choices: [] }
      : withoutCopies(samples, options.copies);
    orthologs ??= tables.find((table) => listsOrthologs(table, distinct.samples));
    return {
      ...distinct,
      samples: await withScratchCopies(distinct.samples, sources, closers, monitor),
      tables: tables.filter((table) => table !== orthologs),
      orthologs,
      notices: [...distinct.notices, ...notices],
      withLayer,
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}

/** The drop's samples one below the other, with its tables joined. Closing it closes the drop. */
export async function datasetOfDrop(drop: Drop, options: ReadOptions, monitor: Monitor): Promise<Dataset> {
  // Not the drop itself, which would keep each sample's matrix beside the merged one.
  const { samples, tables, withLayer, close } = drop;
  if (samples.length === 0) throw noExpression(tables);
  const merged = await mergeSamples(samples, options, monitor, drop.orthologs);
  const unused =
    samples.length === 1 && drop.orthologs
      ? [
          `${drop.orthologs.file} lists orthologs, which one sample needs only to be mapped onto another species.`,
        ]
      : [];
  let dataset: Dataset = {
    ...merged,
    choices: [...merged.choices, ...drop.choices],
    notices: [...merged.notices, ...drop.notices, ...unused],
    close,
  };
  for (const table of tables) dataset = (await import("./metadata/join.ts")).joinMetadata(dataset, table);
  const openLayer = layerOpener(dataset, async (layer, monitor) =>
    datasetOfDrop(await withLayer(layer, monitor), { ...options, layer, values: undefined }, monitor),
  );
  return { ...dataset, openLayer };
}

/** Reads whatever was dropped as one dataset. Close it to release the files. */
export async function openDataset(
  sources: readonly Source[],
  options: ReadOptions = {},
  monitor: Monitor = createMonitor(),
): Promise<Dataset> {
  const drop = await readDrop(sources, options, monitor);
  try {
    return await datasetOfDrop(drop, options, monitor);
  } catch (error) {
    drop.close();
    throw error;
  }
}

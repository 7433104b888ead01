// A small study whose samples come one file at a time.
import { factorOf } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { textsOfColumn } from "#io/columns.ts";
import type { Column, Dataset } from "#io/dataset.ts";
import { MemorySink } from "#io/sink.ts";
import { type Source, sourceOfBytes } from "#io/source.ts";
import { requireColumn } from "#workbench/project/columns.ts";
import type { Project } from "#workbench/project/project.ts";
import { subsetDataset } from "#workbench/project/subset.ts";
import { type SaveOptions, saveProject } from "#workbench/saved/save.ts";
import type { SimulationOptions } from "#workbench/simulate/simulate.ts";
import { smallDataset } from "./method-input.ts";

/** One dataset per batch, with the column `cell_type`. As from a sequencer, their cells' names clash. */
export function sampleDatasets(options: SimulationOptions): Dataset[] {
  const study = smallDataset(options);
  const batches = textsOfColumn(requireColumn(study.obs, "batch"));
  return Array.from(new Set(batches), (batch) => {
    const sample = subsetDataset(
      study,
      indicesWhere(batches.length, (cell) => batches[cell] === batch),
    );
    const obs = new Map([["cell_type", requireColumn(sample.obs, "cell_type")]]);
    return { ...sample, obs, cellNames: sample.cellNames.map((_, cell) => `barcode${cell}`) };
  });
}

export async function savedSource(project: Project, options?: SaveOptions): Promise<Source> {
  const sink = new MemorySink();
  await saveProject(project, sink, options);
  return sourceOfBytes("study.h5ad", new Uint8Array(await sink.toBlob().arrayBuffer()));
}

/** A column of text, from each kept cell's index. */
export function textColumn({ keptCells }: Project, textOf: (cell: number) => string | null): Column {
  return { type: "category", ...factorOf(Array.from(keptCells, (_, cell) => textOf(cell))) };
}

export const textsIn = (project: Project, column: string) =>
  textsOfColumn(requireColumn(project.columns, column));

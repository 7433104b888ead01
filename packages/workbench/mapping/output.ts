// A mapping as columns, counts and files.
import { InputError } from "#compute/errors.ts";
import { levelSizes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { createMonitor, type Monitor } from "#compute/job.ts";
import { type Matrix, rowOf } from "#compute/matrix.ts";
import { textAt } from "#io/columns.ts";
import type { Column } from "#io/dataset.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { freeName } from "#io/names.ts";
import type { Sink } from "#io/sink.ts";
import type { CsvValue } from "#io/table/write.ts";
import { float32Value } from "../export/text.ts";
import { columnOfFactor } from "../project/columns.ts";
import type { Project } from "../project/project.ts";
import { fingerprintOfCells } from "../results/fingerprint.ts";
import { keysOfRun } from "../runs/run.ts";
import { datasetOfProject } from "../saved/save.ts";
import type { MappedCells } from "./kinds.ts";
import type { Mapping } from "./map.ts";

export function novelCells({ novelty, noveltyLimit }: MappedCells): Int8Array {
  return Int8Array.from(novelty, (value) => Number(value > noveltyLimit));
}

export function columnsOfMapping(mapping: MappedCells): Map<string, Column> {
  const { labels, novelty } = mapping;
  const numbers = (values: Float32Array): Column => ({
    type: "number",
    values: Float64Array.from(values, float32Value),
  });
  const columns = new Map<string, Column>();
  if (labels) {
    columns.set(`predicted_${labels.column}`, columnOfFactor(labels));
    columns.set(`confidence_${labels.column}`, numbers(labels.confidence));
  }
  return columns
    .set("novelty", numbers(novelty))
    .set("novel", { type: "boolean", values: novelCells(mapping) });
}

/** For each label that some cell got, the commonest first: its cells, their mean confidence, and how many are novel. */
export function countLabels(mapping: MappedCells) {
  const { labels } = mapping;
  if (!labels) return [];
  const sizes = levelSizes(labels);
  const rows = labels.levels.map((label, code) => ({ label, cells: sizes[code], confidence: 0, novel: 0 }));
  for (const [cell, isNovel] of novelCells(mapping).entries()) {
    const row = rows[labels.codes[cell]];
    if (!row) continue;
    row.confidence += labels.confidence[cell] / row.cells;
    row.novel += isNovel;
  }
  return rows.filter(({ cells }) => cells > 0).sort((a, b) => b.cells - a.cells);
}

export function groupDistances({ groups }: MappedCells) {
  if (!groups) return [];
  return Array.from(groups.distances, (distance, at) => ({
    group: groups.names[at],
    cells: groups.sizes[at],
    distance: Number.isNaN(distance) ? null : float32Value(distance),
  }));
}

export function* mappingRows(mapping: MappedCells, umap: Matrix): Generator<CsvValue[]> {
  const columns = columnsOfMapping(mapping);
  yield ["cell", ...columns.keys(), "umap_1", "umap_2"];
  for (const [cell, name] of mapping.cellNames.entries()) {
    const values = Array.from(columns.values(), (column) =>
      column.type === "number" ? column.values[cell] : textAt(column, cell),
    );
    yield [name, ...values, ...Array.from(rowOf(umap, cell), float32Value)];
  }
}

/** Writes the query that was mapped as h5ad, with the mapping's embedding, UMAP and columns. Nothing of its own is lost. */
export async function saveMapping(
  query: Project,
  mapping: Mapping,
  sink: Sink,
  options: Partial<Monitor> = {},
): Promise<void> {
  if (fingerprintOfCells(query.dataset.cellNames) !== fingerprintOfCells(mapping.cellNames)) {
    const message = `${query.dataset.name} does not have the cells that were mapped.`;
    throw new InputError({
      code: "other-cells",
      message,
      hint: "Use the files that were mapped, or map these.",
    });
  }
  const monitor = createMonitor(options);
  const own = query.hasRun(mapping.run) ? query.subset(range(mapping.cellNames.length)) : query;
  if (own !== query) {
    const aside = own.freeRunName(`${mapping.run}_input`);
    own.renameRun(mapping.run, aside);
    monitor.notice(`The query's own run "${mapping.run}" is saved as "${aside}".`);
  }
  const dataset = datasetOfProject(own, monitor);
  function withValues<Value>(slot: ReadonlyMap<string, Value>, added: Iterable<[string, Value | undefined]>) {
    const all = new Map(slot);
    for (const [key, value] of added) {
      const earlier = all.get(key);
      if (value === undefined) continue;
      if (earlier !== undefined) {
        const aside = freeName(`${key}_input`, (candidate) => all.has(candidate));
        all.set(aside, earlier);
        monitor.notice(`The query's own "${key}" is saved as "${aside}".`);
      }
      all.set(key, value);
    }
    return all;
  }
  const keys = keysOfRun(mapping.run);
  const obs = withValues(dataset.obs, columnsOfMapping(mapping));
  const obsm = withValues(dataset.obsm, [
    [keys.embedding, mapping.embedding],
    [keys.umap, mapping.umap],
  ]);
  await writeH5ad({ ...dataset, obs, obsm }, sink, { monitor });
}

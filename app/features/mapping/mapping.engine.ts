import { stackRows } from "#compute/matrix.ts";
import type { ReadOptions } from "#io/dataset.ts";
import { nameGroups } from "#workbench/annotate/labels.ts";
import { writeCsv } from "#workbench/export/text.ts";
import { MAPPING, runOf } from "#workbench/mapping/kinds.ts";
import { type MapOptions, mapQuery, placeMapping } from "#workbench/mapping/map.ts";
import { countLabels, mappingRows, novelCells, saveMapping } from "#workbench/mapping/output.ts";
import { candidateRuns, defaultLabel } from "#workbench/mapping/reference.ts";
import { suggestNames } from "#workbench/mapping/suggest.ts";
import type { Project } from "#workbench/project/project.ts";
import { writeFile } from "../../engine/file-writer.engine.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";
import type { DroppedFile } from "../../files/dropped-files.ts";
import { type Origin, openOrigin } from "../../storage/open-files.engine.ts";

async function withFiles<Value>(
  job: EngineJob,
  files: readonly DroppedFile[],
  read: ReadOptions,
  use: (other: Project) => Promise<Value>,
): Promise<Value> {
  const other = await openOrigin({ files, read }, job);
  try {
    return await use(other);
  } finally {
    other.close();
  }
}

/** Returns the mapping's name, and what there is to know of how the files were read. */
export function map(
  job: EngineJob,
  files: readonly DroppedFile[],
  read: ReadOptions,
  { run, label }: Pick<MapOptions, "run" | "label">,
) {
  const project = currentProject();
  const options = { ...job, label, run };
  return withFiles(job, files, read, async (query) => ({
    name: (await mapQuery(project, query, options)).name,
    notices: query.source.notices,
    read,
  }));
}

/** The suggestions or, if it cannot tell which column of the reference has the labels, those that might. */
export function suggest(
  job: EngineJob,
  files: readonly DroppedFile[],
  read: ReadOptions,
  groupBy: string,
  chosen?: string,
) {
  return withFiles(job, files, read, async (reference) => {
    const label = chosen ?? defaultLabel(reference);
    const columns = [...reference.columns].flatMap(([name, { type }]) => (type === "category" ? name : []));
    if (label === undefined && columns.length > 0) return { columns };
    const notices = [...reference.source.notices];
    const options = {
      ...job,
      groupBy,
      label,
      run: candidateRuns(reference).at(-1),
      notice: (text: string) => notices.push(text),
    };
    const rows = await suggestNames(currentProject(), reference, options);
    return { suggestions: { reference: reference.dataset.name, label, groupBy, rows, notices } };
  });
}

export function applyNames(column: string, groupBy: string, names: ReadonlyMap<string, string>): void {
  nameGroups(currentProject(), column, groupBy, names);
}

export function overview() {
  const project = currentProject();
  return { names: project.results.names(MAPPING), label: defaultLabel(project) };
}

function mappingNamed(name: string) {
  const mapping = currentProject().results.get(MAPPING, name);
  if (!mapping) throw new Error(`There is no mapping "${name}"`);
  return mapping;
}

/** Positions are the project's cells, then the mapped ones. */
export async function view(job: EngineJob, name: string) {
  const project = currentProject();
  const mapping = mappingNamed(name);
  const { embedding: _, ...cells } = mapping.value;
  const run = runOf(mapping);
  const placed = await placeMapping(project, mapping, job);
  const { umap = placed } = project.run(run).layouts;
  const column = cells.labels?.column;
  return {
    ...{ ...cells, name, run, notices: mapping.notices, changes: project.results.changes(mapping) },
    positions: stackRows([umap, placed]).data,
    known: column !== undefined && project.columns.has(column) ? project.factor(column) : undefined,
    isNovel: novelCells(mapping.value),
    counts: countLabels(mapping.value),
  };
}

export async function table(job: EngineJob, name: string): Promise<Blob> {
  const mapping = mappingNamed(name);
  const placed = await placeMapping(currentProject(), mapping, job);
  return writeFile((sink) => writeCsv(sink, mappingRows(mapping.value, placed), job));
}

/** The project keeps no expression of a mapped sample, so that is read from its files again. */
export async function h5ad(job: EngineJob, name: string, { files, read }: Origin): Promise<Blob> {
  const mapping = mappingNamed(name);
  const umap = await placeMapping(currentProject(), mapping, job);
  const placed = { ...mapping.value, name, run: runOf(mapping), umap, notices: mapping.notices };
  return withFiles(job, files, read, (query) => writeFile((sink) => saveMapping(query, placed, sink, job)));
}

export function remove(name: string): void {
  currentProject().results.remove(MAPPING, name);
}

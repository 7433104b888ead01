import { levelSizes } from "#compute/factor.ts";
import type { Column } from "#io/dataset.ts";
import { methods } from "#methods/registry.ts";
import { factorOfColumn } from "#workbench/project/columns.ts";
import type { Project } from "#workbench/project/project.ts";
import { playedRoles, type Roles } from "#workbench/project/roles.ts";
import { qcOf } from "#workbench/quality/record.ts";
import { IMPORTED, keysOfRun, type Run } from "#workbench/runs/run.ts";
import { uncorrectedFor } from "#workbench/runs/uncorrected.ts";
import { colorsOf } from "#workbench/views/colors.ts";
import { idOf, openedProject } from "../engine/session.engine.ts";
import { VIEW } from "./saved-view.engine.ts";
import { storedAs } from "./stored-as.engine.ts";

export type RunSummary = ReturnType<typeof summarizeRun>;
export type ColumnSummary = ReturnType<typeof summarizeColumn>;
/** All that the page knows of the project: nothing per cell. An `id` changes when what it stands for does. */
export type ProjectSummary = ReturnType<typeof summarizeProject>;

export function summarizeRun(project: Project, run: Run) {
  const { name, method, parameters, steps, derived, batch, seed } = run;
  const { backend, placement, seconds, notices, supervised } = run;
  const { umap, tsne } = run.layouts;
  return {
    ...{ name, method, parameters, steps, derived, batch, seed },
    ...{ backend, placement, seconds, notices, supervised },
    /** What has changed since it was made. */
    outOfDate: project.outOfDate(name),
    id: idOf(run),
    embeddingId: idOf(run.embedding),
    layoutIds: { umap: umap && idOf(umap), tsne: tsne && idOf(tsne) },
    title: methods.find(({ id }) => id === method)?.title ?? (method === IMPORTED ? "From the file" : method),
    isImported: method === IMPORTED,
    dims: run.embedding.cols,
    clusterColumn: run.clusters && keysOfRun(name).clusters,
    links: run.links?.from.length ?? 0,
    figures: run.figures?.length ?? 0,
    hasFactors: run.factors !== undefined,
    hasCorrected: run.corrected !== undefined,
    cellValues: Object.keys(run.cellValues ?? {}),
  };
}

function measureColumn(column: Column) {
  return {
    type: column.type,
    /** Whether its values could name groups: text, booleans or whole numbers. */
    canGroup: column.type !== "number" || column.values.every((value) => !(value % 1)),
    groups: column.type === "number" ? undefined : levelSizes(factorOfColumn(column)).filter(Boolean).length,
  };
}

/** Measuring reads every cell, and the summary is made after each change. */
const measured = new WeakMap<object, ReturnType<typeof measureColumn>>();

function summarizeColumn(name: string, column: Column, roles: Roles) {
  const data = column.type === "category" ? column.codes : column.values;
  const measures = measured.get(data) ?? measureColumn(column);
  measured.set(data, measures);
  const played = playedRoles(roles).flatMap(([role, played]) => (played === name ? role : []));
  return { name, id: idOf(data), roles: played, ...measures };
}

function summarizeProject(project: Project) {
  const { dataset, source, batch } = project;
  const { valueKind, matrixName, samples, choices, notices } = dataset;
  const qc = qcOf(project);
  const stored = storedAs.get(project);
  const sizes = levelSizes(batch);
  return {
    ...{ valueKind, matrixName, samples, choices },
    name: stored?.name ?? dataset.name,
    /** Whether a saved file copies parts of the input that a slim one leaves out. */
    carriesInput: Boolean((dataset.input?.unread ?? dataset.commonLayers)?.length),
    /** Its key in the browser's storage, if it is kept there. */
    storedId: stored?.id,
    view: VIEW.of(project),
    notices,
    id: idOf(project),
    /** Stands for the set of cells that pass the filter. */
    cellsId: idOf(project.keptCells),
    /** Stands for the latest quality control, if there was any. */
    qualityId: qc && idOf(qc),
    cells: dataset.cellNames.length,
    cellsRead: source.cellNames.length,
    genes: dataset.geneNames.length,
    roles: project.roles,
    /** JSON of the `ChosenColors`: as text, it stays equal from one summary to the next. */
    colors: JSON.stringify(colorsOf(project)),
    batches: batch.levels.map((level, code) => ({ name: level, cells: sizes[code] })),
    columns: Array.from(project.columns, ([column, values]) =>
      summarizeColumn(column, values, project.roles),
    ),
    embeddings: Array.from(dataset.obsm, ([key, { cols }]) => ({ key, dims: cols })),
    preprocessing: project.preprocessing,
    runs: project.runs.map((run) => summarizeRun(project, run)),
    /** The uncorrected run to set beside a new run, and beside each run that there is. */
    uncorrected: uncorrectedFor(project)?.name,
    uncorrectedByRun: new Map(project.runs.map((run) => [run.name, uncorrectedFor(project, run)?.name])),
    runsSetAside: project.runsSetAside,
    backend: project.backend.name,
  };
}

export function summarize(): ProjectSummary | undefined {
  const project = openedProject();
  return project && summarizeProject(project);
}

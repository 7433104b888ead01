import { materialize, type SparseMatrix } from "#compute/sparse.ts";
import { Project } from "../project/project.ts";
import { mapRoles } from "../project/roles.ts";
import { subsetDataset } from "../project/subset.ts";
import { sameJson } from "../results/json.ts";
import type { Kind } from "../results/kind.ts";
import { changedReads, type Readable, readNow } from "../results/recipe.ts";
import { sameCells } from "../results/store.ts";
import { copyRun } from "../runs/copy-run.ts";
import { IMPORTED } from "../runs/run.ts";
import { RUN } from "../runs/run-kind.ts";

/** A project of its own on some of the cells, which holds the runs that were compared there. */
export interface Sketch {
  readonly project: Project;
  /** Its cells' indices in the whole project. */
  readonly cells: Int32Array;
  /** The whole project, as the sketch found it. */
  readonly whole: Readable;
  /** The runs that stand in for the whole project's, and were not made here. */
  readonly standIns: readonly string[];
}

const SKETCH: Kind<Sketch> = { id: "sketch", noun: "sketch", keeps: 1 };

/** Turns what was read of a sketch into keys of a recipe of the whole project. */
export function readsOfWhole(keys: readonly string[]): string[] {
  return [
    ...new Set(["cells", "matrix", ...keys.filter((key) => /^(role\/|column\/|preprocessing$)/.test(key))]),
  ];
}

/** What the results on a sketch rest on, as keys of a recipe of the whole project. */
export function readsOfSketch({ project, standIns }: Sketch): string[] {
  const keys = project.results.all.flatMap(({ recipe }) => Object.keys(recipe.reads));
  return [...readsOfWhole(keys), ...standIns.map((name) => `run/${name}`)];
}

/** The sketch of the last comparison, if it used one and nothing that it rests on has changed. It is not saved. */
export function sketchOf(project: Project): Sketch | undefined {
  const sketch = project.results.find(SKETCH, {})?.value;
  if (!sketch) return undefined;
  const reads = Object.fromEntries(readsOfSketch(sketch).map((key) => [key, readNow(sketch.whole, key)]));
  return changedReads(project, reads).length === 0 ? sketch : undefined;
}

export function dropSketch({ results }: Project): void {
  results.remove(SKETCH);
}

/** Gives the new sketch what an earlier one on the same cells has made, as far as that is still current. */
function inherit(part: Project, { project, standIns }: Sketch): void {
  part.results.put(...project.results.all);
  for (const { name } of part.runs)
    if (standIns.includes(name) || part.outOfDate(name).length > 0) part.results.remove(RUN, name);
}

/** Adds the project's current runs under their own names. Returns those that the sketch had not made itself. */
function addStandIns(part: Project, project: Project, cells: Int32Array): string[] {
  const current = project.results.list(RUN).filter((fit) => project.results.changes(fit).length === 0);
  return current.flatMap(({ name, recipe }) => {
    const isAlike =
      recipe.step !== IMPORTED && sameJson(recipe.reads.preprocessing, readNow(project, "preprocessing"));
    const twin = isAlike ? part.results.find(RUN, recipe)?.name : undefined;
    if (twin === name) return [];
    if (part.hasRun(name)) part.renameRun(name, part.freeRunName(name));
    if (twin !== undefined && !current.some((fit) => fit.name === twin)) {
      part.renameRun(twin, name);
      return [];
    }
    copyRun(project, name, part, name, cells);
    return name;
  });
}

/** These cells in memory, with the project's columns, roles and preprocessing, and none of its results. */
export function projectOnCells(project: Project, cells: Int32Array, held?: SparseMatrix): Project {
  const subset = subsetDataset({ ...project.dataset, obs: project.columns }, cells);
  const part = new Project({ ...subset, matrix: held ?? materialize(subset.matrix) }, project.backend);
  part.setRoles(mapRoles(project.roles, (name) => name));
  part.setPreprocessing(project.preprocessing);
  return part;
}

/** The sketch on these cells, with the project's present columns and runs, and the runs of an earlier such sketch. */
export function openSketch(project: Project, cells: Int32Array): Sketch {
  const { results, dataset, source, columns, roles, preprocessing } = project;
  const known = results.find(SKETCH, {})?.value;
  const earlier = known && sameCells(known.cells, cells) ? known : undefined;
  const part = projectOnCells(project, cells, earlier?.project.dataset.matrix);
  if (earlier) inherit(part, earlier);
  const standIns = addStandIns(part, project, cells);
  const embeddings = new Map(standIns.map((name) => [name, project.embeddingOf(name)]));
  const whole = {
    dataset,
    source,
    columns,
    roles,
    preprocessing,
    embeddingOf: (run: string) => embeddings.get(run),
  };
  const sketch = { project: part, cells, whole, standIns };
  results.put(
    results.record(SKETCH, {}, (inputs) => {
      void inputs.dataset;
      return sketch;
    }),
  );
  return sketch;
}

import { sampleEachGroup } from "#analysis/metrics/sampling.ts";
import { cellsByLevel, type Factor, takeFactor } from "#compute/factor.ts";
import type { Random } from "#compute/random.ts";
import { materialize } from "#compute/sparse.ts";
import { Project } from "../project/project.ts";
import { subsetDataset, subsetRun } from "../project/subset.ts";
import { IMPORTED } from "../runs/run.ts";

export const MIN_SKETCH_CELLS = 200;
const MIN_PER_BATCH = 100;
const MIN_PER_LABEL = 10;

/** About `size` cells, ascending, in the proportions of the batches and of their labels. Small groups keep more. */
export function sketchCells(
  batch: Factor,
  label: Factor | undefined,
  size: number,
  random: Random,
): Int32Array {
  const drawn = cellsByLevel(batch).flatMap((cells) => {
    const share = Math.max(size / batch.codes.length, MIN_PER_BATCH / cells.length);
    // Cells without a label are a stratum too.
    const strata = {
      levels: ["", ...(label?.levels ?? [])],
      codes: label ? takeFactor(label, cells).codes.map((code) => code + 1) : new Int32Array(cells.length),
    };
    const quota = (count: number) => Math.max(MIN_PER_LABEL, Math.round(count * share));
    return Array.from(sampleEachGroup(strata, quota, random), (row) => cells[row]);
  });
  return Int32Array.from(drawn).sort();
}

/** A project of its own on some of the cells, which holds the runs that were compared there. */
export interface Sketch {
  readonly project: Project;
  /** Its cells' indices in the whole project. */
  readonly cells: Int32Array;
}

/** By the cells that pass the filter, so that another filter drops the sketch. */
const sketches = new WeakMap<Int32Array, Sketch>();

/** The sketch of the last comparison on these cells, if it used one. It is not saved. */
export function sketchOf(project: Project): Sketch | undefined {
  return sketches.get(project.keptCells);
}

export function dropSketch(project: Project): void {
  sketches.delete(project.keptCells);
}

/** The sketch on these cells, with the project's present columns and runs, and the runs of an earlier such sketch. */
export function openSketch(project: Project, cells: Int32Array): Sketch {
  const known = sketchOf(project);
  const earlier = known?.cells.join() === cells.join() ? known.project : undefined;
  const dataset = subsetDataset(project.dataset, cells);
  const part = new Project(
    { ...dataset, matrix: earlier?.dataset.matrix ?? materialize(dataset.matrix) },
    project.backend,
  );
  // An imported embedding cannot be made again, so it is on the sketch only while the project has it.
  for (const run of earlier?.runs ?? []) if (run.method !== IMPORTED) part.putRun(run);
  for (const run of project.runs) if (!part.hasRun(run.name)) part.putRun(subsetRun(run, cells));
  const { batch, label, condition } = project.roles;
  part.setRoles({ batch, label, condition });
  part.setPreprocessing(project.preprocessing);
  const sketch = { project: part, cells };
  sketches.set(project.keptCells, sketch);
  return sketch;
}

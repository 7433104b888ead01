import { positionsOf } from "#compute/indices.ts";
import { takeRows } from "#compute/matrix.ts";
import { takeCodes, takeValues } from "#io/take-cells.ts";
import type { Project } from "../project/project.ts";
import { mapRecord } from "../project/subset.ts";
import type { StepOptions } from "../runs/run-steps.ts";
import { SCORES } from "../score/run-scores.ts";
import { makeScores } from "../score/score.ts";
import { readsOfWhole, type Sketch } from "./sketch.ts";

/**
 * Scores a run of the whole project on the cells of its sketch, by the same baseline as the sketch's own runs.
 * On all cells that would take longer than the run did.
 */
export async function scoreOnSketch(
  project: Project,
  name: string,
  { project: part, cells }: Sketch,
  options: StepOptions,
): Promise<void> {
  const run = project.run(name);
  const embedding = takeRows(run.embedding, cells);
  const clusters = run.clusters && takeCodes(run.clusters, cells);
  const { scored } = await makeScores(part, { name, embedding, clusters, results: [] }, options);
  const { parameters, seed, reads } = scored.recipe;
  const rows = positionsOf(cells, run.embedding.rows);
  const request = { name, step: "scores-on-sketch", parameters, seed };
  const result = project.results.record(SCORES, request, (inputs) => {
    for (const key of readsOfWhole(Object.keys(reads))) inputs.note(key);
    inputs.embedding(run);
    if (`clusters/${name}` in reads) inputs.clusters(run);
    return {
      scores: { ...scored.value.scores, sketchCells: cells.length },
      cellValues: mapRecord(scored.value.cellValues, (values) => takeValues(values, rows)),
    };
  });
  project.results.put({ ...result, notices: scored.notices });
}

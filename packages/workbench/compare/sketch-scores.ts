import { InputError } from "#compute/errors.ts";
import { positionsOf } from "#compute/indices.ts";
import { takeRows } from "#compute/matrix.ts";
import { takeCodes, takeValues } from "#io/take-cells.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { mapRecord } from "../project/subset.ts";
import type { StepOptions } from "../runs/run-steps.ts";
import { hasEarlierRating, SCORES } from "../score/run-scores.ts";
import { makeScores, scoreRun } from "../score/score.ts";
import { scoreboard } from "../score/scoreboard.ts";
import { usualSketchSize } from "./plan.ts";
import { projectOnCells, readsOfWhole, type Sketch, sketchOf } from "./sketch.ts";
import { sketchCells } from "./sketch-cells.ts";

/** Scoring takes several kilobytes a cell. */
const MOST_SCORED_CELLS = 200_000;

/**
 * Scores a run of the whole project on the cells of its sketch, by the same baseline as the sketch's own runs.
 * On all cells that would take longer than the run did.
 */
export async function scoreOnSketch(
  project: Project,
  name: string,
  { project: part, cells }: Pick<Sketch, "project" | "cells">,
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

/** The cells that a comparison drew, or would draw. */
function usualSketch(project: Project, options: JobOptions): Pick<Sketch, "project" | "cells"> {
  const { batch, label } = project;
  const random = project.job(options).random.fork("sketch");
  const cells = sketchCells(batch, label, usualSketchSize(batch.levels.length), random);
  return { cells, project: projectOnCells(project, cells) };
}

/**
 * Completes the scoreboard: for very many cells on a sketch, unless it has scores of all cells already. A run that
 * cannot be scored is passed over, with a notice.
 */
export async function scoreRemaining(
  project: Project,
  options: JobOptions = {},
  mostCells = MOST_SCORED_CELLS,
): Promise<void> {
  const { unscored, rows } = scoreboard(project);
  const isOfAllCells =
    project.keptCells.length <= mostCells ||
    rows.some(({ scores }) => scores && scores.sketchCells === undefined && !hasEarlierRating(scores));
  const sketch =
    isOfAllCells || unscored.length === 0 ? undefined : (sketchOf(project) ?? usualSketch(project, options));
  for (const name of unscored) {
    await (sketch ? scoreOnSketch(project, name, sketch, options) : scoreRun(project, name, options)).catch(
      (error) => {
        if (!(error instanceof InputError)) throw error;
        options.notice?.(`${name} has no scores. ${error.message}`);
      },
    );
  }
}

import { z } from "zod";
import type { Project } from "../project/project.ts";
import type { Kind } from "../results/kind.ts";
import { plainForm } from "../results/stored.ts";
import { type Scoreboard, scoreboard } from "../score/scoreboard.ts";
import type { ComparisonPlan } from "./plan.ts";
import { sketchOf } from "./sketch.ts";
import type { ComparisonTask } from "./tasks.ts";

export interface Comparison {
  /** What was to run, and which methods do not suit the data. */
  readonly plan: ComparisonPlan;
  /** How each run fared. One that fails does not stop the others. */
  readonly tasks: readonly ComparisonTask[];
  /** After a sketch, its rows are runs on the sketch's cells, which the project does not hold. */
  readonly board: Scoreboard;
  /** The project's own run to use. After a sketch it is absent until that method has run on all cells. */
  readonly recommended?: string;
}

const outline = z.object({
  plan: z.object({ cells: z.number() }),
  board: z.object({ rows: z.array(z.object({})) }),
});
export const comparisonSchema = z.custom<Comparison>(
  (value) => outline.safeParse(value).success,
  "expected a comparison",
);

/** The last comparison, if it was on a sketch: a file keeps that board, though not the sketch's runs. */
export const COMPARISON: Kind<Comparison> = {
  id: "comparisons",
  noun: "comparison",
  stored: plainForm(comparisonSchema),
};

/** The board of the current runs, and the project that holds its runs: a sketch's while that is current, or else the project's. */
export function standingsOf(project: Project): { board: Scoreboard; compared: Project } {
  const own = scoreboard(project);
  const sketch = sketchOf(project)?.project;
  const board = sketch ? scoreboard(sketch) : project.results.find(COMPARISON, {})?.value.board;
  const { rows, ...rest } = board ?? own;
  return {
    board: { ...rest, rows: rows.filter((row) => !row.outOfDate), outOfDate: own.outOfDate },
    compared: sketch ?? project,
  };
}

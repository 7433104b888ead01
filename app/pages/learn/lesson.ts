import type { SimulationOptions } from "#workbench/simulate/simulate.ts";
import type { DifferentialTab } from "../../features/differential/differential-state.ts";
import type { PageId } from "../../project/navigation.ts";
import type { ColorBy } from "../../project/view-settings.ts";
import { formatPercent } from "../../ui/format.ts";
import type { LessonRun, RunFacts, TestFacts } from "./learn.engine.ts";

export interface LessonData {
  /** The project's name, by which a lesson knows its own data. */
  name: string;
  simulation: SimulationOptions;
}

/** What was measured on the open project, for a step to quote. */
export interface Facts {
  cells: number;
  genes: number;
  recommended?: string;
  tests?: TestFacts;
  of(run: LessonRun): RunFacts;
}

/** A step states all that it needs, so that it can be reached from either side or from a link. */
export interface Step {
  title: string;
  data: LessonData;
  page: PageId;
  /** The last is the one shown. */
  runs?: readonly LessonRun[];
  /** A column's name, or a colouring that depends on the runs. By default, the batch. */
  colorBy?: string | ((facts: Facts) => ColorBy);
  showsPairs?: boolean;
  /** The tab beneath the views; without one they take the whole page. */
  drawer?: "Figures" | "Factors";
  /** Scores the runs, and picks this view of the Compare page. */
  board?: "scoreboard" | "metrics" | "gallery";
  /** Tests the conditions on cells and on samples, and picks this tab of the Differential page. */
  tests?: DifferentialTab;
  /** Picks the gene that the test on cells ranks first. */
  showsStrongest?: boolean;
  text(facts: Facts): string;
}

export interface Lesson {
  id: string;
  title: string;
  summary: string;
  steps: readonly Step[];
}

export const percent = (share?: number) => (share === undefined ? "–" : formatPercent(share));
export const score = (value?: number) => value?.toFixed(2) ?? "–";

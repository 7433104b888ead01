import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { lowerToFit } from "#analysis/neighbors/embedding.ts";
import { parseParameters } from "#analysis/parameters.ts";
import type { Job } from "#compute/job.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { type IntegrateOptions, integrate } from "../runs/integrate.ts";
import type { Run } from "../runs/run.ts";
import { type Given, layOutRun, toJsonRecord } from "../runs/run-steps.ts";
import { currentScores, parseScoring, runOfKey, scoreRun } from "../score/score.ts";
import { type Scoreboard, scoreboard } from "../score/scoreboard.ts";
import { type ComparisonPlan, type PlannedRun, type PlanOptions, planComparison } from "./plan.ts";
import { dropSketch, openSketch, sketchCells } from "./sketch.ts";
import { type ComparisonTask, TaskList, type Work } from "./tasks.ts";

/** The key of `project.attachments` under which the last comparison's outcome is saved. */
export const COMPARISON_KEY = "comparison";
/** Begins the id of a task that repeats a run of the sketch on all cells. */
export const ALL_CELLS = "all cells/";

export interface CompareOptions extends PlanOptions, JobOptions, Pick<IntegrateOptions, "cluster" | "umap"> {
  /** Keys of `obsm` to put on the board. The project's runs are always on it. */
  embeddings?: readonly string[];
  /** Parameters of the metrics. */
  scoring?: Given;
  /** @internal A signal that cancels the task of this id alone, whether it is waiting or running. The first is always done. */
  signalFor?(id: string): AbortSignal | undefined;
  /** Called at the start, and whenever a task starts or ends. */
  onUpdate?(comparison: Comparison): void;
}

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

const sameJson = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);

type Recipe = Pick<PlannedRun, "id" | "method" | "parameters">;

function matches(project: Project, run: Run, { method, parameters }: Recipe, seed?: number): boolean {
  return sameJson(
    [run.method, run.parameters, run.steps.preprocess, run.batch, run.seed],
    [method, parameters, project.preprocessing, project.roles.batch, seed],
  );
}

/** Adds what the board needs and the run lacks: its UMAP and its scores. */
async function complete(
  project: Project,
  name: string,
  { umap, scoring }: CompareOptions,
  monitor: JobOptions,
): Promise<string> {
  if (umap !== false && !project.run(name).layouts.umap)
    await layOutRun(project, name, "umap", { ...monitor, parameters: umap });
  const scores = currentScores(project, project.run(name));
  if (!sameJson([scores?.parameters, scores?.seed], [scoring, monitor.seed]))
    await scoreRun(project, name, { ...monitor, parameters: scoring });
  return name;
}

/** Runs the method, unless the project holds a run that was made in the same way, and completes the run. */
async function make(
  project: Project,
  recipe: Recipe,
  options: CompareOptions,
  monitor: JobOptions,
): Promise<string> {
  const { id, method, parameters } = recipe;
  const { cluster, umap } = options;
  const run =
    project.runs.find((known) => matches(project, known, recipe, monitor.seed)) ??
    (await integrate(project, method, {
      ...monitor,
      name: project.freeRunName(id),
      parameters,
      cluster,
      umap,
    }));
  return complete(project, run.name, options, monitor);
}

/** Refuses bad options before any work, imports the embeddings, and fits the scoring to the cells. */
function settle(project: Project, options: CompareOptions, cells: number, job: Job): CompareOptions {
  const { cluster, umap, embeddings = [] } = options;
  const scoring = parseScoring(project, options.scoring);
  if (cluster) parseParameters("Clustering", clusterParameters, cluster);
  if (umap) parseParameters("UMAP", layoutParameters, umap);
  for (const key of [...embeddings, scoring.unintegrated]) if (key !== undefined) runOfKey(project, key);
  const perplexity = lowerToFit(
    "perplexity",
    scoring.perplexity,
    Math.max(2, Math.floor(cells / 3)),
    cells,
    job,
  );
  return { ...options, scoring: { ...scoring, perplexity } };
}

/** The project on whose cells the methods are compared: the whole, or a sketch. */
function arenaOf(project: Project, size: number | undefined, job: Job): Project {
  if (size === undefined) {
    dropSketch(project);
    return project;
  }
  job.progress({ stage: "Drawing a sketch" });
  return openSketch(project, sketchCells(project.batch, project.label, size, job.random.fork("sketch")))
    .project;
}

/** Gives the whole project the counterpart of a run of its sketch. */
function onAllCells(project: Project, { name, method, parameters }: Run, options: CompareOptions): Work {
  const own = project.runs.find((run) =>
    sameJson([run.name, run.method, run.parameters], [name, method, parameters]),
  );
  return (monitor) =>
    own
      ? complete(project, name, options, monitor)
      : make(project, { id: name, method, parameters }, options, monitor);
}

/**
 * Runs the planned methods, scores them beside the project's other runs, and recommends one. Runs are added to
 * the project as they finish, and stay there if the comparison is cancelled.
 */
export async function compare(project: Project, given: CompareOptions = {}): Promise<Comparison> {
  const job = project.job(given);
  const plan = planComparison(project, given);
  const options = settle(project, given, plan.sketchCells ?? plan.cells, job);
  const arena = arenaOf(project, plan.sketchCells, job);
  const [baseline, ...rest] = plan.runs;

  const snapshot = (): Comparison => {
    const board = scoreboard(arena);
    const winner = board.recommendation?.run;
    const finished = list.tasks.find(({ id }) => id === ALL_CELLS + winner)?.run;
    return { plan, tasks: list.tasks, board, recommended: arena === project ? winner : finished };
  };
  const signalFor = (id: string) => (id === baseline.id ? undefined : options.signalFor?.(id));
  const list: TaskList = new TaskList(job, signalFor, () => options.onUpdate?.(snapshot()));
  const addPlanned = (planned: PlannedRun) =>
    list.add(planned.id, planned.title, planned.seconds, (monitor) => make(arena, planned, options, monitor));
  addPlanned(baseline);
  for (const run of arena.runs) {
    if (!plan.runs.some((planned) => matches(arena, run, planned, job.random.seed)))
      list.add(`existing/${run.name}`, run.name, 0, (monitor) => complete(arena, run.name, options, monitor));
  }
  for (const planned of rest) addPlanned(planned);
  await list.runAll();

  const winner = scoreboard(arena).recommendation?.run;
  if (arena !== project && winner !== undefined) {
    for (const name of new Set([winner, list.tasks[0].run ?? winner])) {
      const run = arena.run(name);
      const seconds = plan.runs.find(({ method }) => method === run.method)?.secondsOnAllCells ?? 0;
      list.add(ALL_CELLS + name, `${name} on all cells`, seconds, onAllCells(project, run, options));
    }
    await list.runAll();
  }
  const comparison = snapshot();
  project.attachments.set(COMPARISON_KEY, toJsonRecord(comparison));
  return comparison;
}

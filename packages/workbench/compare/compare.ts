import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { lowerToFit } from "#analysis/neighbors/embedding.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { type IntegrateOptions, integrate } from "../integrate.ts";
import type { JobOptions, Project } from "../project.ts";
import type { Run } from "../run.ts";
import { type Given, layOutRun, toJsonRecord } from "../run-steps.ts";
import { currentScores, parseScoring, runOfKey, scoreRun } from "../score/score.ts";
import { type Scoreboard, scoreboard } from "../score/scoreboard.ts";
import { type ComparisonPlan, type PlannedRun, type PlanOptions, planComparison } from "./plan.ts";
import { dropSketch, openSketch, sketchCells } from "./sketch.ts";
import { type ComparisonTask, TaskList } from "./tasks.ts";

/** The key of `project.attachments` under which the last comparison's outcome is saved. */
export const COMPARISON_KEY = "comparison";

export interface CompareOptions extends PlanOptions, JobOptions, Pick<IntegrateOptions, "cluster" | "umap"> {
  /** Keys of `obsm` to put on the board. The project's runs are always on it. */
  embeddings?: readonly string[];
  /** Parameters of the metrics. */
  scoring?: Given;
  /** After a sketch, whether to run the recommended method on all cells. Default true. */
  finish?: boolean;
  /** A signal that cancels the task of this id alone, whether it is waiting or running. */
  signalFor?(id: string): AbortSignal | undefined;
  /** Called at the start, and whenever a task starts or ends. */
  onUpdate?(comparison: Comparison): void;
}

export interface Comparison {
  readonly plan: ComparisonPlan;
  readonly tasks: readonly ComparisonTask[];
  /** With a sketch, its rows are runs of `sketchOf(project).project`. */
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

/** Runs the method, unless the project holds a run that was made in the same way. Returns the run's name. */
async function ensureRun(
  project: Project,
  recipe: Recipe,
  { cluster, umap }: CompareOptions,
  monitor: JobOptions,
): Promise<string> {
  const { id, method, parameters } = recipe;
  const run =
    project.runs.find((known) => matches(project, known, recipe, monitor.seed)) ??
    (await integrate(project, method, {
      ...monitor,
      name: project.freeRunName(id),
      parameters,
      cluster,
      umap,
    }));
  return run.name;
}

/**
 * Runs the planned methods, scores them beside the project's other runs, and recommends one. Runs are added to
 * the project as they finish, and stay there if the comparison is cancelled.
 */
export async function compare(project: Project, options: CompareOptions = {}): Promise<Comparison> {
  const { cluster, umap, finish = true } = options;
  const job = project.job(options);
  const plan = planComparison(project, options);
  const scoring = parseScoring(project, options.scoring);
  if (cluster) parseParameters("Clustering", clusterParameters, cluster);
  if (umap) parseParameters("UMAP", layoutParameters, umap);
  for (const key of [...(options.embeddings ?? []), scoring.unintegrated])
    if (key !== undefined) runOfKey(project, key);

  let arena = project;
  if (plan.sketchCells === undefined) dropSketch(project);
  else {
    job.progress({ stage: "Drawing a sketch" });
    const label = project.roles.label === undefined ? undefined : project.factor(project.roles.label);
    arena = openSketch(
      project,
      sketchCells(project.batch, label, plan.sketchCells, job.random.fork("sketch")),
    ).project;
  }
  const cells = arena.dataset.cellNames.length;
  scoring.perplexity = lowerToFit(
    "perplexity",
    scoring.perplexity,
    Math.max(2, Math.floor(cells / 3)),
    cells,
    job,
  );

  const complete = async (owner: Project, name: string, monitor: JobOptions): Promise<string> => {
    if (umap !== false && !owner.run(name).layouts.umap)
      await layOutRun(owner, name, "umap", { ...monitor, parameters: umap });
    const scores = currentScores(owner, owner.run(name));
    if (!sameJson([scores?.parameters, scores?.seed], [scoring, monitor.seed]))
      await scoreRun(owner, name, { ...monitor, parameters: scoring });
    return name;
  };
  let finished: string | undefined;
  const snapshot = (): Comparison => {
    const board = scoreboard(arena);
    return {
      plan,
      tasks: list.tasks,
      board,
      recommended: arena === project ? board.recommendation?.run : finished,
    };
  };
  const list: TaskList = new TaskList(job, options.signalFor, () => options.onUpdate?.(snapshot()));
  const [baseline, ...rest] = plan.runs;
  const addPlanned = (planned: PlannedRun) =>
    list.add(planned.id, planned.title, planned.seconds, async (monitor) =>
      complete(arena, await ensureRun(arena, planned, options, monitor), monitor),
    );
  addPlanned(baseline);
  for (const run of arena.runs) {
    if (!plan.runs.some((planned) => matches(arena, run, planned, job.random.seed)))
      list.add(`existing/${run.name}`, run.name, 0, (monitor) => complete(arena, run.name, monitor));
  }
  for (const planned of rest) addPlanned(planned);
  await list.runAll();

  const winner = scoreboard(arena).recommendation?.run;
  if (arena !== project && finish && winner !== undefined) {
    const { method, parameters } = arena.run(winner);
    const planned = plan.runs.find(({ id }) =>
      list.tasks.some((task) => task.id === id && task.run === winner),
    );
    list.add(
      `all cells/${winner}`,
      `${planned?.title ?? winner} on all cells`,
      planned?.secondsOnAllCells ?? 0,
      async (monitor) => {
        const isOwn = !planned && project.hasRun(winner);
        finished = isOwn
          ? winner
          : await ensureRun(project, { id: winner, method, parameters }, options, monitor);
        return complete(project, finished, monitor);
      },
    );
    await list.runAll();
  }
  const comparison = snapshot();
  project.attachments.set(COMPARISON_KEY, toJsonRecord(comparison));
  return comparison;
}

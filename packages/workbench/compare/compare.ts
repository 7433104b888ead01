import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { lowerToFit } from "#analysis/neighbors/embedding.ts";
import { parseParameters } from "#analysis/parameters.ts";
import type { Job } from "#compute/job.ts";
import { freeName } from "#io/names.ts";
import { defaultMethod } from "#methods/registry.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { playedRoles } from "../project/roles.ts";
import { findRun, type IntegrateOptions, integrate } from "../runs/integrate.ts";
import { keysOfRun, type Run } from "../runs/run.ts";
import { type Given, layOutRun } from "../runs/run-steps.ts";
import { SCORES } from "../score/run-scores.ts";
import { adoptRun, parseScoring, scoreRun } from "../score/score.ts";
import { scoreboard } from "../score/scoreboard.ts";
import { COMPARISON, type Comparison } from "./comparison.ts";
import { type PlannedRun, type PlanOptions, planComparison } from "./plan.ts";
import { dropSketch, openSketch, readsOfSketch, type Sketch } from "./sketch.ts";
import { sketchCells } from "./sketch-cells.ts";
import { scoreOnSketch } from "./sketch-scores.ts";
import { TaskList, type Work } from "./tasks.ts";
import { planVariants } from "./variants.ts";

/** Begins the id of a task that repeats a run of the sketch on all cells. */
export const ALL_CELLS = "all cells/";

export interface CompareOptions extends PlanOptions, JobOptions, Pick<IntegrateOptions, "cluster" | "umap"> {
  /** Keys of `obsm` to put on the board. The project's current runs are always on it. */
  embeddings?: readonly string[];
  /** Parameters of the metrics. */
  scoring?: Given;
  /** @internal A signal that cancels the task of this id alone, whether it is waiting or running. The first is always done. */
  signalFor?(id: string): AbortSignal | undefined;
  /** Called at the start, and whenever a task starts or ends. */
  onUpdate?(comparison: Comparison): void;
}

type Wanted = Pick<PlannedRun, "id" | "method" | "parameters"> & { seed: number };
type Making = CompareOptions & { scoredOn?: Sketch };

/** Adds what the board needs and the run lacks: its UMAP and its scores. */
async function complete(
  project: Project,
  name: string,
  { umap, scoring, scoredOn }: Making,
  monitor: JobOptions,
): Promise<string> {
  if (umap !== false && !project.run(name).layouts.umap)
    await layOutRun(project, name, "umap", { ...monitor, parameters: umap });
  if (!project.results.find(SCORES, { name, parameters: scoring, seed: monitor.seed })) {
    const options = { ...monitor, parameters: scoring };
    await (scoredOn ? scoreOnSketch(project, name, scoredOn, options) : scoreRun(project, name, options));
  }
  return name;
}

/** A new run takes its name from one that is out of date, which is renamed, unless that one's clusters have a role. */
function nameFor(project: Project, id: string): string {
  const isOutdated = project.runs.some(({ name }) => name === id) && project.outOfDate(id).length > 0;
  const hasRole = (name: string) =>
    playedRoles(project.roles).some(([, column]) => column === keysOfRun(name).clusters);
  if (isOutdated && !hasRole(id)) return id;
  return freeName(id, (name) => hasRole(name) || project.freeRunName(name) !== name);
}

/** Runs the method, unless that would only repeat a run of the project, and completes the run. */
async function make(
  project: Project,
  { id, method, parameters, seed }: Wanted,
  options: Making,
  monitor: JobOptions,
): Promise<string> {
  const { cluster, umap } = options;
  const run =
    findRun(project, method, { parameters, seed }) ??
    (await integrate(project, method, {
      ...monitor,
      name: nameFor(project, id),
      parameters,
      seed,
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
  for (const key of [...embeddings, scoring.unintegrated]) if (key !== undefined) adoptRun(project, key);
  const perplexity = lowerToFit(
    "perplexity",
    scoring.perplexity,
    Math.max(2, Math.floor(cells / 3)),
    cells,
    job,
  );
  return { ...options, scoring: { ...scoring, perplexity } };
}

function sketchFor(project: Project, size: number | undefined, job: Job): Sketch | undefined {
  if (size === undefined) return void dropSketch(project);
  job.progress({ stage: "Drawing a sketch" });
  return openSketch(project, sketchCells(project.batch, project.label, size, job.random.fork("sketch")));
}

/** Gives the whole project the counterpart of a run of its sketch. */
function onAllCells(project: Project, sketch: Sketch, run: Run, given: CompareOptions): Work {
  const options = { ...given, scoredOn: sketch };
  const { name, method, parameters, seed } = run;
  return (monitor) =>
    sketch.standIns.includes(name)
      ? complete(project, name, options, monitor)
      : make(project, { id: name, method, parameters, seed }, options, monitor);
}

/**
 * Runs the planned methods, scores them beside the project's other runs, and recommends one. Runs are added to
 * the project as they finish, and stay there if the comparison is cancelled.
 */
export async function compare(project: Project, given: CompareOptions = {}): Promise<Comparison> {
  const job = project.job(given);
  const plan = planComparison(project, given);
  const options = settle(project, given, plan.sketchCells ?? plan.cells, job);
  const { seed } = job.random;
  const sketch = sketchFor(project, plan.sketchCells, job);
  const arena = sketch?.project ?? project;
  const [baseline, ...rest] = plan.runs;

  const snapshot = (): Comparison => {
    const board = { ...scoreboard(arena), outOfDate: scoreboard(project).outOfDate };
    const winner = board.recommendation?.run;
    const finished = list.tasks.find(({ id }) => id === ALL_CELLS + winner)?.run;
    return { plan, tasks: list.tasks, board, recommended: arena === project ? winner : finished };
  };
  const signalFor = (id: string) => (id === baseline.id ? undefined : options.signalFor?.(id));
  const list: TaskList = new TaskList(job, signalFor, () => options.onUpdate?.(snapshot()));
  const addPlanned = (planned: PlannedRun) =>
    list.add(planned.id, planned.title, planned.seconds, (monitor) =>
      make(arena, { ...planned, seed }, options, monitor),
    );
  addPlanned(baseline);
  const reused = plan.runs.map(
    ({ method, parameters }) => findRun(arena, method, { parameters, seed })?.name,
  );
  for (const run of arena.runs) {
    if (!reused.includes(run.name) && arena.outOfDate(run.name).length === 0)
      list.add(`existing/${run.name}`, run.name, 0, (monitor) => complete(arena, run.name, options, monitor));
  }
  for (const planned of rest) addPlanned(planned);
  await list.runAll();
  for (const variant of planVariants(plan, scoreboard(arena), given))
    if (!findRun(arena, variant.method, { ...variant, seed })) addPlanned(variant);
  await list.runAll();

  const winner = scoreboard(arena).recommendation?.run;
  if (sketch && winner !== undefined) {
    const addOnAllCells = (name: string) => {
      const run = arena.run(name);
      const seconds = plan.runs.find(({ method }) => method === run.method)?.secondsOnAllCells ?? 0;
      list.add(ALL_CELLS + name, `${name} on all cells`, seconds, onAllCells(project, sketch, run, options));
    };
    for (const name of new Set([winner, list.tasks[0].run ?? winner])) addOnAllCells(name);
    await list.runAll();
    // A method that wins on a sketch may not fit in memory on all cells. The default one does.
    const spare = arena.runs.find(({ method }) => method === defaultMethod.id)?.name;
    const { error } = list.tasks.find(({ id }) => id === ALL_CELLS + winner) ?? {};
    if (error !== undefined && spare !== undefined && spare !== winner) {
      addOnAllCells(spare);
      await list.runAll();
      if (list.tasks.at(-1)?.status === "done")
        list.update(ALL_CELLS + winner, {
          error: `${error} The run "${spare}" covers all cells in its place.`,
        });
    }
  }
  const comparison = snapshot();
  project.results.remove(COMPARISON);
  if (sketch) {
    const saved = project.results.record(COMPARISON, { name: "sketch" }, (inputs) => {
      for (const key of readsOfSketch(sketch)) inputs.note(key);
      if (comparison.recommended !== undefined) inputs.embedding(project.run(comparison.recommended));
      return comparison;
    });
    project.results.put(saved);
  }
  return comparison;
}

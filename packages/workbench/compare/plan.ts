import { parseParameters } from "#analysis/parameters.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { freeName } from "#io/names.ts";
import type { DataSize, Json, Method } from "#methods/method.ts";
import { defaultMethod, methodById, methods } from "#methods/registry.ts";
import type { Project } from "../project/project.ts";
import { requireBatches } from "../project/roles.ts";
import { type JsonRecord, sameJson, toJsonRecord } from "../results/json.ts";
import { checkNeeds, unmetNeed } from "../runs/method-input.ts";
import type { Given } from "../runs/run-steps.ts";
import { MIN_SKETCH_CELLS } from "./sketch-cells.ts";

const SKETCH_ABOVE = 20_000;
/** A batch must show its types by itself, so the sketch grows with their number. */
const SKETCH_CELLS = { perBatch: 300, least: 2500, most: 5000 };
export const DEFAULT_BUDGET = 20;
/** Most of the wait is then still to come, for the winner's run on all cells. */
export const DEFAULT_BUDGET_ON_SKETCH = 5;

/** One run for each value of one parameter. */
export interface Sweep {
  readonly method: string;
  readonly parameter: string;
  readonly values: readonly Json[];
}

export interface PlanOptions {
  /** Method ids. By default all that suit the data, or none beside a sweep. `uncorrected` is always added. */
  methods?: readonly string[];
  /** @internal Keeps the default methods and budget beside a sweep. */
  withDefaults?: boolean;
  /** @internal Ids that are taken out of the default methods. */
  leftOut?: readonly string[];
  /** Each method's own parameters, by its id. */
  parameters?: Readonly<Record<string, Given>>;
  sweep?: Sweep;
  /** Compare on about this many cells first, or `false` for all. By default 2,500 to 5,000, of more than 20,000. */
  sketch?: number | false;
  /**
   * Rough seconds on two cores for variants of the best methods. By default 20, 5 on a sketch, or 0 beside `methods` or a sweep.
   * It goes first to the slow methods (scVI) that fit it.
   */
  budget?: number;
}

export interface PlannedRun {
  /** Distinct within the plan. The run takes this name if it is free. */
  readonly id: string;
  readonly method: string;
  readonly title: string;
  /** Defaults included. */
  readonly parameters: JsonRecord;
  /** The parameters that a fair trial sets in place of the defaults, and why. */
  readonly trial?: { readonly parameters: JsonRecord; readonly reason: string };
  /** Rough seconds on two cores, for the cells that are compared and for all cells. */
  readonly seconds: number;
  readonly secondsOnAllCells: number;
}

export interface ComparisonPlan {
  readonly cells: number;
  /** About how many cells the methods are compared on, if not on all. */
  readonly sketchCells?: number;
  /** Rough seconds for variants of the best methods, which follow these runs. */
  readonly budget: number;
  /** @internal The same, before the slow methods took their part. */
  readonly wholeBudget?: number;
  /** The uncorrected data, then Weave, then the fastest first. */
  readonly runs: readonly PlannedRun[];
  readonly unsuited: readonly {
    readonly method: string;
    readonly title: string;
    readonly reason: string;
    /** The budget that it needs, if time is all that it lacks. */
    readonly neededBudget?: number;
  }[];
}

export function usualSketchSize(batches: number): number {
  const { perBatch, least, most } = SKETCH_CELLS;
  return Math.min(most, Math.max(least, perBatch * batches));
}

function sketchSize({ cells, batches }: DataSize, sketch: PlanOptions["sketch"]): number | undefined {
  if (sketch === undefined) return cells > SKETCH_ABOVE ? usualSketchSize(batches) : undefined;
  if (sketch === false || sketch >= cells) return undefined;
  if (Number.isInteger(sketch) && sketch >= MIN_SKETCH_CELLS) return sketch;
  const message = `A sketch cannot have ${sketch} cells.`;
  throw new InputError({
    code: "parameter",
    message,
    hint: `Give a whole number of ${MIN_SKETCH_CELLS} or more.`,
  });
}

function budgetOf({ budget, methods, sweep, withDefaults }: PlanOptions, byDefault: number): number {
  if (budget === undefined) return methods || (sweep && !withDefaults) ? 0 : byDefault;
  if (Number.isFinite(budget) && budget >= 0) return budget;
  throw new InputError({
    code: "parameter",
    message: `The time budget cannot be ${budget}.`,
    hint: "Give a number of seconds, or 0 to try no variants.",
  });
}

function tooSlow(title: string, seconds: number, budget: number): string {
  return `${title} would take about ${seconds} s, more than the time budget of ${budget} s. Name it among the methods, or give a budget of that much.`;
}

/** As in "harmony_theta_4". */
export function variantName(method: string, change: JsonRecord): string {
  const textOf = (value: Json) =>
    (typeof value === "string" ? value : JSON.stringify(value))
      .replace(/[^\p{L}\p{N}.+-]+/gu, "-")
      .slice(0, 40);
  return [method, ...Object.entries(change).flatMap(([name, value]) => [name, textOf(value)])].join("_");
}

/** What is left of the method's trial once the user's own parameters are set. */
function trialOf(trial: Method["trial"], own: Given): PlannedRun["trial"] {
  const left = Object.entries(trial?.parameters ?? {}).filter(([name]) => !(name in own));
  return trial && left.length > 0
    ? { parameters: toJsonRecord(Object.fromEntries(left)), reason: trial.reason }
    : undefined;
}

/** What `compare` would run with these options, and at what cost. It refuses what `compare` would refuse. */
export function planComparison(project: Project, options: PlanOptions = {}): ComparisonPlan {
  const { dataset, batch, columns, roles } = project;
  const { sweep } = options;
  requireBatches("A comparison", columns, roles.batch, batch);
  const size = { cells: dataset.matrix.rows, genes: dataset.matrix.cols, batches: batch.levels.length };
  const sketchCells = sketchSize(size, options.sketch);
  const isLarge = sketchCells !== undefined && size.cells > SKETCH_ABOVE;
  const chosen =
    options.methods?.map(methodById) ??
    (sweep && !options.withDefaults ? [] : methods.filter(({ id }) => !options.leftOut?.includes(id)));
  const wanted = [...new Set([methodById("uncorrected"), ...chosen])];
  const given = new Map(
    Object.entries(options.parameters ?? {}).map(([id, values]) => [methodById(id), values]),
  );

  const runs: PlannedRun[] = [];
  const add = (method: Method, name: string, more: Given = {}) => {
    const own = { ...given.get(method), ...more };
    const trial = trialOf((isLarge && method.trialIfLarge) || method.trial, own);
    const parameters = toJsonRecord(
      parseParameters(method.title, method.parameters, { ...trial?.parameters, ...own }),
    );
    if (runs.some((run) => run.method === method.id && sameJson(run.parameters, parameters))) return;
    runs.push({
      id: freeName(name, (candidate) => runs.some(({ id }) => id === candidate)),
      method: method.id,
      title: method.title,
      parameters,
      trial,
      seconds: method.estimateSeconds({ ...size, cells: sketchCells ?? size.cells }),
      secondsOnAllCells: method.estimateSeconds(size),
    });
  };
  const wholeBudget = budgetOf(options, isLarge ? DEFAULT_BUDGET_ON_SKETCH : DEFAULT_BUDGET);
  let budget = wholeBudget;
  const unsuited = wanted.flatMap((method): ComparisonPlan["unsuited"] => {
    const { id, title } = method;
    const unmet = unmetNeed(method, project);
    if (unmet) return [{ method: id, title, reason: unmet.message }];
    if (method.isSlow && !options.methods) {
      const neededBudget = Math.ceil(method.estimateSeconds({ ...size, cells: sketchCells ?? size.cells }));
      if (neededBudget > budget)
        return [{ method: id, title, reason: tooSlow(title, neededBudget, wholeBudget), neededBudget }];
      budget -= neededBudget;
    }
    add(method, id);
    return [];
  });
  const swept = sweep && methodById(sweep.method);
  if (sweep && swept) {
    checkNeeds(swept, project);
    if (sweep.values.length === 0)
      throw new InputError({
        code: "parameter",
        message: `The sweep of ${sweep.parameter} has no value.`,
        hint: "Give some.",
      });
    for (const value of sweep.values)
      add(swept, variantName(swept.id, { [sweep.parameter]: value }), { [sweep.parameter]: value });
  }
  const idle = [...given.keys()].filter((method) => method !== swept && !wanted.includes(method));
  if (idle.length > 0) {
    const message = `Parameters are given for a method that is not compared: ${quoteList(idle.map(({ id }) => id))}.`;
    throw new InputError({ code: "parameter", message, hint: "Add the method, or leave them out." });
  }
  const [baseline, ...rest] = runs;
  // The first picture should be one that a user could stop at.
  const turnOf = ({ id, seconds }: PlannedRun) => (id === defaultMethod.id ? 0 : seconds);
  return {
    cells: size.cells,
    sketchCells,
    budget,
    wholeBudget,
    runs: [baseline, ...rest.sort((a, b) => turnOf(a) - turnOf(b))],
    unsuited,
  };
}

import { positionsOf } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { Inputs } from "./inputs.ts";
import { canonicalJson, toJsonRecord } from "./json.ts";
import { isOfKind, type Kind, type Result } from "./kind.ts";
import { collectNotices } from "./notices.ts";
import {
  changedReads,
  describeChange,
  type ProjectState,
  type Recipe,
  readNow,
  splitKey,
  withRunRenamed,
} from "./recipe.ts";

/** A result as it is asked for: its recipe, less what the step will read. */
export interface Request {
  /** By default it follows from the rest, so that a result takes the place of its outdated self. */
  readonly name?: string;
  /** By default, the kind's id. */
  readonly step?: string;
  readonly parameters?: object;
  readonly seed?: number;
}

export type Compute<Value> = (inputs: Inputs, job: Job) => Promise<Value>;

function recipeOf(kind: Kind, { step = kind.id, parameters = {}, seed }: Request): Omit<Recipe, "reads"> {
  return { step, parameters: toJsonRecord(parameters), ...(seed !== undefined && { seed }) };
}

export function sameCells(a: Int32Array, b: Int32Array): boolean {
  return a === b || (a.length === b.length && a.every((cell, at) => cell === b[at]));
}

/**
 * All of a project's results, by kind and name, and the only judge of whether one is current.
 *
 * Filtering loses none. A result with values per cell is shown narrowed to the kept cells if it has them all, and is
 * set aside if not. One that is made again under another filter is kept beside the first.
 */
export class ResultStore {
  /** Oldest first. */
  private entries: readonly Result[] = [];
  private readonly narrowed = new WeakMap<Result, { cells: Int32Array; shown?: Result }>();

  /** @param runKind - The kind that `run/NAME` refers to. */
  constructor(
    private readonly state: ProjectState,
    private readonly runKind: Kind,
  ) {}

  /** Each on the cells that it was made for, set aside or not. */
  get all(): readonly Result[] {
    return this.entries;
  }

  /** All that {@link get} gives, oldest first. */
  get shown(): Result[] {
    return [...new Set(this.entries.flatMap(({ kind, name }) => this.get(kind, name) ?? []))];
  }

  /** Those that are set aside are among them. */
  names(kind: Kind): string[] {
    return [...new Set(this.entries.filter((entry) => entry.kind === kind).map(({ name }) => name))];
  }

  /** On the kept cells, current or not. */
  get<Value>(kind: Kind<Value>, name: string): Result<Value> | undefined {
    const newestFirst = this.entries
      .filter((entry) => isOfKind(entry, kind))
      .filter((entry) => entry.name === name)
      .reverse();
    const shown = newestFirst.map((entry) => this.onKeptCells(entry));
    return shown.find((result, at) => result === newestFirst[at]) ?? shown.find(Boolean);
  }

  /** Oldest first. */
  list<Value>(kind: Kind<Value>): Result<Value>[] {
    return this.names(kind).flatMap((name) => this.get(kind, name) ?? []);
  }

  /** A result that making it again would only repeat. */
  find<Value>(kind: Kind<Value>, request: Request): Result<Value> | undefined {
    const wanted = canonicalJson(recipeOf(kind, request));
    return this.list(kind).find(
      ({ name, value, recipe: { reads, ...asked } }) =>
        (request.name ?? name) === name &&
        canonicalJson(asked) === wanted &&
        changedReads(this.state, reads).length === 0 &&
        !kind.flaw?.(value),
    );
  }

  /** The keys of its recipe under which the step would now read something else. */
  changedReads({ recipe }: Result): string[] {
    return changedReads(this.state, recipe.reads);
  }

  /** Why the result is out of date, in sentences. None if it is current. */
  changes({ kind, recipe: { reads }, value }: Result): string[] {
    const flaw = kind.flaw?.(value);
    if (flaw) return [flaw];
    const changed = changedReads(this.state, reads).filter((key) => !kind.choices?.test(key));
    if (changed.length > 0) return changed.map((key) => describeChange(this.state, key, reads[key]));
    return Object.keys(reads).flatMap((key) => {
      const [what, name] = splitKey(key);
      const run = what === "run" && this.get(this.runKind, name);
      return run && this.changes(run).length > 0 ? `The run "${name}" is out of date.` : [];
    });
  }

  /** Whether it read the column of labels, under any name. To be told the batches is not to be told the labels. */
  sawLabels({ recipe: { reads } }: Result): boolean {
    const { label } = this.state.roles;
    if (label === undefined) return false;
    const columns = Object.keys(reads).filter(
      (key) => key.startsWith("column/") && key !== `column/${reads["role/batch"]}`,
    );
    return columns.some(
      (key) => key === `column/${label}` || reads[key] === readNow(this.state, `column/${label}`),
    );
  }

  /** A result of work that takes no time. Nothing is kept until it is `put`. */
  record<Value>(kind: Kind<Value>, request: Request, compute: (inputs: Inputs) => Value): Result<Value> {
    const inputs = new Inputs(this.state);
    const value = compute(inputs);
    return this.resultOf(kind, request, inputs, this.state.keptCells, value, []);
  }

  /** Computes a result and records what that reads. Nothing is kept until it is `put`. */
  async make<Value>(
    kind: Kind<Value>,
    request: Request,
    job: Job,
    compute: Compute<Value>,
  ): Promise<Result<Value>> {
    const [inputs, cells] = [new Inputs(this.state), this.state.keptCells];
    const [noted, notices] = collectNotices(job);
    const value = await compute(inputs, noted);
    job.signal.throwIfAborted();
    return this.resultOf(kind, request, inputs, cells, value, [...notices]);
  }

  /** The result that is already there, with its notices again, or else a new one, which is kept. */
  async obtain<Value>(
    kind: Kind<Value>,
    request: Request,
    job: Job,
    compute: Compute<Value>,
  ): Promise<Result<Value>> {
    job.signal.throwIfAborted();
    const known = this.find(kind, request);
    for (const notice of known?.notices ?? []) job.notice(notice);
    const result = known ?? (await this.make(kind, request, job, compute));
    if (!known || kind.keeps !== undefined) this.put(result);
    return result;
  }

  /** Each takes the place of the one of its kind and name that was made for the same cells. */
  put(...results: readonly Result[]): void {
    for (const result of results) {
      const { kind, name, cells } = result;
      const earlier = this.entries.find(
        (entry) =>
          entry.kind === kind && entry.name === name && (!kind.takeCells || sameCells(entry.cells, cells)),
      );
      this.entries =
        earlier && kind.keeps === undefined
          ? this.entries.map((entry) => (entry === earlier ? result : entry))
          : [...this.entries.filter((entry) => entry !== earlier), result];
      const surplus = this.entries.filter((entry) => entry.kind === kind).slice(0, -(kind.keeps ?? Infinity));
      this.entries = this.entries.filter((entry) => !surplus.includes(entry));
    }
  }

  /** Without a name, all of the kind. What belongs to a run goes with it. */
  remove(kind: Kind, name?: string): void {
    const goes = (entry: Result) => entry.kind === kind || (kind === this.runKind && entry.kind.ofRun);
    this.entries = this.entries.filter((entry) => !goes(entry) || (name ?? entry.name) !== entry.name);
  }

  renameRun(from: string, to: string): void {
    this.entries = this.entries.map((entry) => {
      const isOwn = entry.name === from && (entry.kind === this.runKind || entry.kind.ofRun);
      const recipe = withRunRenamed(entry.recipe, from, to);
      return isOwn || recipe !== entry.recipe ? { ...entry, recipe, name: isOwn ? to : entry.name } : entry;
    });
  }

  private resultOf<Value>(
    kind: Kind<Value>,
    request: Request,
    { reads }: Inputs,
    cells: Int32Array,
    value: Value,
    notices: readonly string[],
  ): Result<Value> {
    const asked = recipeOf(kind, request);
    const name = request.name ?? canonicalJson(asked);
    return { kind, name, recipe: { ...asked, reads: { ...reads } }, notices, cells, value };
  }

  private onKeptCells<Value>(entry: Result<Value>): Result<Value> | undefined {
    const { keptCells: cells, source } = this.state;
    if (!entry.kind.takeCells || entry.cells === cells) return entry;
    const known = this.narrowed.get(entry);
    if (known?.cells === cells) return known.shown as Result<Value> | undefined;
    const positions = positionsOf(entry.cells, source.cellNames.length);
    const rows = cells.map((cell) => positions[cell]);
    const shown = rows.includes(-1)
      ? undefined
      : rows.length === entry.cells.length
        ? entry
        : { ...entry, cells, value: entry.kind.takeCells(entry.value, rows, entry.cells.length) };
    this.narrowed.set(entry, { cells, shown });
    return shown;
  }
}

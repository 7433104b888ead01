import { parseParameters } from "#analysis/parameters.ts";
import { type PreprocessParameters, preprocessParameters } from "#analysis/preprocess/parameters.ts";
import { Preprocessor } from "#analysis/preprocess/preprocessor.ts";
import type { Backend } from "#compute/backend.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import type { Factor } from "#compute/factor.ts";
import { positionsOf, range } from "#compute/indices.ts";
import { createMonitor, type Job, type Monitor } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import type { SparseMatrix } from "#compute/sparse.ts";
import { columnLength, stackColumns, takeColumn } from "#io/columns.ts";
import type { Column, Dataset, ReadOptions } from "#io/dataset.ts";
import { freeName } from "#io/names.ts";
import type { Table } from "#io/table/table.ts";
import type { Result } from "../results/kind.ts";
import { ResultStore, sameCells } from "../results/store.ts";
import { assembleRun } from "../runs/assemble.ts";
import { checkRunName, keysOfRun, type Run } from "../runs/run.ts";
import { type Fit, RUN } from "../runs/run-kind.ts";
import { CLUSTERS } from "../runs/step-kinds.ts";
import { type Columns, clusterColumn, columnOfClusters, factorOfColumn, requireColumn } from "./columns.ts";
import { batchFactor, guessRoles, mapRoles, playedRoles, type Roles } from "./roles.ts";
import { subsetDataset } from "./subset.ts";

export const DEFAULT_SEED = 1;

/** How a caller follows and cancels a long call, and seeds it. */
export interface JobOptions extends Partial<Monitor> {
  /** Default 1. The same seed gives the same result, on any number of threads. */
  seed?: number;
}

export function randomOfSeed(seed = DEFAULT_SEED): Random {
  if (Number.isSafeInteger(seed)) return new Random(seed);
  throw new InputError({
    code: "seed",
    message: `The seed cannot be ${seed}.`,
    hint: "Give a whole number.",
  });
}

export function createJob(backend: Backend, { seed, ...monitor }: JobOptions = {}): Job {
  return { ...createMonitor(monitor), backend, random: randomOfSeed(seed) };
}

/**
 * A dataset with its runs and annotations. It holds state only: `integrate`, `compare`, `saveProject` and the
 * other steps are functions of a project. Give it one long call at a time. A call that fails changes nothing.
 */
export class Project {
  /** @internal Every result and setting. */
  readonly results: ResultStore = new ResultStore(this, RUN);
  /** @internal What the files hold, before any edit. A project that has outgrown its files has none. */
  asRead?: Pick<Project, "source" | "roles" | "preprocessing"> & { read?: ReadOptions };
  /** @internal The metadata tables that were joined, which may also list a sample that is added later. */
  readonly tables: Table[] = [];
  /** @internal The table of orthologs among its files, with which it is mapped onto another species. */
  orthologs?: Table;

  private readonly closers: (() => void)[];
  private whole: Dataset;
  private kept: Dataset;
  private keptIndices: Int32Array;
  private currentRoles: Roles;
  private currentPreprocessing = parseParameters("Preprocessing", preprocessParameters);
  private shared?: { matrix: SparseMatrix; batch?: Column; preprocessor: Preprocessor };

  /** @param backend - Where the heavy work runs. It may be replaced between calls. */
  constructor(
    dataset: Dataset,
    public backend: Backend,
  ) {
    this.closers = [() => dataset.close()];
    this.whole = dataset;
    this.kept = dataset;
    this.keptIndices = range(dataset.cellNames.length);
    this.currentRoles = guessRoles(dataset);
  }

  /** The cells that pass the filter. Runs, columns and every cell index refer to these. */
  get dataset(): Dataset {
    return this.kept;
  }

  /** All cells that were read. */
  get source(): Dataset {
    return this.whole;
  }

  /** The index in {@link source} of each cell of {@link dataset}. */
  get keptCells(): Int32Array {
    return this.keptIndices;
  }

  /** Keeps these cells of {@link source} (ascending), or all of them. No run is lost: see {@link runsSetAside}. */
  keepCells(cells: Int32Array = range(this.whole.cellNames.length)): void {
    if (sameCells(cells, this.keptIndices)) return;
    checkCells(cells, this.whole);
    this.kept = cells.length === this.whole.cellNames.length ? this.whole : subsetDataset(this.whole, cells);
    this.keptIndices = cells;
  }

  /** A project of its own on some of the cells (ascending), which reads from this one's files. */
  subset(cells: Int32Array): Project {
    checkCells(cells, this.kept);
    const part = new Project(subsetDataset(this.kept, cells), this.backend);
    part.currentRoles = this.currentRoles;
    part.currentPreprocessing = this.currentPreprocessing;
    for (const result of this.results.shown) {
      const { kind, value } = result;
      if (kind.takeCells && (kind === RUN || kind.ofRun))
        part.results.put({
          ...result,
          cells: part.keptCells,
          value: kind.takeCells(value, cells, this.keptCells.length),
        });
    }
    return part;
  }

  /** Guessed from the columns' names, until they are set. */
  get roles(): Readonly<Roles> {
    return this.currentRoles;
  }

  /** Changes the roles that are named; `undefined` clears one. */
  setRoles(changes: Roles): void {
    const { columns } = this;
    const { cellNames } = this.kept;
    for (const [role, name] of playedRoles(changes)) {
      requireColumn(columns, name);
      const isNew = !playedRoles(this.currentRoles).some((old) => old[0] === role && old[1] === name);
      if (isNew && (role === "batch" || role === "sample" || role === "covariate"))
        batchFactor(columns, name, cellNames, role);
    }
    const { covariates, ...single } = { ...this.currentRoles, ...changes };
    const further = [...new Set(covariates)].filter((name) => name !== single.batch);
    this.currentRoles = further.length > 0 ? { ...single, covariates: further } : single;
  }

  /** Each cell's sample, numbered by first appearance. With no sample column, its batch. */
  get sample(): Factor {
    const { sample } = this.currentRoles;
    return sample === undefined
      ? this.batch
      : batchFactor(this.columns, sample, this.kept.cellNames, "sample");
  }

  /** Each cell's batch, numbered by first appearance. With no batch column, all cells are one batch. */
  get batch(): Factor {
    return batchFactor(this.columns, this.currentRoles.batch, this.kept.cellNames);
  }

  /** @internal Each cell's label, if a label column is chosen. */
  get label(): Factor | undefined {
    const { label } = this.currentRoles;
    return label === undefined ? undefined : this.factor(label);
  }

  /** The cells' annotations, then each run's clusters as `cluster_<run>`. */
  get columns(): Columns {
    const columns = new Map(this.kept.obs);
    for (const name of this.results.names(RUN)) {
      const clusters = this.results.get(CLUSTERS, name);
      if (clusters) columns.set(clusterColumn(name), columnOfClusters(clusters.value));
    }
    return columns;
  }

  /** Any of {@link columns} as categories. */
  factor(column: string): Factor {
    return factorOfColumn(requireColumn(this.columns, column));
  }

  /** Adds or replaces a column. Cells that the filter hides keep their earlier value, or have none. */
  setColumn(name: string, column: Column): void {
    const [cells, total] = [this.keptIndices.length, this.whole.cellNames.length];
    if (columnLength(column) !== cells) {
      const message = `The column "${name}" has ${columnLength(column)} values for ${cells} cells.`;
      throw new InputError({ code: "column-length", message, hint: "Give one value per cell." });
    }
    let whole = column;
    if (cells < total) {
      const both = stackColumns([
        { column, length: cells },
        { column: this.whole.obs.get(name), length: total },
      ]);
      whole = takeColumn(
        both,
        positionsOf(this.keptIndices, total).map((row, cell) => (row < 0 ? cells + cell : row)),
      );
    }
    this.setSourceColumn(name, whole);
  }

  /** @internal As {@link setColumn}, with a value for each cell of {@link source}. */
  setSourceColumn(name: string, column: Column): void {
    const isFiltered = this.keptIndices.length < this.whole.cellNames.length;
    this.whole = { ...this.whole, obs: new Map(this.whole.obs).set(name, column) };
    const obs = new Map(this.kept.obs).set(name, isFiltered ? takeColumn(column, this.keptIndices) : column);
    this.kept = { ...this.kept, obs };
  }

  /** A role that the column had is cleared. */
  removeColumn(name: string): void {
    const without = (dataset: Dataset) => ({
      ...dataset,
      obs: new Map([...dataset.obs].filter(([key]) => key !== name)),
    });
    this.whole = without(this.whole);
    this.kept = without(this.kept);
    this.clearLostRoles();
  }

  /** The parameters of normalisation, gene choice and PCA, which all methods share. */
  get preprocessing(): Readonly<PreprocessParameters> {
    return this.currentPreprocessing;
  }

  /** Parameters that are not given return to their defaults. */
  setPreprocessing(parameters: Readonly<Record<string, unknown>>): void {
    this.currentPreprocessing = parseParameters("Preprocessing", preprocessParameters, parameters);
    if (this.shared)
      this.shared.preprocessor = this.shared.preprocessor.withParameters(this.currentPreprocessing);
  }

  /** @internal The cache of shared steps, kept until the cells or the batch change. */
  get preprocessor(): Preprocessor {
    const { matrix } = this.kept;
    const batch = this.roles.batch === undefined ? undefined : this.columns.get(this.roles.batch);
    if (this.shared?.matrix !== matrix || this.shared.batch !== batch) {
      const preprocessor = new Preprocessor({ ...this.kept, batch: this.batch }, this.currentPreprocessing);
      this.shared = { matrix, batch, preprocessor };
    }
    return this.shared.preprocessor;
  }

  /** Oldest first, current or not: see {@link outOfDate}. */
  get runs(): readonly Run[] {
    return this.results.list(RUN).map((fit) => assembleRun(this.results, fit));
  }

  /** Runs made under a stricter filter. They return with that filter, and until then are not saved. */
  get runsSetAside(): readonly string[] {
    return this.results.names(RUN).filter((name) => !this.results.get(RUN, name));
  }

  /** Throws an `InputError` if there is none of that name. */
  run(name: string): Run {
    return assembleRun(this.results, this.fitOf(name));
  }

  /** What has changed since the run was made, in sentences; none if it is current. Only a current run is ranked. */
  outOfDate(run: string): string[] {
    return this.results.changes(this.fitOf(run));
  }

  /** @internal */
  fitOf(name: string): Result<Fit> {
    const fit = this.results.get(RUN, name);
    if (fit) return fit;
    const names = this.runs.map((known) => known.name);
    const hint = names.length > 0 ? `Choose one of ${quoteList(names)}.` : "Integrate the data first.";
    throw new InputError({ code: "unknown-run", message: `There is no run "${name}".`, hint });
  }

  /** @internal */
  embeddingOf(run: string): Matrix | undefined {
    return this.results.get(RUN, run)?.value.embedding;
  }

  /** @internal `name`, with a number after it if a run or an embedding from the file has it. */
  freeRunName(name: string): string {
    return freeName(
      name,
      (candidate) => this.hasRun(candidate) || this.kept.obsm.has(keysOfRun(candidate).embedding),
    );
  }

  /** @internal Whether a run has the name, set aside or not. */
  hasRun(name: string): boolean {
    return this.results.names(RUN).includes(name);
  }

  /** Its column of clusters is renamed with it. */
  renameRun(name: string, newName: string): void {
    if (!this.hasRun(name)) this.run(name);
    checkRunName(newName);
    if (newName !== name && this.hasRun(newName)) {
      throw new InputError({
        code: "run-name",
        message: `A run is already named "${newName}".`,
        hint: "Choose another name.",
      });
    }
    this.results.renameRun(name, newName);
    const [from, to] = [name, newName].map(clusterColumn);
    this.currentRoles = mapRoles(this.currentRoles, (column) => (column === from ? to : column));
  }

  removeRun(name: string): void {
    this.results.remove(RUN, name);
    this.clearLostRoles();
  }

  /** @internal */
  job(options?: JobOptions): Job {
    return createJob(this.backend, options);
  }

  /** Releases the files that the dataset reads from. */
  close(): void {
    for (const close of this.closers) close();
  }

  /** @internal The other's files now close with this project, and no longer with the other. */
  takeFilesOf(other: Project): void {
    this.closers.push(...other.closers.splice(0));
  }

  private clearLostRoles(): void {
    const { columns } = this;
    this.setRoles(mapRoles(this.currentRoles, (name) => (columns.has(name) ? name : undefined)));
  }
}

function checkCells(cells: Int32Array, { cellNames }: Dataset): void {
  if (cells.length === 0) {
    throw new InputError({
      code: "no-cells",
      message: "No cell is left.",
      hint: "Loosen the filter, or select some cells.",
    });
  }
  if (!cells.every((cell, i) => cell > (i > 0 ? cells[i - 1] : -1) && cell < cellNames.length)) {
    throw new InputError({
      code: "cell-indices",
      message: `The cells are not distinct ascending indices below ${cellNames.length}.`,
      hint: "Count from 0, sort them and drop the repeats.",
    });
  }
}

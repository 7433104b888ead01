// Work that was stored in version 1, in a file or in the browser. It had no recipes: they are written here from what
// it did record, and whatever it did not record is taken to be unchanged.
import { z } from "zod";
import { describeParameters } from "#analysis/parameters.ts";
import type { Factor } from "#compute/factor.ts";
import type { UnsGroup } from "#io/dataset.ts";
import type { Json } from "#methods/method.ts";
import { methods } from "#methods/registry.ts";
import { COMPARISON, comparisonSchema } from "../compare/comparison.ts";
import { keepDeconvolution, savedDeconvolution } from "../deconvolve/kept.ts";
import type { Project } from "../project/project.ts";
import { type JsonRecord, toJsonRecord } from "../results/json.ts";
import type { Kind, Reading, Result } from "../results/kind.ts";
import { type Recipe, readNow } from "../results/recipe.ts";
import { putSetting } from "../results/settings.ts";
import { isMatrix, stored } from "../results/stored.ts";
import { IMPORTED, type Run } from "../runs/run.ts";
import { type Fit, RUN } from "../runs/run-kind.ts";
import { CLUSTERS, LAYOUTS, WITH_RUN } from "../runs/step-kinds.ts";
import { storedFit } from "../runs/stored-fit.ts";
import { SCORES, scoredSchema } from "../score/run-scores.ts";
import { fingerprint } from "./format.ts";

/** Its scores have a `basis`: digests of the batches, the labels and the preprocessing. */
export type Version1Run = Omit<Run, "scores"> & { readonly scores?: JsonRecord };

export interface Version1Work {
  /** Each with its cells of the source, unless those are all. */
  readonly runs: readonly { run: Version1Run; cells?: Int32Array; onFit?(fit: Result<Fit>): void }[];
  readonly attachments: Iterable<readonly [name: string, value: Json]>;
  /** The fingerprint of the cells that were saved, if another program has changed them. */
  readonly cellsThen?: string;
}

const { group, groupOf, json, jsonRecord } = stored;
/** Stands for a thing that is known only to have changed. */
const OTHER = "other";

export const version1Attachments = group({ attachments: groupOf(json(z.json())) });

const runRecord = group({
  method: z.string(),
  parameters: json(jsonRecord),
  steps: json(z.record(z.string(), jsonRecord)),
  seed: z.number(),
  notices: json(z.array(z.string())),
  scores: json(jsonRecord).optional(),
  cell_values: groupOf(stored.floats).optional(),
});

export function readVersion1Run(record: UnsGroup, reading: Reading): { run: Version1Run } | undefined {
  const { scores, cell_values, ...plain } = runRecord.parse(record);
  const fit = storedFit.read(record, reading);
  if (!fit) return undefined;
  const [umap, tsne] = [LAYOUTS.umap, LAYOUTS.tsne].map((kind) => kind.stored?.read(record, reading));
  const clusters = CLUSTERS.stored?.read(record, reading);
  const scored = reading.sameCells && { scores, cellValues: cell_values && Object.fromEntries(cell_values) };
  return { run: { ...fit, ...plain, ...scored, name: reading.name, clusters, layouts: { umap, tsne } } };
}

const textOf = (value: unknown) => (typeof value === "string" ? value : undefined);

function readsNow(project: Project, keys: readonly string[]): Record<string, Json> {
  return Object.fromEntries(keys.map((key) => [key, readNow(project, key)]));
}

/** A role and its column. Scores recorded a digest of the column, which tells whether it was rewritten since. */
function roleReads(project: Project, role: string, column: string | undefined, digest?: string): JsonRecord {
  if (column === undefined) return { [`role/${role}`]: null };
  const digestOf = ({ levels, codes }: Factor) =>
    fingerprint(Array.from(codes, (code) => levels[code] ?? "\0"));
  const isIntact =
    project.columns.has(column) && (digest === undefined || digest === digestOf(project.factor(column)));
  return {
    [`role/${role}`]: column,
    [`column/${column}`]: isIntact ? readNow(project, `column/${column}`) : OTHER,
  };
}

function scoreReads(project: Project, scores: JsonRecord): JsonRecord {
  const [batch, label, preprocessing] = String(scores.basis).split(" ");
  const isSamePreprocessing = preprocessing === fingerprint([JSON.stringify(project.preprocessing)]);
  return {
    ...roleReads(project, "batch", textOf(scores.batchColumn), batch),
    ...roleReads(project, "label", textOf(scores.labelColumn), label),
    "role/covariates": null,
    preprocessing: isSamePreprocessing ? readNow(project, "preprocessing") : OTHER,
  };
}

/** The columns beside the batch that the method read, as its parameters tell. */
function columnReads(project: Project, { method, parameters, derived = {}, batch }: Version1Run): JsonRecord {
  const schema = methods.find(({ id }) => id === method)?.parameters;
  const naming = schema ? describeParameters(schema).filter(({ names }) => names === "column") : [];
  const columns = naming.flatMap(({ name }) => [derived[name] ?? parameters[name]].flat());
  const named = columns.filter((column) => typeof column === "string" && project.columns.has(column));
  const reads = readsNow(
    project,
    named.map((column) => `column/${column}`),
  );
  if (method === "harmony" && parameters.covariates === undefined) reads["role/covariates"] = null;
  if (method === "scinsight" && parameters.conditionColumn === undefined) {
    const used = derived.conditionColumn ?? null;
    reads["role/condition"] = used === batch && project.roles.condition !== batch ? null : used;
  }
  return reads;
}

function fitReads(project: Project, run: Version1Run, cellsThen?: string): JsonRecord {
  if (run.method === IMPORTED) return {};
  const { scores, batch, outputs } = run;
  const digest = scores?.batchColumn === batch ? textOf(scores?.basis)?.split(" ")[0] : undefined;
  // Harmony's memberships were never narrowed to the filter.
  const fitted =
    run.method === "harmony" && isMatrix(outputs?.memberships)
      ? outputs.memberships.rows
      : run.embedding.rows;
  return {
    ...readsNow(project, ["cells", "matrix"]),
    ...(fitted !== run.embedding.rows && { cells: `${fitted}:${OTHER}` }),
    ...(cellsThen !== undefined && { cells: cellsThen }),
    preprocessing: { ...run.steps.preprocess },
    ...columnReads(project, run),
    ...roleReads(project, "batch", batch, digest),
  };
}

function put<Value>(
  project: Project,
  kind: Kind<Value>,
  run: Version1Run,
  recipe: Omit<Recipe, "seed">,
  value: Value,
) {
  const notices = kind.ofRun ? [] : run.notices;
  project.results.put({
    kind,
    name: run.name,
    recipe: { ...recipe, seed: run.seed },
    notices,
    cells: project.keptCells,
    value,
  });
}

/** All but the recipe of the fit, which may have read the clusters of another run. */
function addRun(project: Project, run: Version1Run): void {
  const {
    name,
    method,
    parameters,
    steps,
    layouts,
    clusters,
    seed: _,
    notices: _notices,
    scores: _scores,
    cellValues: _values,
    ...fit
  } = run;
  // A second entry of a name is the same fit, clustered or laid out again under a filter.
  if (!project.hasRun(name)) put(project, RUN, run, { step: method, parameters, reads: {} }, fit);
  const reads = readsNow(project, ["cells", `run/${name}`]);
  const add = <Value>(kind: Kind<Value>, value: Value | undefined, parameters?: JsonRecord) =>
    value &&
    put(
      project,
      kind,
      run,
      { step: parameters ? kind.id : WITH_RUN, parameters: parameters ?? {}, reads },
      value,
    );
  add(CLUSTERS, clusters, steps.cluster);
  add(LAYOUTS.umap, layouts.umap, steps.umap);
  add(LAYOUTS.tsne, layouts.tsne, steps.tsne);
}

function addScores(project: Project, run: Version1Run): void {
  const { basis: _, ...scores } = run.scores ?? {};
  const value = scoredSchema.safeParse({ scores, cellValues: run.cellValues ?? {} }).data;
  if (!value || !run.scores) return;
  const { name } = run;
  const reads = {
    ...readsNow(project, ["cells", "matrix", `run/${name}`]),
    ...scoreReads(project, run.scores),
  };
  if (value.scores.labelColumn !== undefined) Object.assign(reads, readsNow(project, [`clusters/${name}`]));
  const recipe = { step: SCORES.id, parameters: toJsonRecord(value.scores.parameters), reads };
  put(project, SCORES, { ...run, seed: value.scores.seed }, recipe, value);
}

/** Returns whether it was taken up. Only a sketch's board has more than the runs' own scores. */
function addComparison(project: Project, saved: Json, cellsThen?: string): boolean {
  const value = comparisonSchema.safeParse(saved).data;
  const [row] = value?.board.rows ?? [];
  if (value?.plan.sketchCells === undefined || !row) return false;
  const { results, keptCells } = project;
  const { batchColumn, labelColumn } = row.scores;
  const result = results.record(COMPARISON, { name: "sketch" }, () => value);
  const reads = {
    ...readsNow(project, ["cells", "matrix"]),
    ...((cellsThen !== undefined || value.plan.cells !== keptCells.length) && {
      cells: `${value.plan.cells}:${OTHER}`,
    }),
    ...roleReads(project, "batch", batchColumn),
    ...roleReads(project, "label", labelColumn),
    "role/covariates": null,
  };
  results.put({ ...result, recipe: { ...result.recipe, reads } });
  return true;
}

function addAttachment(project: Project, name: string, value: Json, cellsThen?: string): void {
  if (name === "comparison" && addComparison(project, value, cellsThen)) return;
  if (name !== "deconvolutions" || !Array.isArray(value)) {
    putSetting(project, name, value);
    return;
  }
  const unread = value.filter((record) => {
    const result = savedDeconvolution.safeParse(record).data;
    if (result) keepDeconvolution(project, result);
    return !result;
  });
  if (unread.length > 0) putSetting(project, name, unread);
}

/**
 * Adds the work to a project that has its columns and preprocessing.
 * @param setRoles - Sets the filter and the roles, which may name a run's clusters.
 */
export function adoptVersion1(
  project: Project,
  { runs, attachments, cellsThen }: Version1Work,
  setRoles: () => void,
): void {
  for (const { run, cells } of runs) {
    project.keepCells(cells);
    addRun(project, run);
  }
  setRoles();
  const { keptCells, results } = project;
  for (const [at, { run, cells, onFit }] of runs.entries()) {
    project.keepCells(cells);
    const fit = runs.findIndex((other) => other.run.name === run.name) === at && results.get(RUN, run.name);
    if (fit) {
      const adopted = { ...fit, recipe: { ...fit.recipe, reads: fitReads(project, run, cellsThen) } };
      results.put(adopted);
      onFit?.(adopted);
    }
    addScores(project, run);
  }
  project.keepCells(keptCells);
  for (const [name, value] of attachments) addAttachment(project, name, value, cellsThen);
}

// How a result was made, as plain data, and whether the project still is as the result found it.
import { z } from "zod";
import type { PreprocessParameters } from "#analysis/preprocess/parameters.ts";
import type { Preprocessor } from "#analysis/preprocess/preprocessor.ts";
import { formatCount, quoteList } from "#compute/errors.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Dataset } from "#io/dataset.ts";
import type { Json } from "#methods/method.ts";
import { type Columns, clusterColumn } from "../project/columns.ts";
import type { Roles } from "../project/roles.ts";
import {
  fingerprintOfCells,
  fingerprintOfColumn,
  fingerprintOfEmbedding,
  fingerprintOfMatrix,
} from "./fingerprint.ts";
import { type JsonRecord, sameJson, toJsonRecord } from "./json.ts";

export interface Recipe {
  /** A method's id, or else the id of the kind of result. */
  readonly step: string;
  /** Defaults included. */
  readonly parameters: JsonRecord;
  /** Absent if the step draws no random number. */
  readonly seed?: number;
  /** What the step read: a fingerprint, or the thing itself if it is small. See {@link readNow} for the keys. */
  readonly reads: JsonRecord;
}

const jsonRecord = z.record(z.string(), z.json());

/** All that can be read of a project. */
export interface ProjectState {
  readonly dataset: Dataset;
  readonly source: Dataset;
  readonly keptCells: Int32Array;
  readonly columns: Columns;
  readonly roles: Readonly<Roles>;
  readonly preprocessing: Readonly<PreprocessParameters>;
  readonly preprocessor: Preprocessor;
  embeddingOf(run: string): Matrix | undefined;
}

export type Readable = Omit<ProjectState, "keptCells" | "preprocessor">;

/** The same project without its filter, and so without its runs. */
export function unfiltered({
  source,
  roles,
  preprocessing,
}: Pick<Readable, "source" | "roles" | "preprocessing">): Readable {
  return { source, roles, preprocessing, dataset: source, columns: source.obs, embeddingOf: () => undefined };
}

export function splitKey(key: string): [what: string, name: string] {
  const slash = key.indexOf("/");
  return slash < 0 ? [key, ""] : [key.slice(0, slash), key.slice(slash + 1)];
}

/** @internal The names of the files' other matrices. */
export function otherLayers({ openLayer, choices }: Dataset): string[] {
  const layers = openLayer && choices.find(({ option }) => option === "layer");
  return layers?.available.filter((name) => name !== layers.chosen) ?? [];
}

/**
 * What a step would find under a key now, or `null` if there is no such thing. The keys are `cells`, `matrix`,
 * `preprocessing`, `role/R`, `column/C`, `run/R`, `clusters/R`, `obsm/K`, `layer/L`, and `source/KEY` for all cells that were read.
 */
export function readNow(state: Readable, key: string): Json {
  const [what, name] = splitKey(key);
  switch (what) {
    case "cells":
      return fingerprintOfCells(state.dataset.cellNames);
    case "matrix":
      return fingerprintOfMatrix(state.dataset);
    case "preprocessing":
      return { ...toJsonRecord(state.preprocessing) };
    case "role":
      return toJsonRecord(state.roles)[name] ?? null;
    case "column":
    case "clusters": {
      const column = state.columns.get(what === "column" ? name : clusterColumn(name));
      return column ? fingerprintOfColumn(column) : null;
    }
    case "run":
    case "obsm": {
      const embedding = what === "run" ? state.embeddingOf(name) : state.dataset.obsm.get(name);
      return embedding ? fingerprintOfEmbedding(embedding) : null;
    }
    case "layer":
      return otherLayers(state.dataset).includes(name) || null;
    case "source":
      return readNow(unfiltered(state), name);
    default:
      return null;
  }
}

const isPerCell = (key: string) => /^(source\/)?(matrix$|column\/|clusters\/|run\/|obsm\/)/.test(key);

/** The keys under which something else would be read now. Once the cells differ, so does all that is per cell. */
export function changedReads(state: Readable, reads: JsonRecord): string[] {
  const differs = (key: string) => !sameJson(reads[key], readNow(state, key));
  const keys = Object.keys(reads);
  const otherCells = keys.filter((key) => /^(source\/)?cells$/.test(key) && differs(key));
  const followsFromCells = (key: string) =>
    isPerCell(key) && otherCells.includes(key.startsWith("source/") ? "source/cells" : "cells");
  return keys.filter((key) => !followsFromCells(key) && differs(key));
}

function describeCells(was: Json, now: Json): string {
  const [before, after] = [was, now].map((fingerprint) => Number.parseInt(String(fingerprint), 10));
  return before === after
    ? "It was made from other cells, or from these in another order."
    : `It was made from ${formatCount(before)} cells, and there are now ${formatCount(after)}.`;
}

function describeRole(role: string, was: Json, now: Json): string {
  const [before, after] = [was, now].map((value) => value !== null && quoteList([value].flat().map(String)));
  const noun = role === "covariates" ? role : `${role} column`;
  const made = before ? `the ${noun} ${before}` : `no ${noun}`;
  return `It was made with ${made}, and now there is ${after || "none"}.`;
}

/** One sentence on a key of {@link changedReads}. */
export function describeChange(state: Readable, key: string, was: Json): string {
  const [what, name] = splitKey(key);
  if (what === "source") return describeChange(unfiltered(state), name, was);
  const now = readNow(state, key);
  const fate = now === null ? "is gone" : "has changed";
  switch (what) {
    case "cells":
      return describeCells(was, now);
    case "matrix":
      return "The expression values or the genes have changed.";
    case "preprocessing":
      return "The preprocessing has changed.";
    case "role":
      return describeRole(name, was, now);
    case "column":
    case "run":
      return `The ${what} "${name}" ${fate}.`;
    case "clusters":
      return `The clusters of "${name}" have changed.`;
    case "obsm":
    case "layer":
      return `The matrix "${name}" ${fate}.`;
    case "origin":
      return `It was made from ${was}.`;
    default:
      return `It was made with another ${key}.`;
  }
}

/** The recipe, after a run and its column of clusters were renamed. */
export function withRunRenamed(recipe: Recipe, from: string, to: string): Recipe {
  const columns = [from, to].map(clusterColumn);
  const keys = new Map([
    [`run/${from}`, `run/${to}`],
    [`clusters/${from}`, `clusters/${to}`],
    [`column/${columns[0]}`, `column/${columns[1]}`],
  ]);
  const follow = (value: Json): Json =>
    Array.isArray(value) ? value.map(follow) : value === columns[0] ? columns[1] : value;
  const entries = Object.entries(recipe.reads).map(([key, value]) => [keys.get(key) ?? key, follow(value)]);
  const reads = Object.fromEntries(entries);
  return sameJson(reads, recipe.reads) ? recipe : { ...recipe, reads };
}

/** The shared parameters that the step ran under, if it used any. */
export function preprocessingOf({ reads }: Recipe): JsonRecord | undefined {
  return jsonRecord.safeParse(reads.preprocessing).data;
}

/** The roles that the step looked at. One that was empty is there as `undefined`. */
export function rolesOf({ reads }: Recipe): Roles {
  const entries = Object.entries(reads).flatMap(([key, value]) => {
    const [what, role] = splitKey(key.replace(/^source\//, ""));
    return what === "role" ? [[role, value ?? undefined]] : [];
  });
  return Object.fromEntries(entries);
}

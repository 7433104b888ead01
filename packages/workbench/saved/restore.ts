import { z } from "zod";
import type { Backend } from "#compute/backend.ts";
import { InputError } from "#compute/errors.ts";
import { takeColumns } from "#compute/matrix.ts";
import type { Dataset, StreamedMatrix, UnsGroup } from "#io/dataset.ts";
import { Project } from "../project/project.ts";
import { mapRoles, SINGLE_ROLES, type SingleRole } from "../project/roles.ts";
import { slotsOf } from "../results/fragment.ts";
import type { ExpressionStream, Kind, Reading, Result } from "../results/kind.ts";
import { stored } from "../results/stored.ts";
import { keysOfRun } from "../runs/run.ts";
import { RUN } from "../runs/run-kind.ts";
import {
  FORMAT_KEY,
  FORMAT_VERSION,
  fingerprint,
  savedProject,
  savedResult,
  savedRoles,
  savedVersion,
} from "./format.ts";
import { SAVED_KINDS } from "./kinds.ts";
import { adoptVersion1, readVersion1Run, version1Attachments } from "./version-1.ts";

type Unplaced = Omit<Result, "cells">;

/** Reads a part of the record, and names the place where it is damaged. */
function readAt<Value>({ name }: Dataset, place: readonly string[], read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof z.ZodError)) throw error;
    const [{ path, message }] = error.issues;
    throw new InputError({
      code: "damaged-project",
      message: `The project record in ${name} is damaged at ${["uns", FORMAT_KEY, ...place, ...path].join("/")} (${message}).`,
      hint: `Open an earlier copy, or delete uns["${FORMAT_KEY}"] to open the file as plain data with its embeddings.`,
    });
  }
}

const recordGroup = stored.groupOf(z.custom<UnsGroup>((value) => value instanceof Map, "expected a group"));

/** The records in one group of the project's, oldest first. */
function recordsIn(dataset: Dataset, id: string): [name: string, record: UnsGroup][] {
  const schema = stored.group({ [id]: recordGroup.optional() });
  const records = readAt(dataset, [], () => schema.parse(dataset.uns.get(FORMAT_KEY)))[id] ?? [];
  return [...records].sort(([, a], [, b]) => Number(a.get("order")) - Number(b.get("order")));
}

function readResult(kind: Kind, record: UnsGroup, reading: Reading): Unplaced | undefined {
  const { order: _, notices, ...recipe } = savedResult.parse(record);
  const value = kind.stored?.read(record, reading);
  return value === undefined ? undefined : { kind, name: reading.name, recipe, notices, value };
}

function heldExpression({ cols, block }: StreamedMatrix, heldAs: string): ExpressionStream {
  return {
    cols,
    heldAs,
    block: async (start, end, columns) =>
      columns ? takeColumns(await block(start, end), columns) : block(start, end),
  };
}

export function isSavedProject({ uns }: Partial<Pick<Dataset, "uns">>): boolean {
  return uns?.has(FORMAT_KEY) ?? false;
}

export function hasBatchesOrRuns({ uns }: Partial<Pick<Dataset, "uns">>): boolean {
  const saved = stored.group({ roles: savedRoles, runs: recordGroup }).safeParse(uns?.get(FORMAT_KEY)).data;
  return saved !== undefined && (saved.roles.batch !== undefined || saved.runs.size > 0);
}

/** The project that a dataset holds: with its roles and results if it was saved as one. */
export function projectOfDataset(dataset: Dataset, backend: Backend): Project {
  if (!isSavedProject(dataset)) return new Project(dataset, backend);
  const record = dataset.uns.get(FORMAT_KEY);
  const { format_version: version } = readAt(dataset, [], () => savedVersion.parse(record));
  if (version > FORMAT_VERSION) {
    throw new InputError({
      code: "newer-project",
      message: `${dataset.name} was saved by a newer Cellweave, in project format ${version}. This one reads up to format ${FORMAT_VERSION}.`,
      hint: "Update Cellweave, and open the file again.",
    });
  }
  const saved = readAt(dataset, [], () => savedProject.parse(record));
  const sameCells = saved.cells === fingerprint(dataset.cellNames);
  const notices = [...dataset.notices];
  if (!sameCells)
    notices.push(
      "The cells have changed since this project was saved, so its runs are out of date, and its scores and matched pairs are left out.",
    );

  // Results move out of these, leaving what came with the data.
  const slots = slotsOf(dataset);
  slots.uns.delete(FORMAT_KEY);
  for (const [name] of recordsIn(dataset, RUN.id)) {
    const key = keysOfRun(name).corrected;
    const stream = slots.streamedObsm.get(key);
    if (stream) slots.streamedObsm.set(key, heldExpression(stream, name));
  }
  function readAll<Value>(
    kind: Kind,
    read: (record: UnsGroup, reading: Reading) => Value | undefined,
    runs?: string[],
  ) {
    return recordsIn(dataset, kind.id).flatMap(([name, record]) => {
      if (kind.ofRun && !runs?.includes(name)) return [];
      const reading = { name, slots, sameCells, geneNames: dataset.geneNames };
      const value = readAt(dataset, [kind.id, name], () => read(record, reading));
      if (value === undefined && kind === RUN)
        notices.push(`The run "${name}" is left out: the file no longer has its embedding.`);
      else if (value === undefined && !kind.ofRun)
        notices.push(`The ${kind.noun} is left out: it does not fit the file's cells or genes.`);
      return value === undefined ? [] : [value];
    });
  }
  const oldRuns = version === 1 ? readAll(RUN, readVersion1Run) : [];
  const results: Unplaced[] = [];
  for (const kind of version === 1 ? [] : SAVED_KINDS) {
    const runs = results.filter((result) => result.kind === RUN).map(({ name }) => name);
    results.push(...readAll(kind, (record, reading) => readResult(kind, record, reading), runs));
  }

  const project = new Project({ ...dataset, ...slots, notices }, backend);
  project.setPreprocessing(saved.preprocess);
  project.results.put(...results.map((result) => ({ ...result, cells: project.keptCells })));
  const setRoles = () => {
    const { columns, roles: guessed } = project;
    const roles = mapRoles(saved.roles, (name) => (columns.has(name) ? name : undefined));
    // A role whose column is gone is guessed again, and so is the sample, which version 1 did not have.
    const isOpen = (role: SingleRole) =>
      roles[role] !== saved.roles[role] || (version === 1 && role === "sample");
    project.setRoles({
      ...roles,
      ...Object.fromEntries(SINGLE_ROLES.filter(isOpen).map((role) => [role, guessed[role]])),
    });
  };
  if (version > 1) setRoles();
  else {
    const attachments = readAt(dataset, [], () => version1Attachments.parse(record).attachments);
    adoptVersion1(
      project,
      { runs: oldRuns, attachments, cellsThen: sameCells ? undefined : saved.cells },
      setRoles,
    );
  }
  return project;
}

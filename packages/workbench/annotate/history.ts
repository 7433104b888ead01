// Every column that the user makes goes through here, so that it can be undone and the report can say what it is.
import { z } from "zod";
import { InputError } from "#compute/errors.ts";
import type { Column } from "#io/dataset.ts";
import type { Project } from "../project/project.ts";
import type { Roles } from "../project/roles.ts";
import { defineSetting } from "../results/settings.ts";

const MAX_STEPS = 100;
const ORIGINS = defineSetting("columnOrigins", z.array(z.tuple([z.string(), z.string()])));

export interface ColumnEdit {
  name: string;
  column: Column;
  /** How it was made, to follow "The column X …" in a methods paragraph. */
  origin: string;
}

/** Some columns as they once were, over all cells that were read. */
interface EarlierColumns {
  title: string;
  columns: { name: string; column?: Column }[];
  origins: [string, string][];
  roles: Roles;
}

const histories = new WeakMap<Project, Record<"undo" | "redo", EarlierColumns[]>>();

function historyOf(project: Project) {
  const history = histories.get(project) ?? { undo: [], redo: [] };
  histories.set(project, history);
  return history;
}

/** How each column that was made in Cellweave came about. */
export function columnOrigins(project: Project): Map<string, string> {
  const origins = ORIGINS.of(project) ?? [];
  return new Map(origins.filter(([name]) => project.dataset.obs.has(name)));
}

function earlierColumns(
  project: Project,
  title: string,
  columns: readonly { name: string }[],
): EarlierColumns {
  return {
    title,
    columns: columns.map(({ name }) => ({ name, column: project.source.obs.get(name) })),
    origins: [...columnOrigins(project)],
    roles: project.roles,
  };
}

export function checkColumnName(name: string): void {
  if (/^[^/\p{Cc}]{1,200}$/u.test(name) && name.trim() === name && !/^(\.+|_index)$/.test(name)) return;
  throw new InputError({
    code: "column-name",
    message: `${JSON.stringify(name)} cannot name a column.`,
    hint: 'Use 1 to 200 characters, with no "/" and no space at either end.',
  });
}

/** Adds or replaces columns as one step. `title` completes "Undo …". */
export function editColumns(project: Project, title: string, edits: readonly ColumnEdit[]): void {
  for (const { name } of edits) {
    checkColumnName(name);
    const isOfRun = project.columns.has(name) && !project.dataset.obs.has(name);
    if (!isOfRun && name !== project.roles.batch) continue;
    throw new InputError({
      code: "fixed-column",
      message: `The column "${name}" holds ${isOfRun ? "a run's clusters" : "the batches"}, which cannot be edited.`,
      hint: "Put the labels in another column.",
    });
  }
  const before = earlierColumns(project, title, edits);
  const origins = new Map(before.origins);
  for (const { name, column, origin } of edits) {
    project.setColumn(name, column);
    origins.set(name, origin);
  }
  ORIGINS.set(project, [...origins]);
  histories.set(project, { undo: [...historyOf(project).undo, before].slice(-MAX_STEPS), redo: [] });
}

function travel(project: Project, from: EarlierColumns[], to: EarlierColumns[]): void {
  const step = from.pop();
  if (!step) return;
  to.push(earlierColumns(project, step.title, step.columns));
  for (const { name, column } of step.columns) {
    if (!column) {
      project.removeColumn(name);
      continue;
    }
    const returns = !project.source.obs.has(name);
    project.setSourceColumn(name, column);
    for (const role of ["label", "condition"] as const) {
      if (returns && step.roles[role] === name) project.setRoles({ [role]: project.roles[role] ?? name });
    }
  }
  ORIGINS.set(project, step.origins);
}

export function undoEdit(project: Project): void {
  const { undo, redo } = historyOf(project);
  travel(project, undo, redo);
}

export function redoEdit(project: Project): void {
  const { undo, redo } = historyOf(project);
  travel(project, redo, undo);
}

/** The titles of the steps that undo and redo would take. */
export function nextEdits(project: Project): { undo?: string; redo?: string } {
  const { undo, redo } = historyOf(project);
  return { undo: undo.at(-1)?.title, redo: redo.at(-1)?.title };
}

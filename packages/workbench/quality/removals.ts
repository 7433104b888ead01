// Why each hidden cell is hidden. The filter is all cells less those of every removal, so each can be undone alone.

import { z } from "zod";
import { InputError, quoteList } from "#compute/errors.ts";
import { indicesWhere } from "#compute/indices.ts";
import { freeName } from "#io/names.ts";
import type { Project } from "../project/project.ts";
import { isOfKind, type Kind } from "../results/kind.ts";
import { plainForm } from "../results/stored.ts";

/** The removals that quality control makes, in its order. */
export const STEPS = { empty: "Empty droplets", limits: "Outside the limits", doublets: "Doublets" } as const;
/** What was hidden by other means, such as `keepCells`. */
export const OTHER_FILTER = "Another filter";

/**
 * It is made for the removed cells, so the filter sets it aside and a saved file leaves it out, as it does them.
 * The value is 1 for each of them, and 0 for cells that were added later.
 */
export const REMOVAL: Kind<Uint8Array> = {
  id: "removals",
  noun: "removal",
  takeCells: (isRemoved, rows) => Uint8Array.from(rows, (row) => isRemoved[row] ?? 0),
  stored: plainForm(z.instanceof(Uint8Array), { perCell: true }),
};

/** Cells of the source, ascending, by the name of their removal. */
export type Removals = Map<string, Int32Array>;

/** Oldest first. Together they have exactly the cells that the filter hides. */
export function removalsOf(project: Project): Removals {
  const { results, source, keptCells } = project;
  const [KEPT, EXPLAINED] = [1, 2];
  const state = new Uint8Array(source.cellNames.length);
  for (const cell of keptCells) state[cell] = KEPT;
  const removals: Removals = new Map();
  for (const { name, cells, value } of results.all.filter((result) => isOfKind(result, REMOVAL))) {
    const hidden = cells.filter((cell, at) => value[at] && state[cell] !== KEPT);
    if (name === OTHER_FILTER || hidden.length === 0) continue;
    removals.set(name, hidden);
    for (const cell of hidden) state[cell] = EXPLAINED;
  }
  const others = indicesWhere(state.length, (cell) => state[cell] === 0);
  return others.length > 0 ? removals.set(OTHER_FILTER, others) : removals;
}

/** Sets the filter. It throws, and changes nothing, if no cell would be left. */
export function setRemovals(project: Project, removals: Removals): void {
  const { results, source } = project;
  const isRemoved = new Uint8Array(source.cellNames.length);
  for (const cells of removals.values()) for (const cell of cells) isRemoved[cell] = 1;
  project.keepCells(indicesWhere(isRemoved.length, (cell) => isRemoved[cell] === 0));
  results.remove(REMOVAL);
  for (const [name, cells] of removals) {
    const made = results.record(REMOVAL, { name }, () => new Uint8Array(cells.length).fill(1));
    if (cells.length > 0) results.put({ ...made, cells });
  }
}

export const isStep = (name: string) => Object.values<string>(STEPS).includes(name);

/**
 * Hides cells of `project.dataset`, such as a cluster, until {@link restoreCells} is given the name that this returns.
 * Runs stay, out of date.
 */
export function removeCells(project: Project, cells: ArrayLike<number>, name = "Selection"): string {
  const { keptCells } = project;
  const chosen = [...new Set(Array.from(cells))];
  if (chosen.length === 0 || !chosen.every((cell) => cell in keptCells)) {
    throw new InputError({
      code: "cell-indices",
      message: `The cells to remove are not one or more indices below ${keptCells.length}.`,
      hint: "Count from 0, among the cells that pass the filter.",
    });
  }
  const removals = removalsOf(project);
  const own = freeName(name, (taken) => removals.has(taken) || isStep(taken) || taken === OTHER_FILTER);
  setRemovals(project, removals.set(own, Int32Array.from(chosen, (cell) => keptCells[cell]).sort()));
  return own;
}

/** Brings back the cells of a removal, except those that another removal has too. */
export function restoreCells(project: Project, name: string): void {
  const removals = removalsOf(project);
  if (isStep(name) || !removals.delete(name)) {
    const names = [...removals.keys()].filter((known) => !isStep(known));
    throw new InputError({
      code: "unknown-removal",
      message: `No cells were removed by hand as "${name}".`,
      hint:
        names.length > 0
          ? `Choose one of ${quoteList(names)}.`
          : "Quality control is undone by running it with other parameters.",
    });
  }
  setRemovals(project, removals);
}

import { takeColumnRows } from "#io/columns.ts";
import type { Project } from "../project/project.ts";
import { fingerprintOfColumn } from "../results/fingerprint.ts";
import { withGenes } from "../results/fragment.ts";
import type { Result } from "../results/kind.ts";
import { type Recipe, readNow, splitKey, withRunRenamed } from "../results/recipe.ts";
import { RUN } from "./run-kind.ts";
import { CLUSTERS, LAYOUTS } from "./step-kinds.ts";

/**
 * Puts a run, with its clusters and layouts, into a project of some of the same cells, where it stands in for a run
 * on those. So it is as current there as it was at home, unless the two projects' roles or columns differ.
 *
 * @param rows - For each cell of `to`, its row in `from`.
 * @param origin - Names the data that it was made from, if it must not pass for a run on the cells of `to`.
 */
export function copyRun(
  from: Project,
  name: string,
  to: Project,
  newName: string,
  rows: Int32Array,
  origin?: string,
): void {
  function readInCopy(key: string) {
    const [what, column] = splitKey(key);
    const own = what === "column" && from.columns.get(column);
    if (own) return fingerprintOfColumn(takeColumnRows(own, rows));
    if (what === "run") return readNow(to, `run/${newName}`);
    return what === "cells" || what === "matrix" ? readNow(to, key) : readNow(from, key);
  }
  function recipeInCopy(result: Result): Recipe {
    const changed = from.results.changedReads(result);
    const isOutdated = changed.some((key) => !result.kind.choices?.test(key));
    const entries = Object.entries(result.recipe.reads).map(([key, value]) => [
      key,
      isOutdated || changed.includes(key) ? value : readInCopy(key),
    ]);
    const reads = { ...Object.fromEntries(entries), ...(result.kind === RUN && origin && { origin }) };
    return withRunRenamed({ ...result.recipe, reads }, name, newName);
  }

  for (const kind of [RUN, CLUSTERS, LAYOUTS.umap, LAYOUTS.tsne]) {
    const result: Result | undefined = from.results.get<unknown>(kind, name);
    if (!result) continue;
    const value = result.kind.takeCells?.(result.value, rows, from.keptCells.length);
    const copy = { ...result, value, name: newName, cells: to.keptCells, recipe: recipeInCopy(result) };
    const fitted = withGenes(copy, from.source.geneNames, to.source.geneNames);
    if (fitted) to.results.put(fitted);
  }
}

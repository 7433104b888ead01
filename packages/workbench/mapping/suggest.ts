// The other direction: a project is the query, and an annotated reference suggests names for its clusters.
import { InputError } from "#compute/errors.ts";
import { levelSizes, takeFactor } from "#compute/factor.ts";
import { sumOf } from "#compute/statistics.ts";
import { editColumns } from "../annotate/history.ts";
import type { Project } from "../project/project.ts";
import { integrate } from "../runs/integrate.ts";
import { groupsOfColumn, listGroups } from "../views/groups.ts";
import { type MapOptions, mapQuery } from "./map.ts";
import { columnsOfMapping, groupDistances, novelCells } from "./output.ts";
import { defaultLabel } from "./reference.ts";

export interface SuggestedName {
  readonly group: string;
  readonly cells: number;
  /** The commonest label of its cells, and the share that have it. */
  readonly label: string;
  readonly share: number;
  /** The share of its cells that are unlike the reference. */
  readonly novel: number;
  /** How many of its own deviations it lies from the reference, unless it is too small to tell. */
  readonly distance?: number;
  /** The label, unless at most half of the cells have it or most are unlike the reference. */
  readonly name?: string;
}

export interface SuggestOptions extends Omit<MapOptions, "umap"> {
  /** The project's column of clusters. */
  groupBy: string;
}

/**
 * Maps the project onto an annotated reference, gives it the mapping's columns, and suggests a name for each group.
 * A reference with no run is integrated first, by Harmony if it has batches.
 */
export async function suggestNames(
  project: Project,
  reference: Project,
  options: SuggestOptions,
): Promise<SuggestedName[]> {
  const groups = listGroups(groupsOfColumn(project, options.groupBy));
  const label = options.label ?? defaultLabel(reference);
  const { name: atlas } = reference.dataset;
  if (label === undefined) {
    const hint = "Use a reference with cell types, or name their column.";
    throw new InputError({
      code: "no-labels",
      message: `${atlas} has no column of cell labels.`,
      hint,
      remedies: [{ option: "label" }],
    });
  }
  if (reference.runs.length === 0) {
    const method = reference.batch.levels.length > 1 ? "harmony" : "uncorrected";
    await integrate(reference, method, { ...options, parameters: undefined, cluster: false, umap: false });
  }
  const mapping = await mapQuery(reference, project, { ...options, label, umap: false });
  const origin = `comes from mapping the cells onto "${mapping.run}" of ${atlas}, by a variant of Symphony's method`;
  const edits = Array.from(columnsOfMapping(mapping), ([name, column]) => ({ name, column, origin }));
  editColumns(project, `mapping onto ${atlas}`, edits);

  const predicted = project.factor(`predicted_${label}`);
  const distances = groupDistances(mapping);
  const isNovel = novelCells(mapping);
  return groups.map(({ name: group, cells }, at) => {
    const sizes = levelSizes(takeFactor(predicted, cells));
    const most = Math.max(...sizes);
    const best = most > 0 ? predicted.levels[sizes.indexOf(most)] : "";
    const [share, novel] = [most, sumOf(cells.map((cell) => isNovel[cell]))].map(
      (count) => count / cells.length,
    );
    return {
      group,
      cells: cells.length,
      label: best,
      share,
      novel,
      distance: distances[at].distance ?? undefined,
      name: share > 0.5 && novel <= 0.5 ? best : undefined,
    };
  });
}

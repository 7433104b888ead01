import { columnOf, type Matrix } from "#compute/matrix.ts";
import { topLoadings } from "#methods/nmf/loadings.ts";
import { currentProject } from "../engine/session.engine.ts";

export interface GeneList {
  title: string;
  genes: { name: string; loading: number }[];
}

export interface FactorSummary {
  title: string;
  index: number;
  /** For a factor that only one batch or condition has: its entry of `Factors.specific`. */
  part?: number;
  /** Its own genes first, then those that are specific to each group. */
  lists: GeneList[];
}

const GENES_PER_LIST = 12;

export function factorTitle(index: number, group?: string): string {
  return group === undefined ? `Factor ${index + 1}` : `${group} module ${index + 1}`;
}

export function list(run: string): FactorSummary[] {
  const project = currentProject();
  const { factors } = project.run(run);
  if (!factors) return [];
  const { geneNames } = project.dataset;

  const listOf = (title: string, loadings: Matrix, index: number): GeneList => {
    const column = columnOf(loadings, index);
    const genes = Array.from(topLoadings(column, GENES_PER_LIST), (row) => ({
      name: geneNames[factors.genes[row]],
      loading: column[row],
    }));
    return { title, genes };
  };

  const specific = factors.specific ?? [];
  const shared = Array.from({ length: factors.loadings.cols }, (_, index) => ({
    title: factorTitle(index),
    index,
    lists: [
      listOf("Shared", factors.loadings, index),
      ...specific
        .filter(({ usage }) => !usage)
        .map(({ group, loadings }) => listOf(`Specific to ${group}`, loadings, index)),
    ],
  }));
  const ofGroups = specific.flatMap(({ group, loadings, usage }, part) =>
    Array.from({ length: usage ? loadings.cols : 0 }, (_, index) => ({
      title: factorTitle(index, group),
      index,
      part,
      lists: [listOf(`Specific to ${group}`, loadings, index)],
    })),
  );
  return [...shared, ...ofGroups];
}

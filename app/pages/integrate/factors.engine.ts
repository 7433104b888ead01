import { order } from "#compute/indices.ts";
import { columnOf, type Matrix } from "#compute/matrix.ts";
import { markedPanels } from "#methods/liger/loading-labels.ts";
import { topLoadings } from "#methods/nmf/loadings.ts";
import { currentProject } from "../../engine/session.engine.ts";
import { factorTitle } from "../../features/cells/run-values.ts";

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

export interface LoadingPanel {
  title: string;
  /** Of every gene, ascending. */
  loadings: Float32Array;
  /** Highest first. Ranks count from 1. */
  named: { name: string; rank: number }[];
}

const GENES_PER_LIST = 12;

const partTitle = (group?: string) => (group === undefined ? "Shared" : `Specific to ${group}`);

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
      listOf(partTitle(), factors.loadings, index),
      ...specific
        .filter(({ usage }) => !usage)
        .map(({ group, loadings }) => listOf(partTitle(group), loadings, index)),
    ],
  }));
  const ofGroups = specific.flatMap(({ group, loadings, usage }, part) =>
    Array.from({ length: usage ? loadings.cols : 0 }, (_, index) => ({
      title: factorTitle(index, group),
      index,
      part,
      lists: [listOf(partTitle(group), loadings, index)],
    })),
  );
  return [...shared, ...ofGroups];
}

/** The parts of one factor. They name its markers if the run has them, and else its top genes. */
export function panels(name: string, index: number, part?: number): LoadingPanel[] {
  const project = currentProject();
  const run = project.run(name);
  const { factors } = run;
  if (!factors) return [];
  const specific = factors.specific ?? [];

  const panelOf = (group?: string, markers?: readonly string[]): LoadingPanel => {
    const column = columnOf((specific.find((own) => own.group === group) ?? factors).loadings, index);
    const falling = Array.from(order(column, "descending"), (row, place) => ({
      name: project.dataset.geneNames[factors.genes[row]],
      rank: column.length - place,
    }));
    const named = markers
      ? falling.filter((gene) => markers.includes(gene.name))
      : falling.slice(0, topLoadings(column, GENES_PER_LIST).length);
    return { title: partTitle(group), loadings: column.sort(), named };
  };

  if (part !== undefined) return [panelOf(specific[part].group)];
  const marked = markedPanels(run, index);
  if (marked) return marked.map(({ batch, genes }) => panelOf(batch, genes));
  return [panelOf(), ...specific.filter(({ usage }) => !usage).map(({ group }) => panelOf(group))];
}

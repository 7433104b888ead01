// A closer look at some cells. The results are columns that other cells have no value in, so they are saved with the rest.
import { factorOfCodes } from "#compute/factor.ts";
import { columnOf } from "#compute/matrix.ts";
import { freeName } from "#io/names.ts";
import { methodById } from "#methods/registry.ts";
import { columnOfFactor, requireNumbers } from "../project/columns.ts";
import type { JobOptions, Project } from "../project/project.ts";
import { collectNotices } from "../results/notices.ts";
import { integrate } from "../runs/integrate.ts";
import type { Run } from "../runs/run.ts";
import { clusterRun, layOutRun } from "../runs/run-steps.ts";
import { editColumns } from "./history.ts";

export interface SubsetOptions extends JobOptions {
  /** The run that is being explored. */
  run: string;
  /** Integrates the cells afresh with this method, choosing genes anew. Without it the run's embedding is used. */
  method?: string;
  resolution?: number;
}

const layoutColumns = (subset: string) => [`${subset}_umap_1`, `${subset}_umap_2`];

async function analyse(part: Project, { run, method, resolution, ...given }: SubsetOptions): Promise<Run> {
  const parent = part.run(run);
  // What the run has told the user already is not said again.
  const [{ notice }] = collectNotices(part.job(given), parent.notices);
  const options = { ...given, notice };
  const cluster = { ...parent.steps.cluster, ...(resolution !== undefined && { resolution }) };
  if (method === undefined) {
    await clusterRun(part, run, { ...options, parameters: cluster });
    return layOutRun(part, run, "umap", { ...options, parameters: parent.steps.umap });
  }
  const parameters = method === parent.method ? parent.parameters : undefined;
  return integrate(part, method, {
    seed: parent.seed,
    ...options,
    parameters,
    cluster,
    umap: parent.steps.umap,
  });
}

/** Clusters and lays out some cells (ascending) on their own. Returns the subset's name: the column of its clusters. */
export async function analyseSubset(
  project: Project,
  cells: Int32Array,
  options: SubsetOptions,
): Promise<string> {
  const {
    clusters = new Int32Array(cells.length),
    layouts,
    steps,
  } = await analyse(project.subset(cells), options);
  const { columns, keptCells } = project;
  const name = freeName("subset", (free) => [free, ...layoutColumns(free)].some((key) => columns.has(key)));
  const spread = <Values extends Int32Array | Float64Array>(values: ArrayLike<number>, all: Values) => {
    for (const [row, cell] of cells.entries()) all[cell] = values[row];
    return all;
  };
  const basis =
    options.method === undefined
      ? `in the embedding of "${options.run}"`
      : `after a run of ${methodById(options.method).title} on them alone`;
  editColumns(project, `analysing ${cells.length} cells`, [
    {
      name,
      column: columnOfFactor(factorOfCodes(spread(clusters, new Int32Array(keptCells.length).fill(-1)))),
      origin: `holds the clusters of ${cells.length} selected cells ${basis}, at resolution ${steps.cluster?.resolution}`,
    },
    ...layoutColumns(name).map((key, axis) => {
      const values = new Float64Array(keptCells.length).fill(Number.NaN);
      if (layouts.umap) spread(columnOf(layouts.umap, axis), values);
      return { name: key, column: { type: "number" as const, values }, origin: "" };
    }),
  ]);
  return name;
}

export function subsetsOf({ dataset: { obs } }: Project): string[] {
  return [...obs.keys()].filter((name) =>
    layoutColumns(name).every((key) => obs.get(key)?.type === "number"),
  );
}

/** An x, y pair for every cell: NaN for those outside the subset. */
export function subsetLayout({ columns }: Project, subset: string): Float32Array {
  const axes = layoutColumns(subset).map((key) => requireNumbers(columns, key));
  return new Float32Array(2 * axes[0].length).map((_, at) => axes[at & 1][at >> 1]);
}

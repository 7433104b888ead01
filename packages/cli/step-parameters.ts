import type { z } from "zod";
import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { preprocessParameters, qualityParameters } from "#analysis/preprocess/parameters.ts";
import type { Project } from "#workbench/project/project.ts";
import { measureQuality, passingCells } from "#workbench/quality/measure.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import type { Terminal } from "./terminal.ts";

/** The steps around every method, by the prefix that their parameters may take on the command line. */
export const STEPS = {
  quality: { title: "Quality control", schema: qualityParameters },
  preprocess: { title: "Preprocessing", schema: preprocessParameters },
  cluster: { title: "Clustering", schema: clusterParameters },
  umap: { title: "UMAP", schema: layoutParameters },
} as const;

type Step = keyof typeof STEPS;
export type SortedParameters = Record<Step | "own", Given>;

/** Deals `--param` values to the steps. A bare name is the command's own if `own` has it, else the step's that has it. */
export function sortParameters(given: Given, own?: z.ZodObject): SortedParameters {
  const steps = Object.keys(STEPS) as Step[];
  const placed = Object.entries(given).map(([name, value]) => {
    const prefixed = steps.find((step) => name.startsWith(`${step}.`));
    if (prefixed) return { owner: prefixed, name: name.slice(prefixed.length + 1), value };
    const isOwn = own !== undefined && Object.hasOwn(own.shape, name);
    return {
      owner: (!isOwn && steps.find((step) => Object.hasOwn(STEPS[step].schema.shape, name))) || "own",
      name,
      value,
    };
  });
  const of = (owner: Step | "own") =>
    Object.fromEntries(
      placed.filter((entry) => entry.owner === owner).map(({ name, value }) => [name, value]),
    );
  for (const step of steps) parseParameters(STEPS[step].title, STEPS[step].schema, of(step));
  return {
    own: of("own"),
    quality: of("quality"),
    preprocess: of("preprocess"),
    cluster: of("cluster"),
    umap: of("umap"),
  };
}

/** Applies the quality filter, if it is asked for, and the preprocessing parameters. */
export async function prepare(
  project: Project,
  { quality, preprocess }: SortedParameters,
  terminal: Terminal,
): Promise<void> {
  project.setPreprocessing({ ...project.preprocessing, ...preprocess });
  if (!quality.filterCells) {
    if (Object.keys(quality).some((name) => name !== "filterCells")) {
      terminal.monitor.notice("Quality control drops no cell unless --param filterCells=true is given.");
    }
    return;
  }
  const cells = project.source.cellNames.length;
  project.keepCells(
    passingCells(await measureQuality(project, { ...terminal.monitor, parameters: quality })),
  );
  terminal.monitor.notice(`Quality control dropped ${cells - project.keptCells.length} of ${cells} cells.`);
}

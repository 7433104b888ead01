import type { Dataset } from "#io/dataset.ts";
import { Project } from "#workbench/project/project.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { testJob } from "./job.ts";
import { smallDataset } from "./method-input.ts";

/** Names that a page or a spreadsheet would act on. */
export const MARKUP_NAME = "<b>x</b>";
export const FORMULA_NAME = "=1+1";

/** A function that gives a fresh copy of a small project with a run "harmony". Its first two genes have awkward names. */
export async function integratedProjects(): Promise<() => Project> {
  const plain = smallDataset({ conditions: 2, batches: 4, genes: 200 });
  const dataset: Dataset = { ...plain, geneNames: [MARKUP_NAME, FORMULA_NAME, ...plain.geneNames.slice(2)] };
  const { backend } = await testJob();
  const first = new Project(dataset, backend);
  await integrate(first, "harmony");
  return () => {
    const project = new Project(dataset, backend);
    project.results.put(...first.results.all);
    return project;
  };
}

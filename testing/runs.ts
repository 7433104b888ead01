import type { Project } from "#workbench/project/project.ts";
import { type Fit, RUN } from "#workbench/runs/run-kind.ts";

/** Gives a run other values, as if its method had returned them. */
export function changeFit(project: Project, name: string, changes: Partial<Fit>): void {
  const fit = project.fitOf(name);
  project.results.put({ ...fit, value: { ...fit.value, ...changes } });
}

/** Adds a run that has only an embedding, and read nothing. */
export function addRun(project: Project, name: string, embedding: Fit["embedding"], step = "imported"): void {
  const fit: Fit = { embedding, backend: "wasm", seconds: 0 };
  project.results.put(project.results.record(RUN, { name, step, seed: 1 }, () => fit));
}

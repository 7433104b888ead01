import type { Project } from "../project/project.ts";
import { sameJson } from "../results/json.ts";
import type { Result } from "../results/kind.ts";
import { IMPORTED, type Run } from "./run.ts";
import { RUN } from "./run-kind.ts";

export const UNCORRECTED = "uncorrected";

/** The newest uncorrected run of the same cells and preparation as this one: by default, as a new run would have. */
export function uncorrectedFor(project: Project, run?: Run): Run | undefined {
  const { results } = project;
  const reads = run && run.method !== IMPORTED ? project.fitOf(run.name).recipe.reads : undefined;
  const readTheSame = (fit: Result) =>
    reads
      ? Object.entries(fit.recipe.reads).every(([key, value]) => sameJson(value, reads[key]))
      : results.changedReads(fit).length === 0;
  const found = results.list(RUN).findLast((fit) => fit.recipe.step === UNCORRECTED && readTheSame(fit));
  return found && project.run(found.name);
}

import type { Project } from "../project/project.ts";
import type { Run } from "./run.ts";

export const UNCORRECTED = "uncorrected";

/** The newest uncorrected run that was prepared in the same way as this one: by default, as a new run would be. */
export function uncorrectedFor(project: Project, run?: Run): Run | undefined {
  const prepared = JSON.stringify(
    run ? [run.batch, run.steps.preprocess] : [project.roles.batch, project.preprocessing],
  );
  return project.runs.findLast(
    ({ method, batch, steps }) =>
      method === UNCORRECTED && JSON.stringify([batch, steps.preprocess]) === prepared,
  );
}

// Which run and which labels of a project a query is mapped onto, and whether their values can meet.
import { InputError, quoteList } from "#compute/errors.ts";
import type { Dataset } from "#io/dataset.ts";
import type { Project } from "../project/project.ts";
import { guessRoles } from "../project/roles.ts";
import { scoreboard } from "../score/scoreboard.ts";

/** The recommended run, or else those that correct, or else all. Current runs come before the rest. */
export function candidateRuns(project: Project): string[] {
  const recommended = scoreboard(project).recommendation?.run;
  if (recommended !== undefined) return [recommended];
  const current = project.runs.filter(({ name }) => project.outOfDate(name).length === 0);
  const runs = current.length > 0 ? current : project.runs;
  const corrected = runs.filter(({ method }) => method !== "uncorrected");
  return (corrected.length > 0 ? corrected : runs).map(({ name }) => name);
}

export function defaultRun(project: Project): string {
  const runs = candidateRuns(project);
  if (runs.length === 1) return runs[0];
  const { name } = project.dataset;
  if (runs.length === 0) {
    const hint = 'Integrate it first, with the method "uncorrected" if it is one batch.';
    throw new InputError({
      code: "unknown-run",
      message: `The reference ${name} has no run to map onto.`,
      hint,
    });
  }
  throw new InputError({
    code: "several-runs",
    message: `The reference ${name} has several runs, and none is recommended.`,
    hint: `Choose one of ${quoteList(runs)}.`,
    remedies: [{ option: "run" }],
  });
}

export function defaultLabel({ roles, dataset }: Project): string | undefined {
  return roles.label ?? guessRoles(dataset).label;
}

export function checkValueKinds(reference: Dataset, query: Dataset): void {
  const remedies = [{ option: "layer" }, { option: "values" }];
  const scaled = [query, reference].find(({ valueKind }) => valueKind === "scaled");
  if (scaled) {
    throw new InputError({
      code: "mixed-values",
      message: `${scaled.name} holds scaled values, and mapping needs counts or log values.`,
      hint: "Use its counts or, if the guess is wrong, say what the values are.",
      remedies: scaled === query ? remedies : undefined,
    });
  }
  if (reference.valueKind === "log" && query.valueKind === "counts") {
    throw new InputError({
      code: "mixed-values",
      message: `${query.name} holds counts, but the reference ${reference.name} holds log values whose normalisation is unknown.`,
      hint: "Make the reference from its counts, or use a query that is normalised as it is.",
      remedies,
    });
  }
}

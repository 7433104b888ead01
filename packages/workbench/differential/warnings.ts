// What a reviewer would ask of a design.
import { isNested } from "#analysis/differential/samples.ts";
import { formatCount } from "#compute/errors.ts";
import { combineFactors, type Factor } from "#compute/factor.ts";
import { withRemedies } from "#compute/remedies.ts";
import type { Project } from "../project/project.ts";
import { type DifferentialDesign, samplesOfDesign } from "./design.ts";
import { countLevels, donorColumn, pairsConditions } from "./guess.ts";
import type { Differential } from "./result.ts";

function donorWarnings(project: Project, design: DifferentialDesign, samples: Factor): string[] {
  const donor = donorColumn(project);
  const { sample, batch } = project.roles;
  if (donor === undefined && sample === undefined && design.sample === batch) {
    return [
      `No column names samples or donors, so the batches of "${batch}" stand for the replicates. The test holds only if they come from different donors, animals or cultures.`,
    ];
  }
  if (donor === undefined || !isNested(samples, project.factor(donor))) return [];
  const [donors, conditions] = [project.factor(donor), project.factor(design.condition)];
  if (!isNested(combineFactors(donors, conditions, "_"), samples)) {
    const text = `Several samples come from one "${donor}" in one condition. They are not independent, so the p-values are too small. Take "${donor}" as the sample.`;
    return [withRemedies(text, [{ option: "sample" }])];
  }
  const isAdjusted = design.covariates.some((name) => isNested(project.factor(name), donors));
  if (isAdjusted || !pairsConditions(donors, conditions)) return [];
  const text = `The samples are paired by "${donor}", which this design does not use. A paired test usually finds more: add "${donor}" as a covariate.`;
  return [withRemedies(text, [{ option: "covariate" }])];
}

function batchWarnings(project: Project, { condition }: DifferentialDesign, samples: Factor): string[] {
  const { batch } = project.roles;
  const isShared =
    batch !== undefined && batch !== condition && countLevels(project.batch) < countLevels(samples);
  if (!isShared || !isNested(project.batch, project.factor(condition))) return [];
  return [
    `Each batch of "${batch}" holds one condition only, so no test can tell a batch effect from that of "${condition}".`,
  ];
}

/** They follow the project, not the result: a column of donors that is added later can discredit a design. */
export function warningsOf(project: Project, { design, cellsLeftOut }: Differential): string[] {
  const hasColumns = [design.sample, design.condition, ...design.covariates].every((name) =>
    project.columns.has(name),
  );
  const samples = hasColumns && samplesOfDesign(project, design);
  const leftOut = `${formatCount(cellsLeftOut)} of the cells lack a group, a sample, a condition or a covariate, and are left out.`;
  return [
    ...(samples
      ? [...donorWarnings(project, design, samples), ...batchWarnings(project, design, samples)]
      : []),
    ...(cellsLeftOut > 0 ? [leftOut] : []),
  ];
}

// What each part of a design could be changed to.
import { isNested } from "#analysis/differential/samples.ts";
import { byReadingOrder, combineFactors } from "#compute/factor.ts";
import { clusterColumn } from "../project/columns.ts";
import type { Project } from "../project/project.ts";
import { isGrouping } from "../project/roles.ts";
import { isCategorical } from "../views/groups.ts";
import { type DifferentialDesign, samplesOfDesign } from "./design.ts";
import { countLevels } from "./guess.ts";

/** The conditions' levels, and the columns that could be the samples or a covariate. None if a column is gone. */
export function designChoices(project: Project, design: DifferentialDesign) {
  const { columns, roles, runs } = project;
  if (!columns.has(design.condition) || !columns.has(design.sample))
    return { levels: [], samples: [], covariates: [] };
  const [conditions, samples] = [project.factor(design.condition), samplesOfDesign(project, design)];
  const cellTypes = [design.groupBy, roles.label, ...runs.map(({ name }) => clusterColumn(name))];
  const candidates = [...columns]
    .filter(
      ([name, column]) =>
        name === design.sample ||
        design.covariates.includes(name) ||
        (isCategorical(column) &&
          isGrouping(column) &&
          name !== design.condition &&
          !cellTypes.includes(name)),
    )
    .map(([name]) => {
      const factor = project.factor(name);
      return {
        name,
        factor,
        split: combineFactors(factor, conditions, ""),
        spans: !isNested(factor, conditions),
      };
    });
  return {
    levels: byReadingOrder(conditions).levels,
    samples: candidates.map(({ name, split, spans }) => ({
      name,
      splitSamples: spans,
      count: countLevels(split),
    })),
    covariates: candidates
      .filter(
        ({ name, factor, spans }) => design.covariates.includes(name) || (spans && isNested(samples, factor)),
      )
      // A level of a column that pairs has at most one sample in each condition.
      .map(({ name, split, spans }) => ({ name, pairs: spans && isNested(split, samples) })),
  };
}

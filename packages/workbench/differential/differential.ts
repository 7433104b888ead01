import { type ContrastTest, testConditions, untestedContrasts } from "#analysis/differential/differential.ts";
import { obstacleOf, planContrasts } from "#analysis/differential/plan.ts";
import type { Study } from "#analysis/differential/samples.ts";
import { countsObstacle } from "#analysis/differential/sums.ts";
import type { InputError } from "#compute/errors.ts";
import { freeName } from "#io/names.ts";
import type { JobOptions, Project } from "../project/project.ts";
import type { CellData } from "../results/inputs.ts";
import { sameJson } from "../results/json.ts";
import type { Result } from "../results/kind.ts";
import { groupsOfColumn } from "../views/groups.ts";
import { type DifferentialDesign, studyOfDesign } from "./design.ts";
import { type GivenDesign, guessDesign } from "./guess.ts";
import { DIFFERENTIAL, type Differential, stemOf } from "./result.ts";
import { warningsOf } from "./warnings.ts";

export interface DifferentialOptions extends GivenDesign, Omit<JobOptions, "seed"> {}

function assemble(
  cells: CellData,
  design: DifferentialDesign,
  study: Study,
  contrasts: readonly ContrastTest[],
): Differential {
  const groups = study.group.levels;
  const levels = design.groupBy === undefined ? groups : groupsOfColumn(cells, design.groupBy).levels;
  return {
    ...{ design, groups, contrasts },
    cellsLeftOut: study.cellsLeftOut,
    drawnOrder: levels.map((name) => groups.indexOf(name)).filter((group) => group >= 0),
    samples: study.sample.levels.map((name, sample) => {
      const [condition, ...covariates] = [study.condition, ...study.covariates].map(
        (factor) => factor.levels[factor.codes[sample]],
      );
      return { name, condition, covariates };
    }),
    cells: study.cells,
    geneNames: cells.dataset.geneNames,
  };
}

/** The result with the design, current or not. A design has at most one. */
export function keptWithDesign(
  project: Project,
  design: DifferentialDesign,
): Result<Differential> | undefined {
  return project.results.list(DIFFERENTIAL).find(({ value }) => sameJson(value.design, design));
}

/** What a test would stand on, without running it, and what would stop it. */
export function planDifferential(
  project: Project,
  design: DifferentialDesign,
): { plan: Differential; obstacle?: InputError } {
  const study = studyOfDesign(project, design);
  const contrasts = planContrasts(study, design.baseline);
  return {
    plan: assemble(project, design, study, untestedContrasts(study, contrasts)),
    obstacle: obstacleOf(contrasts) ?? countsObstacle(project.dataset),
  };
}

/** Each condition, or group within it, whose genes were not tested, and why. */
function skippedOf({ groups, contrasts }: Differential): string[] {
  return contrasts.flatMap(({ condition, skipped, groups: tests }) => {
    const where = contrasts.length > 1 ? ` (${condition})` : "";
    return (
      skipped ?? tests.flatMap((test, at) => (test.skipped ? `${groups[at]}${where}: ${test.skipped}` : []))
    );
  });
}

/**
 * What differs between conditions, with samples as the replicates: each group's abundance (propeller), and its
 * genes (DESeq2's Wald test on summed counts). The result is kept with the project.
 */
export async function differential(
  project: Project,
  options: DifferentialOptions = {},
): Promise<Differential> {
  const design = guessDesign(project, options);
  const { results } = project;
  const name =
    keptWithDesign(project, design)?.name ??
    freeName(stemOf(design), (taken) => results.names(DIFFERENTIAL).includes(taken));
  const job = project.job(options);
  const { value } = await results.obtain(
    DIFFERENTIAL,
    { name, parameters: design },
    job,
    async (inputs, own) => {
      const study = studyOfDesign(inputs, design);
      return assemble(
        inputs,
        design,
        study,
        await testConditions(inputs.dataset, study, design.baseline, own),
      );
    },
  );
  for (const notice of [...warningsOf(project, value), ...skippedOf(value)]) job.notice(notice);
  if (value.groups.length === 1) job.notice("Abundance is not tested, as all cells are one group.");
  return value;
}

/** The project's tests between conditions, oldest first, each with why it is out of date, if it is. */
export function differentialsOf(project: Project) {
  const { results } = project;
  return results
    .list(DIFFERENTIAL)
    .map((kept) => ({ name: kept.name, result: kept.value, outOfDate: results.changes(kept) }));
}

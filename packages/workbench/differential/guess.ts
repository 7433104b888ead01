// The design that a study most likely has.
import { planContrasts } from "#analysis/differential/plan.ts";
import { isNested } from "#analysis/differential/samples.ts";
import { InputError, quoteList } from "#compute/errors.ts";
import { byReadingOrder, combineFactors, crossTabulate, type Factor, levelSizes } from "#compute/factor.ts";
import { clusterColumn } from "../project/columns.ts";
import { controlLevel } from "../project/control-names.ts";
import type { Project } from "../project/project.ts";
import { columnNamed, isGrouping } from "../project/roles.ts";
import { type DifferentialDesign, samplesOfDesign, studyOfDesign } from "./design.ts";

/** What is not given is guessed. An empty `groupBy` makes all cells one group. */
export type GivenDesign = Partial<DifferentialDesign>;

const DONOR_NAMES = [
  /^(donor|patient|subject|individual|ind|participant|mouse|rat|animal)(id|name|no|number)?$/,
  /(donor|patient|subject|individual)(id|name)?$/,
];
/** Numbered afresh in each condition, so that equal numbers are no pair. */
const REPLICATE_NAMES = [/^(bio|biological)?(replicate|rep)(id|no|number)?$/];
const MOST_MISSING = 0.25;
/** A guessed batch covariate leaves at least this many degrees of freedom. */
const SPARE_DEGREES = 2;

export const countLevels = (factor: Factor) => levelSizes(factor).filter(Boolean).length;

/** The column that names the individuals, if one does for most cells. */
export function donorColumn(project: Project): string | undefined {
  const name = columnNamed(project.columns, DONOR_NAMES);
  const codes = name === undefined ? [] : project.factor(name).codes;
  return codes.filter((code) => code < 0).length <= MOST_MISSING * codes.length ? name : undefined;
}

/** Whether most of the factor's levels, and at least two, are seen in more than one condition. */
export function pairsConditions(factor: Factor, condition: Factor): boolean {
  const conditions = crossTabulate(factor, condition).map((counts) => counts.filter(Boolean).length);
  const paired = conditions.filter((count) => count > 1).length;
  return paired >= 2 && 2 * paired > conditions.filter(Boolean).length;
}

function requireCondition(project: Project, given?: string): string {
  const condition = given ?? project.roles.condition;
  if (condition !== undefined) return condition;
  const candidates = [...project.columns].filter(([, column]) => isGrouping(column)).map(([name]) => name);
  throw new InputError({
    code: "no-condition",
    message: "No column is known to hold the condition.",
    hint: `Add a metadata table that gives each sample's condition${candidates.length > 0 ? `, or choose from ${quoteList(candidates)}` : ""}.`,
    remedies: [{ option: "condition" }],
  });
}

/** The individual in a condition is the replicate, however many libraries it has or shares. */
function guessSamples(
  project: Project,
  condition: string,
): Pick<DifferentialDesign, "sample" | "splitSamples"> {
  const { roles } = project;
  const conditions = project.factor(condition);
  const library = roles.sample ?? roles.batch ?? condition;
  const libraries = project.factor(library);
  const namesConditions = isNested(conditions, libraries);
  const sample =
    donorColumn(project) ??
    (namesConditions ? columnNamed(project.columns, REPLICATE_NAMES) : undefined) ??
    library;
  const replicates = combineFactors(project.factor(sample), conditions, "_");
  if (isNested(libraries, replicates) && isNested(replicates, libraries) && isNested(libraries, conditions))
    return { sample: library, splitSamples: false };
  return { sample, splitSamples: !isNested(project.factor(sample), conditions) };
}

/** The fewest residual degrees of freedom of any contrast that has replicates; 0 if one cannot be fitted. */
function degreesOf(project: Project, design: DifferentialDesign): number {
  const study = studyOfDesign(project, { ...design, groupBy: undefined });
  const degrees = planContrasts(study, design.baseline).flatMap(({ design: found }) =>
    found instanceof InputError ? (found.code === "no-replicates" ? [] : 0) : found.degrees,
  );
  return degrees.length > 0 ? Math.min(...degrees) : 0;
}

/** The donor if it pairs the samples, then the technical columns that describe whole samples and can be fitted. */
function guessCovariates(project: Project, design: DifferentialDesign): string[] {
  const { batch, covariates: technical = [] } = project.roles;
  const [samples, conditions] = [samplesOfDesign(project, design), project.factor(design.condition)];
  if (!byReadingOrder(conditions).levels.includes(design.baseline) || countLevels(conditions) < 2) return [];
  const donor = donorColumn(project);
  const pairs = donor !== undefined && pairsConditions(project.factor(donor), conditions) ? donor : undefined;
  const covariates: string[] = [];
  for (const name of new Set([pairs, batch, ...technical])) {
    if (name === undefined) continue;
    const factor = project.factor(name);
    if (countLevels(factor) < 2 || !isNested(samples, factor)) continue;
    const needed = name === pairs || name === design.sample ? 1 : SPARE_DEGREES;
    if (degreesOf(project, { ...design, covariates: [...covariates, name] }) >= needed) covariates.push(name);
  }
  return covariates;
}

function guessGroups({ roles, runs }: Project): string | undefined {
  const clustered = runs.filter(({ clusters }) => clusters);
  const run = clustered.findLast(({ method }) => method !== "uncorrected") ?? clustered.at(-1);
  return roles.label ?? (run && clusterColumn(run.name));
}

/** Completes a design. Covariates are guessed only along with the samples: name those, and the design is yours. */
export function guessDesign(project: Project, given: GivenDesign = {}): DifferentialDesign {
  const condition = requireCondition(project, given.condition);
  const { levels } = byReadingOrder(project.factor(condition));
  const groupBy = (given.groupBy ?? guessGroups(project)) || undefined;
  const design = {
    ...(groupBy !== undefined && { groupBy }),
    condition,
    baseline: given.baseline ?? controlLevel(levels) ?? levels.at(0) ?? "",
    ...(given.sample === undefined
      ? guessSamples(project, condition)
      : { sample: given.sample, splitSamples: given.splitSamples ?? false }),
    covariates: [...new Set(given.covariates)],
  };
  const isWhollyGuessed = given.sample === undefined && given.covariates === undefined;
  return isWhollyGuessed ? { ...design, covariates: guessCovariates(project, design) } : design;
}

// What can be tested, which the numbers of cells alone decide.
import { InputError, quoteList } from "#compute/errors.ts";
import { compareAsRead } from "#compute/factor.ts";
import { indicesWhere } from "#compute/indices.ts";
import { buildDesign, type Contrast, type Design } from "./design.ts";
import type { Study } from "./samples.ts";
import { LEAST_CELLS } from "./sums.ts";

/** Some samples of the study, and their design or why they have none. */
export interface PlannedTest {
  readonly samples: Int32Array;
  readonly design: Design | InputError;
}

/** The test of abundance has all samples of the two conditions. */
export interface PlannedContrast extends Contrast, PlannedTest {
  /** For each group, the test of its genes, on the samples that have enough of its cells. */
  readonly groups: readonly PlannedTest[];
}

function planTest(study: Study, contrast: Contrast, samples: Int32Array): PlannedTest {
  try {
    return { samples, design: buildDesign(study, contrast, samples) };
  } catch (error) {
    if (error instanceof InputError) return { samples, design: error };
    throw error;
  }
}

function baselineCode({ condition: { name, levels } }: Study, baseline: string): number {
  if (levels.length < 2) {
    throw new InputError({
      code: "one-condition",
      message:
        levels.length === 0
          ? `No cell has a group, a sample, a value of "${name}" and of every covariate.`
          : `The column "${name}" has only one condition, "${levels[0]}".`,
      hint: "Choose a column that has two or more conditions, with values for the same cells as the other columns.",
    });
  }
  if (levels.includes(baseline)) return levels.indexOf(baseline);
  throw new InputError({
    code: "unknown-baseline",
    message: `The column "${name}" has no condition "${baseline}".`,
    hint: `Choose the baseline from ${quoteList(levels, 30)}.`,
  });
}

/** Each other condition against the baseline, on the samples of those two alone. */
export function planContrasts(study: Study, baselineName: string): PlannedContrast[] {
  const { levels, codes } = study.condition;
  const baseline = baselineCode(study, baselineName);
  const others = [...levels.keys()].filter((code) => code !== baseline);
  return others
    .sort((a, b) => compareAsRead(levels[a], levels[b]))
    .map((other) => {
      const contrast = { baseline, other };
      const samples = indicesWhere(codes.length, (at) => codes[at] === baseline || codes[at] === other);
      const whole = planTest(study, contrast, samples);
      const groups = study.cells.map((cells) => {
        const large = samples.filter((sample) => cells[sample] >= LEAST_CELLS);
        return whole.design instanceof InputError
          ? { ...whole, samples: large }
          : planTest(study, contrast, large);
      });
      return { ...contrast, ...whole, groups };
    });
}

/** Why nothing at all can be tested, if so. */
export function obstacleOf(plan: readonly PlannedContrast[]): InputError | undefined {
  const obstacles = plan.flatMap(({ design }) => (design instanceof InputError ? design : []));
  return obstacles.length === plan.length ? obstacles[0] : undefined;
}

import { InputError } from "#compute/errors.ts";
import { byName, cellsByLevel, type Factor, factorOf, levelSizes } from "#compute/factor.ts";
import { checkCategories } from "../common/covariates.ts";

export interface Covariate extends Factor {
  readonly name: string;
}

export interface Level {
  readonly name: string;
  /** Index of its covariate. */
  readonly covariate: number;
  readonly cells: number;
}

/** The cells that share one level of every covariate: positions `start` up to `end` of `Design.cells`. */
export interface Group {
  readonly start: number;
  readonly end: number;
  /** One index into `Design.levels` per covariate. */
  readonly levels: readonly number[];
}

/** The cells in the order in which Harmony holds them, so that each group's rows are one matrix. */
export interface Design {
  /** The input's index of the cell at each position. */
  readonly cells: Int32Array;
  /** Covariate by covariate, sorted by name. */
  readonly levels: readonly Level[];
  readonly groups: readonly Group[];
}

function checkCovariate(covariate: Covariate): void {
  const { name, levels } = covariate;
  checkCategories(covariate);
  if (levels.length < 2) {
    throw new InputError({
      code: "single-level",
      message: `"${name}" has a single value, so there is nothing to correct.`,
      hint: "Choose a column that tells the batches apart.",
    });
  }
}

export function designOf(covariates: readonly Covariate[]): Design {
  const sorted = covariates.map((covariate) => ({ name: covariate.name, ...byName(covariate) }));
  for (const covariate of sorted) checkCovariate(covariate);
  const levels = sorted.flatMap((factor, covariate) =>
    Array.from(levelSizes(factor), (cells, code) => ({ name: factor.levels[code], covariate, cells })),
  );
  const firstLevels = sorted.map((_, index) => levels.findIndex(({ covariate }) => covariate === index));
  const combined = sorted.reduce<Factor>(
    (left, right, index) =>
      index === 0 ? right : factorOf(Array.from(left.codes, (code, cell) => `${code} ${right.codes[cell]}`)),
    sorted[0],
  );

  const cells = new Int32Array(combined.codes.length);
  const groups: Group[] = [];
  for (const members of cellsByLevel(combined)) {
    const start = groups.at(-1)?.end ?? 0;
    cells.set(members, start);
    const own = sorted.map(({ codes }, covariate) => firstLevels[covariate] + codes[members[0]]);
    groups.push({ start, end: start + members.length, levels: own });
  }
  return { cells, levels, groups };
}

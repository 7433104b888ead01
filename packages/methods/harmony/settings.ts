import { InputError } from "#compute/errors.ts";
import { roundHalfToEven } from "#compute/statistics.ts";
import type { Design } from "./design.ts";
import type { HarmonyParameters } from "./parameters.ts";

/** The parameters, spelt out for each cluster and each level of the design. */
export interface Settings extends Omit<HarmonyParameters, "theta" | "sigma" | "lambda"> {
  readonly nClusters: number;
  readonly sigma: readonly number[];
  readonly theta: readonly number[];
  /** Automatic if absent. */
  readonly lambda?: readonly number[];
}

const CELLS_PER_CLUSTER = 30;
const MOST_DEFAULT_CLUSTERS = 100;

function defaultClusters(cells: number): number {
  return Math.max(1, Math.min(roundHalfToEven(cells / CELLS_PER_CLUSTER), MOST_DEFAULT_CLUSTERS));
}

function onePer(unit: string, count: number, name: string, given: number | readonly number[]): number[] {
  const values = [given].flat();
  if (values.length === count) return values;
  if (values.length === 1) return new Array<number>(count).fill(values[0]);
  throw new InputError({
    code: "parameter",
    message: `Harmony: ${name} has ${values.length} values for ${count} ${unit}${count === 1 ? "" : "s"}.`,
    hint: `Give one value, or one per ${unit}.`,
  });
}

export function settingsOf(parameters: HarmonyParameters, { cells, levels, groups }: Design): Settings {
  const { nClusters = defaultClusters(cells.length), tau } = parameters;
  if (nClusters > cells.length) {
    throw new InputError({
      code: "parameter",
      message: `Harmony: nClusters is ${nClusters}, but there are only ${cells.length} cells.`,
      hint: `Give a smaller number, or leave it out for ${defaultClusters(cells.length)}.`,
    });
  }
  const perLevel = (name: string, given: number | readonly number[]) => {
    const values = onePer("covariate", groups[0].levels.length, name, given);
    return levels.map(({ covariate }) => values[covariate]);
  };
  const easing = levels.map((level) =>
    tau > 0 ? 1 - Math.exp(-((level.cells / (nClusters * tau)) ** 2)) : 1,
  );
  return {
    ...parameters,
    nClusters,
    sigma: onePer("cluster", nClusters, "sigma", parameters.sigma),
    theta: perLevel("theta", parameters.theta).map((theta, level) => theta * easing[level]),
    lambda: parameters.lambda === null ? undefined : perLevel("lambda", parameters.lambda),
  };
}

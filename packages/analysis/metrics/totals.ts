import { mean } from "#compute/statistics.ts";
import { METRICS, type MetricId } from "./catalog.ts";

export type MetricValues = Partial<Record<MetricId, number>>;

/** Conserved biology, batch mixing, and 0.6 of the first plus 0.4 of the second. */
export interface Totals {
  readonly bio: number;
  readonly batch: number;
  readonly total: number;
}

/** The plain means of the values that exist. There is no total unless both sides have one. */
export function weighSides(
  bioValues: readonly (number | undefined)[],
  batchValues: readonly (number | undefined)[],
): Totals | undefined {
  const sides = [bioValues, batchValues].map((values) => values.filter((value) => value !== undefined));
  if (sides.some((values) => values.length === 0)) return undefined;
  const [bio, batch] = sides.map(mean);
  return { bio, batch, total: 0.6 * bio + 0.4 * batch };
}

/** scIB's totals. Without labels there are none. */
export function totalsOf(metrics: MetricValues): Totals | undefined {
  const valuesOf = (wanted: "bio" | "batch") =>
    METRICS.filter(({ side, counted }) => counted && side === wanted).map(({ id }) => metrics[id]);
  return weighSides(valuesOf("bio"), valuesOf("batch"));
}

/** Stretches each metric so that the worst run has 0 and the best 1. One on which all agree is left out. */
export function rescaleAcrossRuns(runs: readonly MetricValues[]): MetricValues[] {
  const rescaled = runs.map((): MetricValues => ({}));
  for (const { id } of METRICS) {
    const values = runs.flatMap((run) => run[id] ?? []);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    for (const [index, { [id]: value }] of runs.entries()) {
      if (value !== undefined && high > low) rescaled[index][id] = (value - low) / (high - low);
    }
  }
  return rescaled;
}

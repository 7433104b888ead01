import { byName, type Factor, takeFactor } from "#compute/factor.ts";
import type { Job } from "#compute/job.ts";
import { type Matrix, takeRows } from "#compute/matrix.ts";
import { mean } from "#compute/statistics.ts";
import { summarizeSilhouette } from "./silhouette.ts";

/** One run's row of scPOP (Swamy et al. 2021, doi:10.1101/2021.03.26.437190). LISIs are means over cells. */
export interface ScpopRow {
  /** The labels against the second labels. */
  ariLabel?: number;
  nmiLabel?: number;
  lisiBatch?: number;
  lisiLabel?: number;
  lisiSecondLabel?: number;
  silhouetteBatch?: number;
  silhouetteLabel?: number;
  silhouetteSecondLabel?: number;
}

/** Each column, and whether a good run has it high (1) or low (−1). */
const DIRECTIONS: readonly [keyof ScpopRow, 1 | -1][] = [
  ["ariLabel", 1],
  ["nmiLabel", 1],
  ["lisiBatch", 1],
  ["lisiLabel", -1],
  ["lisiSecondLabel", -1],
  ["silhouetteBatch", -1],
  ["silhouetteLabel", 1],
  ["silhouetteSecondLabel", 1],
];

/** The mean silhouette width among the sampled cells alone, if they have two groups. */
export async function silhouetteWithinSample(
  embedding: Matrix,
  column: Factor,
  sample: Int32Array,
  job: Job,
): Promise<number | undefined> {
  const cells = sample.filter((cell) => column.codes[cell] >= 0);
  const groups = byName(takeFactor(column, cells));
  if (groups.levels.length < 2) return undefined;
  return (await summarizeSilhouette(takeRows(embedding, cells), groups, job)).mean;
}

/** Each run's sum of columns standardised across runs. A column that is constant, or that a run lacks, adds 0. */
export function sumZScores(rows: readonly ScpopRow[]): number[] {
  const sums = rows.map(() => 0);
  for (const [column, direction] of DIRECTIONS) {
    const values = rows.flatMap((row) => row[column] ?? []);
    if (values.length < rows.length || values.every((value) => value === values[0])) continue;
    const center = mean(values);
    const spread = Math.hypot(...values.map((value) => value - center)) / Math.sqrt(values.length - 1);
    for (const [run, value] of values.entries()) sums[run] += (direction * (value - center)) / spread;
  }
  return sums;
}

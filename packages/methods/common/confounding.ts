import { conditionTable } from "#analysis/advice/design.ts";
import { crossTabulate, type Factor } from "#compute/factor.ts";
import { sumOf } from "#compute/statistics.ts";
import type { MethodInput } from "../method.ts";

/** A covariate is confounded if knowing it removes this share of the errors in guessing a cell's condition. */
const CONFOUNDED = 0.9;

/** Goodman and Kruskal's λ for guessing `outcome` from `predictor`; 0 if the outcome is constant. */
function predictability(predictor: Factor, outcome: Factor): number {
  const errorsOf = (counts: number[]) =>
    sumOf(counts) - counts.reduce((most, count) => Math.max(most, count), 0);
  const table = crossTabulate(predictor, outcome);
  const blind = errorsOf(outcome.levels.map((_, level) => table.reduce((sum, row) => sum + row[level], 0)));
  return blind > 0 ? 1 - table.reduce((sum, row) => sum + errorsOf(row), 0) / blind : 0;
}

/** A caution for each corrected column that gives the condition away. Replicate samples are no cause for one. */
export function confoundingCautions(
  title: string,
  input: MethodInput,
  corrected: readonly (Factor & { name: string })[],
): string[] {
  const { condition } = input.roles;
  if (condition === undefined) return [];
  const values = input.factor(condition);
  return corrected
    .filter(
      (column) =>
        predictability(column, values) >= CONFOUNDED && conditionTable(column, condition, values).warning,
    )
    .map(
      ({ name }) =>
        `"${name}" is confounded with the condition "${condition}", so ${title} removes the condition's effect from the embedding too. Compare conditions on the original expression.`,
    );
}

import { parseParameters } from "#analysis/parameters.ts";
import { methodById } from "#methods/registry.ts";
import { sameJson, toJsonRecord } from "../results/json.ts";
import type { Scoreboard } from "../score/scoreboard.ts";
import { type ComparisonPlan, type PlannedRun, type PlanOptions, variantName } from "./plan.ts";

const LEADERS = 2;
/** Clustering, laying out and scoring a run on two cores. */
const secondsToJudge = (cells: number) => 0.5 + 4e-4 * cells;

/**
 * Further runs of the best-rated methods, the most promising first, as far as the plan's budget goes. It is spent by
 * estimate and not by the clock, so that a comparison gives the same runs on every computer.
 */
export function planVariants(
  plan: ComparisonPlan,
  board: Scoreboard,
  { parameters: given = {} }: PlanOptions,
): PlannedRun[] {
  const ranked = board.rows.filter(({ rating, supervised }) => rating?.batch && !supervised);
  const leaders = [...new Set(ranked.map(({ method }) => method))]
    .flatMap((method) => plan.runs.find(({ id }) => id === method) ?? [])
    .filter(({ method }) => methodById(method).variants)
    .slice(0, LEADERS);
  const candidates = leaders.flatMap((leader) => {
    const method = methodById(leader.method);
    const own = Object.entries(given).find(([id]) => methodById(id) === method)?.[1] ?? {};
    return (method.variants ?? [])
      .filter((change) => Object.keys(change).every((name) => !(name in own)))
      .map((change) => {
        const parameters = toJsonRecord(
          parseParameters(method.title, method.parameters, { ...leader.parameters, ...change }),
        );
        const settings = Object.entries(change).map(([name, value]) => `${name} = ${value}`);
        return {
          ...leader,
          id: variantName(method.id, toJsonRecord(change)),
          title: `${method.title}, ${settings.join(", ")}`,
          parameters,
        };
      })
      .filter(
        ({ parameters }) =>
          !plan.runs.some((run) => run.method === method.id && sameJson(run.parameters, parameters)),
      );
  });
  let left = plan.budget;
  return candidates.filter(({ seconds }) => {
    const cost = seconds + secondsToJudge(board.cells);
    if (cost > left) return false;
    left -= cost;
    return true;
  });
}

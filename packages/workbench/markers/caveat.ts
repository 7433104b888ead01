// A marker test that sets conditions against each other describes these cells, and is no test of the conditions.

import { isNested } from "#analysis/differential/samples.ts";
import { groupCells } from "#analysis/markers/grouping.ts";
import { controlLevel } from "../project/control-names.ts";
import type { CellData } from "../results/inputs.ts";
import { groupsOfColumn } from "../views/groups.ts";

type Columns = { groupBy: readonly string[]; splitBy?: readonly string[] };

export const CELLS_CAVEAT =
  "This ranking is a description, not a test: cells of one sample are not replicates, so its p-values are far too small.";

/** Whether its groups are conditions, or anything else that describes whole samples. */
export function comparesConditions(cells: CellData, { groupBy, splitBy = [] }: Columns): boolean {
  const { roles, sample } = cells;
  const describesSamples = (name: string) =>
    name === roles.condition || (sample.levels.length > 1 && isNested(sample, cells.factor(name)));
  return splitBy.length > 0 || groupBy.some(describesSamples);
}

/** The group to show first: of those that are no control, the one with the most cells on its smaller side. */
export function openingGroup(cells: CellData, { groupBy, splitBy = [] }: Columns): string {
  const [levels, splits] = [groupBy, splitBy].map((names) =>
    names.map((name) => groupsOfColumn(cells, name)),
  );
  const { groups } = groupCells(levels, splits);
  const control = controlLevel([...new Set(groups.map(({ level }) => level))]);
  const sizeOf = (group: (typeof groups)[number]) =>
    group.level === control ? 0 : Math.min(group.cells, group.otherCells);
  return groups.reduce((best, group) => (sizeOf(group) > sizeOf(best) ? group : best)).name;
}

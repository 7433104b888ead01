import { conditionTable, type DesignTable, labelTable } from "#analysis/advice/design.ts";
import type { Project } from "../project/project.ts";

export interface Design {
  /** Batch by condition, if a condition column is chosen. */
  readonly condition?: DesignTable;
  /** Batch by label, if a label column is chosen. */
  readonly label?: DesignTable;
  readonly warnings: readonly string[];
}

/** How conditions and labels fall across the batches. It is instant, and takes any kind of values. */
export function describeDesign(project: Project): Design {
  const { batch, roles } = project;
  const tableOf = (column: string | undefined, tabulate: typeof labelTable) =>
    column === undefined ? undefined : tabulate(batch, column, project.factor(column));
  const [condition, label] = [tableOf(roles.condition, conditionTable), tableOf(roles.label, labelTable)];
  return { condition, label, warnings: [condition, label].flatMap((table) => table?.warning ?? []) };
}

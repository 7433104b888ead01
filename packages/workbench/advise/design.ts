import { conditionTable, type DesignTable, labelTable } from "#analysis/advice/design.ts";
import type { Project } from "../project/project.ts";

export interface Design {
  /** Batch by condition, if a condition column is chosen. */
  readonly condition?: DesignTable;
  /** Batch by label, if a label column is chosen. */
  readonly label?: DesignTable;
  /** Each covariate by condition, where correcting it would remove a difference between conditions. */
  readonly covariates?: readonly (DesignTable & { readonly covariate: string })[];
  readonly warnings: readonly string[];
}

/** How conditions and labels fall across the batches. It is instant, and takes any kind of values. */
export function describeDesign(project: Project): Design {
  const { batch, roles } = project;
  const tableOf = (column: string | undefined, tabulate: typeof labelTable) =>
    column === undefined ? undefined : tabulate(batch, column, project.factor(column));
  const [condition, label] = [tableOf(roles.condition, conditionTable), tableOf(roles.label, labelTable)];
  const covariates = (roles.covariates ?? []).flatMap((covariate) => {
    const table = tableOf(roles.condition, (_, column, values) =>
      conditionTable(project.factor(covariate), column, values),
    );
    if (!table?.warning) return [];
    return {
      ...table,
      covariate,
      warning: `The covariate "${covariate}" is corrected as a batch is. ${table.warning}`,
    };
  });
  const warnings = [condition, ...covariates, label].flatMap((table) => table?.warning ?? []);
  return { condition, label, ...(covariates.length > 0 && { covariates }), warnings };
}

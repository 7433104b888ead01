// Conditions that the user gives by batch, where the files name none.
import { z } from "zod";
import { crossTabulate, factorOf } from "#compute/factor.ts";
import { textAt } from "#io/columns.ts";
import { freeName } from "#io/names.ts";
import { defineSetting } from "../results/settings.ts";
import { columnOfFactor } from "./columns.ts";
import type { Project } from "./project.ts";
import { batchFactor } from "./roles.ts";

/** The column that typed conditions go into. */
const TYPED = defineSetting("conditions", z.object({ column: z.string() }));

/** The conditions that occur in each batch. */
export function conditionsByBatch(project: Project): string[][] {
  const { batch, roles } = project;
  if (roles.condition === undefined) return batch.levels.map(() => []);
  const condition = project.factor(roles.condition);
  return crossTabulate(batch, condition).map((counts) =>
    condition.levels.filter((_, level) => counts[level] > 0),
  );
}

/**
 * Gives every cell of a batch the condition, or none if it is empty. The other cells keep theirs.
 * A column from the files is never changed: a new one takes over its role.
 */
export function setBatchCondition(project: Project, batchName: string, condition: string): void {
  const { source, roles, columns } = project;
  const column = TYPED.of(project)?.column ?? freeName("condition", (name) => columns.has(name));
  const earlier = roles.condition === undefined ? undefined : source.obs.get(roles.condition);
  const { levels, codes } = batchFactor(source.obs, roles.batch, source.cellNames);
  const texts = Array.from(codes, (code, cell) =>
    levels[code] === batchName ? condition || null : earlier ? textAt(earlier, cell) : null,
  );
  project.setSourceColumn(column, columnOfFactor(factorOf(texts)));
  project.setRoles({ condition: column });
  TYPED.set(project, { column });
}

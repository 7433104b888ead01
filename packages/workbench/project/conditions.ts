// Conditions that the user gives by batch, where the files name none.
import { z } from "zod";
import { crossTabulate, factorOf } from "#compute/factor.ts";
import { textAt } from "#io/columns.ts";
import { freeName } from "../runs/run.ts";
import { columnOfFactor } from "./columns.ts";
import type { Project } from "./project.ts";
import { batchFactor } from "./roles.ts";

const ATTACHMENT = "conditions";
const typedSchema = z.object({ column: z.string(), byBatch: z.array(z.tuple([z.string(), z.string()])) });

function typedOf(project: Project) {
  return typedSchema.safeParse(project.attachments.get(ATTACHMENT)).data;
}

/** What {@link setBatchCondition} was given, as [batch, condition]. */
export function typedConditions(project: Project): [string, string][] {
  return typedOf(project)?.byBatch ?? [];
}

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
  const typed = typedOf(project);
  const column = typed?.column ?? freeName("condition", (name) => columns.has(name));
  const earlier = roles.condition === undefined ? undefined : source.obs.get(roles.condition);
  const { levels, codes } = batchFactor(source.obs, roles.batch, source.cellNames);
  const texts = Array.from(codes, (code, cell) =>
    levels[code] === batchName ? condition || null : earlier ? textAt(earlier, cell) : null,
  );
  project.setSourceColumn(column, columnOfFactor(factorOf(texts)));
  project.setRoles({ condition: column });
  const others = (typed?.byBatch ?? []).filter(([name]) => name !== batchName);
  project.attachments.set(ATTACHMENT, { column, byBatch: [...others, [batchName, condition]] });
}

// An added sample needs a batch. Until a table gives it one, its own name stands in.
import { z } from "zod";
import { byAppearance } from "#compute/factor.ts";
import type { Column } from "#io/dataset.ts";
import { defineSetting } from "../results/settings.ts";

export const PLACEHOLDERS = defineSetting(
  "placeholders",
  z.array(z.object({ column: z.string(), level: z.string() })),
);

/** The column with these levels missing. */
export function withoutLevels(column: Column, levels: readonly string[]): Column {
  if (column.type !== "category" || levels.length === 0) return column;
  const isGone = column.levels.map((level) => levels.includes(level));
  const codes = column.codes.map((code) => (isGone[code] ? -1 : code));
  return { type: "category", ...byAppearance({ levels: column.levels, codes }) };
}

import { z } from "zod";
import { MARKER_COLUMNS } from "#analysis/markers/table.ts";
import { freeName } from "#io/names.ts";
import type { Figure } from "#methods/figure.ts";
import { columnOrigins, nextEdits } from "#workbench/annotate/history.ts";
import { subsetLayout, subsetsOf } from "#workbench/annotate/subsets.ts";
import { defineSetting } from "#workbench/results/settings.ts";
import { compositionFigure, type GroupFigureOptions, violinFigure } from "#workbench/views/group-figures.ts";
import { isCategorical, panelsOfColumn } from "#workbench/views/groups.ts";
import { currentProject } from "../../engine/session.engine.ts";
import type { ColorBy } from "../../project/view-settings.ts";
import { values } from "../cells/cells.engine.ts";

const settingsSchema = z.object({
  /** Columns: the groups that are explored, what is compared within them, and what splits the view. */
  groups: z.string().optional(),
  between: z.string().optional(),
  splitBy: z.string().optional(),
  /** The column that names go into. */
  labelColumn: z.string().optional(),
  /** The subset whose own layout is shown. */
  subset: z.string().optional(),
  test: z.object({ groupBy: z.array(z.string()), splitBy: z.array(z.string()) }).optional(),
  filter: z.object({
    show: z.enum(["top", "significant", "all"]),
    maxPadj: z.number(),
    minLog2FC: z.number().default(1),
    /** LIGER's measure, as a further limit and as a column. */
    minLogFC: z.number().optional(),
    showsLogFC: z.boolean().optional(),
    count: z.number(),
    group: z.string().optional(),
    /** Without this or a group, a comparison of conditions shows the treated side of a large group. */
    allGroups: z.boolean().optional(),
    search: z.string().optional(),
    sort: z.object({ by: z.enum(["gene", "group", ...MARKER_COLUMNS]), descending: z.boolean() }).optional(),
  }),
  geneList: z.string(),
  drawnGenes: z.enum(["markers", "list"]),
  tab: z.string(),
});
export type ExploreSettings = z.output<typeof settingsSchema>;
const SETTINGS = defineSetting("explore", settingsSchema);

export function savedSettings(): ExploreSettings | undefined {
  return SETTINGS.of(currentProject());
}

export function keepSettings(settings: ExploreSettings): void {
  SETTINGS.set(currentProject(), settings);
}

export function overview() {
  const project = currentProject();
  const groupings = [...project.columns].filter(([, column]) => isCategorical(column)).map(([name]) => name);
  // Names never go into a column from the user's file unless it is chosen.
  const origins = columnOrigins(project);
  const defaultLabels = freeName("annotation", (name) => project.columns.has(name) && !origins.has(name));
  return { ...nextEdits(project), defaultLabels, subsets: subsetsOf(project), groupings };
}

export function panels(column: string) {
  return panelsOfColumn(currentProject(), column);
}

export function layoutOfSubset(subset: string): Float32Array {
  return subsetLayout(currentProject(), subset);
}

export type Grouped = GroupFigureOptions & { between?: string };

/** By the batch, the condition and the column that is compared. */
export function composition({ between, ...options }: Grouped): Figure[] {
  const project = currentProject();
  const columns = new Set([between, project.roles.batch, project.roles.condition]);
  return [...columns].flatMap((by) =>
    by === undefined || by === options.groups ? [] : compositionFigure(project, by, options),
  );
}

/** None unless the cells are coloured by numbers. */
export async function violins(colorBy: ColorBy, run: string, options: Grouped): Promise<Figure[]> {
  const shown = await values(colorBy, run);
  return shown?.type === "number" ? [violinFigure(currentProject(), shown, options)] : [];
}

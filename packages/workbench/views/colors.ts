import { z } from "zod";
import type { Project } from "../project/project.ts";
import { defineSetting } from "../results/settings.ts";

const chosenColors = z.array(
  z.object({ column: z.string(), level: z.string(), color: z.string().regex(/^#[0-9a-f]{6}$/i) }),
);
const COLORS = defineSetting("colors", chosenColors);

/** The colours that the user gave to groups, in place of the palette's. */
export type ChosenColors = z.output<typeof chosenColors>;

export function colorsOf(project: Project): ChosenColors {
  return COLORS.of(project) ?? [];
}

export function setColor(project: Project, column: string, level: string, color: string): void {
  const others = colorsOf(project).filter((chosen) => chosen.column !== column || chosen.level !== level);
  COLORS.set(project, [...others, { column, level, color }]);
}

export function resetColors(project: Project, column: string): void {
  COLORS.set(
    project,
    colorsOf(project).filter((chosen) => chosen.column !== column),
  );
}

/** A baseline and what is set against it. They are unlike the palette's first, which stand for cell types. */
export const SIDE_COLORS = ["#8b97a1", "#be4cc6"];

/** A column's levels as the series of a figure. */
export function seriesOfLevels(project: Project, column: string, levels: readonly string[]) {
  const chosen = colorsOf(project).filter((entry) => entry.column === column);
  return levels.map((name) => ({ name, color: chosen.find(({ level }) => level === name)?.color }));
}

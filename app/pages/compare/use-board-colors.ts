import { useMemo } from "react";
import { engine } from "../../engine/client.ts";
import { useQuery } from "../../engine/use-query.ts";
import { type CellColors, useColorBy } from "../../features/cells/use-coloring.ts";
import { useProject } from "../../project/project-store.ts";
import type { RunSummary } from "../../project/summary.engine.ts";
import { useViewSettings } from "../../project/view-settings.ts";
import { type Theme, useTheme } from "../../ui/theme.ts";
import {
  type CellValues,
  type Coloring,
  colorCells,
  colorNumbers,
  highlightOf,
} from "../../views/embedding/coloring.ts";

/** Numbers get one scale for all runs, or the pictures could not be compared. */
function colorAlike(
  all: readonly (CellValues | undefined)[],
  theme: Theme,
  chosen: string,
): (Coloring | undefined)[] {
  const own = all.map((values) => values && colorCells(values, theme, JSON.parse(chosen)));
  const domains = own.flatMap((coloring) => (coloring?.type === "number" ? coloring.domain : []));
  const domain = [Math.min(...domains), Math.max(...domains)] as const;
  return own.map((coloring) =>
    coloring?.type === "number" ? colorNumbers(coloring, theme, domain) : coloring,
  );
}

/** The view settings' colours for each run on the board, whose cells may be a sketch of the project's. */
export function useBoardColors(
  runs: readonly RunSummary[],
  selected?: RunSummary,
): (run?: string) => CellColors {
  const { colors: chosen, columns } = useProject();
  // Factors and corrected genes belong to single methods, so they cannot colour a whole board.
  const colorBy = useColorBy(selected && { ...selected, hasFactors: false, hasCorrected: false });
  const isolated = useViewSettings((settings) => settings.isolated);
  const theme = useTheme();
  const names = runs.map(({ name }) => name);
  const query = useQuery([colorBy, runs.map(({ id }) => id), columns.map(({ id }) => id)], async () => ({
    names,
    values: await engine.compare.colorValues(colorBy, names),
  }));
  const colorings = useMemo(
    () =>
      colorAlike(query.value?.values ?? [], theme, chosen).map((value) => ({
        value,
        highlight: highlightOf(value, isolated),
      })),
    [query.value, theme, chosen, isolated],
  );
  return (run = "") => {
    const own = colorings.length === 1 ? colorings[0] : colorings[query.value?.names.indexOf(run) ?? -1];
    return { ...query, colorBy, value: own?.value, highlight: own?.highlight };
  };
}

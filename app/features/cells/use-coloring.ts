import { useMemo, useState } from "react";
import { engine } from "../../engine/client.ts";
import { type Query, useQuery } from "../../engine/use-query.ts";
import { useProject } from "../../project/project-store.ts";
import type { ProjectSummary, RunSummary } from "../../project/summary.engine.ts";
import { type ColorBy, useViewSettings } from "../../project/view-settings.ts";
import { useTheme } from "../../ui/theme.ts";
import {
  type CategoryColoring,
  type CellValues,
  type Coloring,
  colorCells,
  highlightOf,
} from "../../views/embedding/coloring.ts";

function isAvailable(colorBy: ColorBy, { columns }: ProjectSummary, run?: RunSummary): boolean {
  switch (colorBy.kind) {
    case "column":
      return columns.some(({ name }) => name === colorBy.name);
    case "gene":
      return true;
    case "clusters":
      return run?.clusterColumn !== undefined;
    case "run-value":
      return run?.cellValues.includes(colorBy.name) ?? false;
    case "factor":
      return run?.hasFactors ?? false;
  }
}

/** The user's choice if this run has it; else the batch; else the clusters. */
export function useColorBy(run?: RunSummary): ColorBy {
  const project = useProject();
  const chosen = useViewSettings(({ colorBy }) => colorBy);
  if (chosen?.kind === "gene") return { ...chosen, corrected: chosen.corrected && run?.hasCorrected };
  if (chosen && isAvailable(chosen, project, run)) return chosen;
  return project.roles.batch === undefined
    ? { kind: "clusters" }
    : { kind: "column", name: project.roles.batch };
}

const PART_INTERVAL_MS = 1000;
let lastRequest = 0;

/** A gene's values. If they take long to read, `onPart` sees those of the first cells meanwhile. */
async function followGene(
  gene: ColorBy,
  run: string | undefined,
  signal: AbortSignal,
  onPart: (values: Float32Array) => void,
): Promise<CellValues | undefined> {
  const request = ++lastRequest;
  // A stopped engine is reported by the read itself.
  signal.addEventListener("abort", () => engine.cells.abandonRead(request).catch(() => {}));
  const polling = setInterval(async () => {
    const part = await engine.cells.readSoFar(request).catch(() => undefined);
    if (part && !signal.aborted) onPart(part);
  }, PART_INTERVAL_MS);
  return engine.cells.values(gene, run, request).finally(() => clearInterval(polling));
}

export function useCellValues(colorBy: ColorBy | undefined, run?: RunSummary): Query<CellValues> {
  const { cellsId, cells, columns, roles, preprocessing } = useProject();
  const column =
    colorBy?.kind === "clusters" ? run?.clusterColumn : colorBy?.kind === "column" && colorBy.name;
  const isOfRun = colorBy?.kind === "gene" ? colorBy.corrected : !column;
  const dependencies = [
    cellsId,
    column ? [columns.find(({ name }) => name === column)?.id, roles] : preprocessing.scaleFactor,
    isOfRun && run?.id,
  ];
  const [part, setPart] = useState<CellValues>();
  const query = useQuery(colorBy && [colorBy, dependencies], async (signal) => {
    setPart(undefined);
    if (colorBy?.kind !== "gene") return colorBy && engine.cells.values(colorBy, run?.name);
    return followGene(colorBy, run?.name, signal, (read) => {
      const values = new Float32Array(cells).fill(Number.NaN);
      values.set(read);
      setPart({ type: "number", name: colorBy.name, values, cellsRead: read.length });
    });
  });
  const value = (query.isLoading && part) || query.value;
  const length = value?.type === "category" ? value.codes.length : value?.values.length;
  return { ...query, value: length === cells ? value : undefined };
}

/** Batches and conditions lie on top of each other once they are mixed, so their names would mislead. */
export function suitsLabels(
  coloring: Coloring | undefined,
  { roles }: ProjectSummary,
): coloring is CategoryColoring {
  return coloring?.type === "category" && ![roles.batch, roles.condition].includes(coloring.name);
}

export interface CellColors extends Query<Coloring> {
  colorBy: ColorBy;
  /** The cells of the groups that the legend isolates. */
  highlight?: Uint8Array;
}

/** The colours of the view settings, or the given ones, for the views of one run. */
export function useColoring(run?: RunSummary, given?: ColorBy): CellColors {
  const chosen = useColorBy(run);
  const colorBy = given ?? chosen;
  const query = useCellValues(colorBy, run);
  const values = query.value;
  const theme = useTheme();
  const isolated = useViewSettings((settings) => settings.isolated);
  const { colors } = useProject();
  const value = useMemo(
    () => values && colorCells(values, theme, JSON.parse(colors)),
    [values, theme, colors],
  );
  const highlight = useMemo(() => highlightOf(values, isolated), [values, isolated]);
  return { ...query, value, colorBy, highlight };
}

import type { LayoutKind } from "#workbench/runs/run.ts";
import type { ParameterValues } from "../views/parameters/parameter-form.tsx";
import { createProjectState, useProject } from "./project-store.ts";
import type { RunSummary } from "./summary.engine.ts";

/** What the cells are coloured by. The last three, and corrected genes, belong to whichever run is shown. */
export type ColorBy =
  | { kind: "column"; name: string }
  | { kind: "gene"; name: string; corrected?: boolean }
  | { kind: "clusters" }
  | { kind: "run-value"; name: string }
  /** With `part`, a factor of that entry of `Factors.specific`. */
  | { kind: "factor"; index: number; part?: number };

/** How embeddings are shown, on every page. */
export interface ViewSettings {
  /** The selected run; by default the newest that corrects something. */
  run?: string;
  colorBy?: ColorBy;
  /** The groups that the legend singles out. */
  isolated: ReadonlySet<string>;
  layout: LayoutKind;
  layoutParameters: ParameterValues;
  showLabels: boolean;
  showLinks: boolean;
  pointScale: number;
}

export const LAYOUT_TITLES: Record<LayoutKind, string> = { umap: "UMAP", tsne: "t-SNE" };

export const useViewSettings = createProjectState<ViewSettings>({
  isolated: new Set(),
  layout: "umap",
  layoutParameters: {},
  showLabels: true,
  showLinks: true,
  pointScale: 1,
});

export function setColorBy(colorBy: ColorBy): void {
  useViewSettings.setState({ colorBy, isolated: new Set() });
}

export function selectRun(run: string): void {
  // One run's factors have nothing to do with another's.
  useViewSettings.setState((settings) => ({
    run,
    colorBy: settings.colorBy?.kind === "factor" && settings.run !== run ? undefined : settings.colorBy,
  }));
}

export function selectedRun(
  runs: readonly RunSummary[],
  selected = useViewSettings.getState().run,
): RunSummary | undefined {
  return (
    runs.find(({ name }) => name === selected) ??
    runs.findLast(({ method }) => method !== UNCORRECTED) ??
    runs.at(-1)
  );
}

export function useSelectedRun(): RunSummary | undefined {
  return selectedRun(
    useProject().runs,
    useViewSettings(({ run }) => run),
  );
}

export const UNCORRECTED = "uncorrected";

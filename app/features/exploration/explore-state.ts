import { engine } from "../../engine/client.ts";
import { type Query, useJobQuery, useQuery } from "../../engine/use-query.ts";
import { createProjectState, useProject } from "../../project/project-store.ts";
import type { ProjectSummary, RunSummary } from "../../project/summary.engine.ts";
import { setColorBy } from "../../project/view-settings.ts";
import { keepNow } from "../../storage/keeping.ts";
import type { Option } from "../../ui/select.tsx";
import { optionOfColumn } from "../cells/use-name-choices.ts";
import type { ExploreSettings, overview } from "./explore.engine.ts";
import type { MarkerSummary } from "./markers.engine.ts";

export const DEFAULT_FILTER = { show: "top", maxPadj: 0.05, minLog2FC: 1, count: 20 } as const;

/** Plain JSON, of which the project keeps a copy. Change it with `changeExplore`. */
export const useExplore = createProjectState<ExploreSettings>({
  filter: DEFAULT_FILTER,
  geneList: "",
  drawnGenes: "markers",
  tab: "Markers",
});

export function changeExplore(change: Partial<ExploreSettings>): void {
  useExplore.setState(change);
  void engine.explore.keepSettings(useExplore.getState());
  // Or the status bar would call the change saved before it is.
  void keepNow();
}

export function changeFilter(change: Partial<ExploreSettings["filter"]>): void {
  changeExplore({ filter: { ...useExplore.getState().filter, ...change } });
}

export function testOf(groups: string, between?: string): NonNullable<ExploreSettings["test"]> {
  return between === undefined
    ? { groupBy: [groups], splitBy: [] }
    : { groupBy: [between], splitBy: [groups] };
}

export function startTest(test: ExploreSettings["test"], group?: string): void {
  const filter = {
    ...useExplore.getState().filter,
    group,
    allGroups: false,
    search: undefined,
    sort: undefined,
  };
  changeExplore({ test, filter, tab: "Markers" });
}

export function colorByGene(name: string): void {
  setColorBy({ kind: "gene", name });
}

/** What a query depends on when it reads these columns. */
export function versionOf({ cellsId, columns }: ProjectSummary, names: readonly (string | undefined)[]) {
  return [cellsId, ...names.map((name) => columns.find((column) => column.name === name)?.id)];
}

export type Overview = ReturnType<typeof overview>;

/** It settles once the settings that were saved with the project are back. */
export function useOverview(): Query<Overview> {
  const { id, columns } = useProject();
  const restored = useQuery(id, async () => {
    useExplore.setState((await engine.explore.savedSettings()) ?? {});
    return true;
  });
  const overview = useQuery(restored.value && columns, () => engine.explore.overview());
  return restored.fault ? { ...overview, fault: restored.fault } : overview;
}

/** The settings' columns, with defaults in place of those that are not chosen or no longer there. */
export function useColumns({ groupings, subsets, defaultLabels }: Overview, run?: RunSummary) {
  const project = useProject();
  const settings = useExplore();
  const existing = (name?: string) => project.columns.find((column) => column.name === name)?.name;
  const groupOptions: Option[] = project.columns
    .filter(({ name }) => groupings.includes(name))
    .map(optionOfColumn);
  const groups =
    existing(settings.groups) ?? run?.clusterColumn ?? project.roles.label ?? groupOptions.at(0)?.id;
  const { test } = settings;
  return {
    groupOptions,
    groups,
    between: settings.between === groups ? undefined : existing(settings.between),
    splitBy: existing(settings.splitBy),
    subset: subsets.find((name) => name === existing(settings.subset)),
    labelColumn: settings.labelColumn ?? defaultLabels,
    test: test && [...test.groupBy, ...test.splitBy].every(existing) ? test : undefined,
  };
}

export type ExploreColumns = ReturnType<typeof useColumns>;

/** Runs the test, and runs it again whenever its cells or columns change. */
export function useMarkers(test: ExploreSettings["test"]): Query<MarkerSummary | undefined> {
  const project = useProject();
  const key = test && [test, versionOf(project, [...test.groupBy, ...test.splitBy])];
  const query = useJobQuery("Finding markers", key, async (job) => test && engine.markers.summary(job, test));
  return query.isLoading ? { ...query, value: undefined } : query;
}

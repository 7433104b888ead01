import type { QualityChange } from "#workbench/quality/review.ts";
import { engine } from "../../engine/client.ts";
import { type Query, useQuery } from "../../engine/use-query.ts";
import { changeProject, useProject } from "../../project/project-store.ts";
import { useViewSettings } from "../../project/view-settings.ts";
import type { QualityOverview } from "./quality.engine.ts";

export function useQualityOverview(): Query<QualityOverview> {
  const { qualityId, cellsId, roles } = useProject();
  return useQuery([qualityId, cellsId, roles], () => engine.quality.overview());
}

export async function adjustQuality(title: string, change: QualityChange): Promise<void> {
  await changeProject({ title }, (job) => engine.quality.adjust(job, change));
}

export async function removeCells(cells: Int32Array, name: string): Promise<void> {
  const { ok } = await changeProject({ title: "Removing cells" }, () => engine.quality.remove(cells, name));
  // The groups that the legend singled out may be gone.
  if (ok) useViewSettings.setState({ isolated: new Set() });
}

export async function restoreCells(name: string): Promise<void> {
  await changeProject({ title: "Restoring cells" }, () => engine.quality.restore(name));
}

export function sumOver<Item>(items: readonly Item[], count: (item: Item) => number | undefined): number {
  return items.reduce((sum, item) => sum + (count(item) ?? 0), 0);
}

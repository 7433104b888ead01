import type { QualityThresholds } from "#analysis/preprocess/quality.ts";
import { goTo, PAGE_TITLES, type PageId, usePage } from "../project/navigation.ts";
import { usePrepareState } from "../project/prepare-state.ts";
import type { ParameterValues } from "../views/parameters/parameter-form.tsx";

/** Where the user was. The browser keeps it with a project; a saved file does not. */
export interface Desk {
  page: string;
  qualityParameters: ParameterValues;
  limits: [batch: string, limits: Partial<QualityThresholds>][];
}

export function currentDesk(): Desk {
  const { qualityParameters, limits } = usePrepareState.getState();
  return { page: usePage.getState(), qualityParameters, limits: [...limits] };
}

export function restoreDesk({ page, qualityParameters, limits }: Desk): void {
  usePrepareState.setState({ qualityParameters, limits: new Map(limits) });
  goTo(page in PAGE_TITLES ? (page as PageId) : "data");
}

export function onDeskChange(listener: () => void): void {
  usePage.subscribe(listener);
  usePrepareState.subscribe(listener);
}

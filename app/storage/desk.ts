import type { QualityThresholds } from "#analysis/preprocess/quality.ts";
import type { ParameterValues } from "../parameters/parameter-form.tsx";
import { usePrepareState } from "../prepare/prepare-state.ts";
import { goTo, usePage } from "../shell/navigation.ts";
import { PAGES, type PageId } from "../shell/pages.ts";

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
  goTo(page in PAGES ? (page as PageId) : "data");
}

export function onDeskChange(listener: () => void): void {
  usePage.subscribe(listener);
  usePrepareState.subscribe(listener);
}

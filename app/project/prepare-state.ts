import type { QualityThresholds } from "#analysis/preprocess/quality.ts";
import type { ParameterValues } from "../views/parameters/parameter-form.tsx";
import { createProjectState } from "./project-store.ts";

export type Limit = "minTotal" | "minDetected" | "maxMitoPercent";

interface PrepareState {
  qualityParameters: ParameterValues;
  /** The limits that the user has set, by batch. The others are automatic. */
  limits: ReadonlyMap<string, Partial<QualityThresholds>>;
}

export const usePrepareState = createProjectState<PrepareState>({ qualityParameters: {}, limits: new Map() });

/** `undefined` makes it automatic again. */
export function setLimit(batches: readonly string[], limit: Limit, value: number | undefined): void {
  const limits = new Map(usePrepareState.getState().limits);
  for (const batch of batches) {
    const { [limit]: _, ...others } = limits.get(batch) ?? {};
    limits.set(batch, value === undefined ? others : { ...others, [limit]: value });
  }
  usePrepareState.setState({ limits });
}

export function thresholdsOf(
  { batches, thresholds }: { batches: readonly { name: string }[]; thresholds: readonly QualityThresholds[] },
  limits: PrepareState["limits"],
): QualityThresholds[] {
  return batches.map(({ name }, code) => ({ ...thresholds[code], ...limits.get(name) }));
}

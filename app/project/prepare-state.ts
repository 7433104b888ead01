import type { QualityThresholds } from "#analysis/preprocess/quality.ts";
import type { ParameterValues } from "../views/parameters/parameter-form.tsx";
import { createProjectState } from "./project-store.ts";

export type Limit = keyof QualityThresholds;

interface PrepareState {
  qualityParameters: ParameterValues;
  /** The limits that the user has set, by sample. The others are automatic. */
  limits: ReadonlyMap<string, Partial<QualityThresholds>>;
}

export const usePrepareState = createProjectState<PrepareState>({ qualityParameters: {}, limits: new Map() });

/** `undefined` makes it automatic again. */
export function setLimit(samples: readonly string[], limit: Limit, value: number | undefined): void {
  const limits = new Map(usePrepareState.getState().limits);
  for (const sample of samples) {
    const { [limit]: _, ...others } = limits.get(sample) ?? {};
    limits.set(sample, value === undefined ? others : { ...others, [limit]: value });
  }
  usePrepareState.setState({ limits });
}

export function thresholdsOf(
  { samples, thresholds }: { samples: readonly { name: string }[]; thresholds: readonly QualityThresholds[] },
  limits: PrepareState["limits"],
): QualityThresholds[] {
  return samples.map(({ name }, code) => ({ ...thresholds[code], ...limits.get(name) }));
}

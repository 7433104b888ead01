import type { ParameterValues } from "../../../views/parameters/parameter-form.tsx";
import type { Markers } from "./marker-text.ts";

/** By batch, then by cluster. */
export type Corrections = Readonly<Record<string, Readonly<Record<string, string>>>>;

/** The label that stands for none. */
export const UNLABELLED = "0";

export interface LabelSettings extends Markers {
  column?: string;
  corrections: Corrections;
}

export function labelSettingsOf(values: ParameterValues): LabelSettings {
  const texts = (list: unknown) => (Array.isArray(list) ? list.map(String) : []);
  return {
    column: typeof values.labels === "string" ? values.labels : undefined,
    markers: texts(values.markers),
    markerLabels: texts(values.markerLabels),
    corrections: (values.clusterLabels ?? {}) as Corrections,
  };
}

export function withLabelSettings(values: ParameterValues, settings: LabelSettings): ParameterValues {
  const { column, markers, markerLabels, corrections } = settings;
  const {
    labels: _column,
    markers: _markers,
    markerLabels: _labels,
    clusterLabels: _corrections,
    ...rest
  } = values;
  if (column !== undefined) return { ...rest, labels: column };
  return {
    ...rest,
    ...(markers.length > 0 && { markers, markerLabels }),
    ...(countCorrections(corrections) > 0 && { clusterLabels: corrections }),
  };
}

export function countCorrections(corrections: Corrections): number {
  return Object.values(corrections).flatMap(Object.keys).length;
}

/** Without a label, the cluster goes back to the one that was found. */
export function correct(
  corrections: Corrections,
  batch: string,
  cluster: string,
  label?: string,
): Corrections {
  const { [cluster]: _, ...others } = corrections[batch] ?? {};
  return { ...corrections, [batch]: label === undefined ? others : { ...others, [cluster]: label } };
}

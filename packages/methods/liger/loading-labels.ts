import { z } from "zod";
import type { MethodResult } from "../method.ts";

const markers = z.array(z.object({ factor: z.number(), gene: z.string(), labelled: z.boolean() }));
const withMarkers = z.object({
  derived: z.object({ markerBatches: z.tuple([z.string(), z.string()]) }),
  outputs: z.object({ markers1: markers, markersShared: markers, markers2: markers }),
});

/** A panel of the gene loading plot. */
export interface MarkedPanel {
  /** The batch whose own loadings it shows; none for the shared ones. */
  readonly batch?: string;
  /** The genes to name. */
  readonly genes: readonly string[];
}

/** The first batch's, the shared and the second batch's panel, if the result has markers for this factor. */
export function markedPanels(
  result: Pick<MethodResult, "derived" | "outputs">,
  factor: number,
): MarkedPanel[] | undefined {
  const { data } = withMarkers.safeParse(result);
  if (!data?.outputs.markersShared.some((marker) => marker.factor === factor)) return undefined;
  const { markers1, markersShared, markers2 } = data.outputs;
  const [first, second] = data.derived.markerBatches;
  return [markers1, markersShared, markers2].map((list, at) => ({
    batch: [first, undefined, second][at],
    genes: list.filter((marker) => marker.factor === factor && marker.labelled).map(({ gene }) => gene),
  }));
}

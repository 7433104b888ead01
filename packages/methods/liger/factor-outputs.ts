import type { Job } from "#compute/job.ts";
import { type Figure, finiteOrNull } from "../figure.ts";
import type { MethodInput, MethodResult } from "../method.ts";
import {
  type BatchPair,
  type FactorMarker,
  factorSpecificity,
  findFactorMarkers,
  noSharedFactor,
  sharedFactors,
} from "./factor-markers.ts";
import type { Factorization } from "./model.ts";
import type { LigerParameters } from "./parameters.ts";

/** One list as JSON rows. `factors` is the number of factors for which the gene is on the list. */
function markerRows(markers: readonly FactorMarker[], nameOf: (row: number) => string) {
  const listed = new Map<number, number>();
  for (const { row } of markers) listed.set(row, (listed.get(row) ?? 0) + 1);
  return markers.map(({ factor, row, logFC, pval, labelled }) => ({
    factor,
    gene: nameOf(row),
    logFC,
    pval: finiteOrNull(pval),
    factors: listed.get(row) ?? 0,
    labelled,
  }));
}

/** Step 8's outputs and figures. Having no factor to compare is an error only if the user named the batches. */
export async function describeFactors(
  input: MethodInput,
  fit: Factorization & { readonly genes: Int32Array },
  pair: BatchPair,
  parameters: LigerParameters,
  job: Job,
): Promise<Required<Pick<MethodResult, "figures" | "outputs">>> {
  const names = pair.map((code) => input.batch.levels[code]);
  const threshold = parameters.factorShareThreshold;
  const specificity = factorSpecificity(fit, pair);
  const specificityFigure: Figure = {
    kind: "bars",
    title: "Batch specificity of the factors",
    caption: `A positive factor is stronger in "${names[1]}", a negative one in "${names[0]}". Those within ${threshold}% count as shared, and are searched for markers.`,
    valueLabel: "Specificity (%)",
    categories: Array.from(specificity, (_, factor) => `Factor ${factor + 1}`),
    series: [{ name: "Specificity", values: Array.from(specificity, finiteOrNull) }],
  };
  const factors = sharedFactors(specificity, threshold);
  if (factors.length === 0) {
    const error = noSharedFactor(specificity, threshold, names);
    if (parameters.markerBatches) throw error;
    job.notice(`${error.message} ${error.hint}`);
    return { figures: [specificityFigure], outputs: { specificity } };
  }

  const found = await findFactorMarkers(input, fit, pair, factors, parameters, job);
  const lists = [found.first, found.shared, found.second].map((markers) =>
    markerRows(markers, (row) => input.geneNames[fit.genes[row]]),
  );
  const parts = [names[0], "Shared", names[1]];
  const table: Figure = {
    kind: "table",
    title: "Factor markers",
    caption: `The genes that load most on each part of a factor. Among the factor's cells, a positive logFC means that more "${names[0]}" than "${names[1]}" cells show the gene: 1 is about 6 points. It is not a fold change.`,
    columns: ["Factor", "Part", "Gene", "logFC", "p", "In factors"],
    rows: lists
      .flatMap((rows, list) => rows.map((row) => ({ ...row, part: parts[list] })))
      .sort((a, b) => a.factor - b.factor)
      .map(({ factor, part, gene, logFC, pval, factors }) => [factor + 1, part, gene, logFC, pval, factors]),
  };
  return {
    figures: [specificityFigure, table],
    outputs: { specificity, markers1: lists[0], markersShared: lists[1], markers2: lists[2] },
  };
}

import { parseParameters } from "#analysis/parameters.ts";
import { byAppearance, byReadingOrder, compareAsRead, type Factor } from "#compute/factor.ts";
import { labelCountsFigure } from "#methods/smnn/figures.ts";
import { findClusters, labelClusters } from "#methods/smnn/labelling.ts";
import { smnn } from "#methods/smnn/smnn.ts";
import { createMethodInput } from "#workbench/runs/method-input.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import type { EngineJob } from "../../../engine/protocol.ts";
import { currentProject, idOf } from "../../../engine/session.engine.ts";

export type LabelPreview = Awaited<ReturnType<typeof previewLabels>>;

function currentInput() {
  const { dataset, columns, roles, preprocessor } = currentProject();
  return createMethodInput(dataset, columns, roles, preprocessor);
}

/** Clustering is the slow part, and markers do not affect it. */
let kept: { key: string; clusters: Factor[] } | undefined;

/** The label that a run with these parameters would give to each cluster of each batch. */
export async function previewLabels(monitor: EngineJob, given: Given) {
  const parameters = parseParameters(smnn.title, smnn.parameters, given);
  const input = currentInput();
  const job = currentProject().job(monitor);
  const key = JSON.stringify([idOf(input.preprocessor), parameters.dataType]);
  if (parameters.clusters === undefined && kept?.key !== key) {
    kept = { key, clusters: await findClusters(input, parameters, job) };
  }
  const perBatch =
    parameters.clusters === undefined && kept ? kept.clusters : await findClusters(input, parameters, job);
  const { markers, clusters } = await labelClusters(input, perBatch, parameters, job);
  return {
    markers,
    types: (parameters.markerLabels ?? []).map(String),
    clusters: clusters.toSorted((a, b) => compareAsRead(a.batch, b.batch)),
  };
}

export function countLabels(column: string) {
  const input = currentInput();
  return labelCountsFigure(byAppearance(input.factor(column)), byReadingOrder(input.batch));
}

import { parseParameters } from "#analysis/parameters.ts";
import { byAppearance, byReadingOrder, compareAsRead, type Factor } from "#compute/factor.ts";
import { labelCountsFigure } from "#methods/smnn/figures.ts";
import { findClusters, labelClusters } from "#methods/smnn/labelling.ts";
import { smnn } from "#methods/smnn/smnn.ts";
import { Inputs } from "#workbench/results/inputs.ts";
import type { Kind } from "#workbench/results/kind.ts";
import { createMethodInput } from "#workbench/runs/method-input.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import type { EngineJob } from "../../../engine/protocol.ts";
import { currentProject } from "../../../engine/session.engine.ts";

export type LabelPreview = Awaited<ReturnType<typeof previewLabels>>;

/** Clustering is the slow part, and markers do not affect it. */
const BATCH_CLUSTERS: Kind<Factor[]> = { id: "smnn-clusters", noun: "clustering of each batch", keeps: 1 };

const currentInput = () => createMethodInput(new Inputs(currentProject()), smnn);

/** The label that a run with these parameters would give to each cluster of each batch. */
export async function previewLabels(monitor: EngineJob, given: Given) {
  const parameters = parseParameters(smnn.title, smnn.parameters, given);
  const project = currentProject();
  const job = project.job(monitor);
  const request = { parameters: { dataType: parameters.dataType, clusters: parameters.clusters } };
  const { value: perBatch } = await project.results.obtain(BATCH_CLUSTERS, request, job, (inputs, job) =>
    findClusters(createMethodInput(inputs, smnn), parameters, job),
  );
  const { markers, clusters } = await labelClusters(currentInput(), perBatch, parameters, job);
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

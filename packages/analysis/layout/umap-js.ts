import type { Neighbors } from "#compute/backend.ts";
import { InputError } from "#compute/errors.ts";
import { checkpoint, type Job } from "#compute/job.ts";
import { fromRows, type Matrix } from "#compute/matrix.ts";
import { type FrameListener, paceFrames } from "./frames.ts";

/** It keeps its graph in maps of objects, which outgrow the JavaScript heap. */
const MAX_EDGES = 1.5e6;

export function checkUmapJsSize(cells: number, k: number): void {
  if (cells * k <= MAX_EDGES) return;
  throw new InputError({
    code: "umap-js-size",
    message: `umap-js can lay out ${Math.floor(MAX_EDGES / k)} cells with ${k} neighbours each, but there are ${cells}.`,
    hint: 'Set umapEngine to "cellweave".',
  });
}

/** UMAP by the umap-js package, on our neighbours. */
export async function layOutWithUmapJs(
  { rows, k, indices, distances }: Neighbors,
  minDist: number,
  epochs: number,
  job: Job,
  onFrame?: FrameListener,
): Promise<Matrix> {
  const { UMAP } = await import("umap-js");
  const random = job.random.fork("umap-js");
  const engine = new UMAP({ nNeighbors: k, minDist, nEpochs: epochs, random: () => random.uniform() });
  const nested = (values: Int32Array | Float32Array) =>
    Array.from({ length: rows }, (_, cell) => Array.from(values.subarray(cell * k, (cell + 1) * k)));
  engine.setPrecomputedKNN(nested(indices), nested(distances));
  // Given the neighbours, it only counts the rows of the data.
  engine.initializeFit(Array.from({ length: rows }, () => []));

  const offerFrame = paceFrames(onFrame);
  const snapshot = () => fromRows(engine.getEmbedding());
  for (let epoch = 0; epoch < epochs; epoch++) {
    await checkpoint(job, "Laying out UMAP", epoch / epochs);
    offerFrame(snapshot);
    engine.step();
  }
  return snapshot();
}

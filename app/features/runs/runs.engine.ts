import { clusterParameters } from "#analysis/cluster/parameters.ts";
import { layoutParameters } from "#analysis/layout/parameters.ts";
import { describeParameters } from "#analysis/parameters.ts";
import type { Figure } from "#methods/figure.ts";
import type { CellLinks } from "#methods/method.ts";
import { importEmbedding } from "#workbench/runs/integrate.ts";
import type { LayoutKind } from "#workbench/runs/run.ts";
import { clusterRun, type Given, layOutRun } from "#workbench/runs/run-steps.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";

const FRAME_INTERVAL_MS = 250;
const FRAME_MS_PER_CELL = 0.002;

/** An `onFrame` that sends a layout's positions to the page, no faster than it can draw them. */
export function frameSender(
  send: (positions: Float32Array) => void,
): (positions: { rows: number; data: Float32Array }) => void {
  let due = 0;
  return ({ rows, data }) => {
    if (performance.now() < due) return;
    due = performance.now() + FRAME_INTERVAL_MS + rows * FRAME_MS_PER_CELL;
    // A view would send, or share, the whole of the engine's memory.
    send(data.slice());
  };
}

export function stepParameters() {
  return { cluster: describeParameters(clusterParameters), layout: describeParameters(layoutParameters) };
}

export function layout(run: string, kind: LayoutKind): Float32Array | undefined {
  return currentProject().run(run).layouts[kind]?.data;
}

export function links(run: string): CellLinks | undefined {
  return currentProject().run(run).links;
}

export function figures(run: string): readonly Figure[] {
  return currentProject().run(run).figures ?? [];
}

export async function layOut(job: EngineJob<Float32Array>, run: string, kind: LayoutKind, parameters: Given) {
  await layOutRun(currentProject(), run, kind, { ...job, parameters, onFrame: frameSender(job.update) });
}

export async function cluster(job: EngineJob, run: string, parameters: Given): Promise<void> {
  await clusterRun(currentProject(), run, { ...job, parameters });
}

/** Makes a run of an embedding that came with the file. One of two dimensions is a layout already. */
export function adopt(key: string): { name: string; layout?: LayoutKind } {
  const { name, layouts } = importEmbedding(currentProject(), key);
  return { name, layout: layouts.umap ? "umap" : layouts.tsne && "tsne" };
}

export function rename(run: string, name: string): void {
  currentProject().renameRun(run, name);
}

export function remove(run: string): void {
  currentProject().removeRun(run);
}

import { parseParameters } from "#analysis/parameters.ts";
import type { Method } from "#methods/method.ts";
import { methodById, methods } from "#methods/registry.ts";
import type { Project } from "#workbench/project/project.ts";
import { describeMethod } from "#workbench/runs/describe-methods.ts";
import { type IntegrateOptions, integrate } from "#workbench/runs/integrate.ts";
import { keepSketch, memoryShortfall } from "#workbench/runs/memory.ts";
import { checkNeeds, unmetNeed } from "#workbench/runs/method-input.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentProject } from "../../engine/session.engine.ts";
import { frameSender } from "../runs/runs.engine.ts";

export type MethodSummary = ReturnType<typeof listMethods>[number];

function obstacleTo(method: Method, project: Project): string | undefined {
  const need = unmetNeed(method, project);
  return need && (need.code === "needs-counts" ? "Needs counts" : "Needs two batches");
}

/** The registry, with what each method would cost on the open project and what keeps it from running. */
export function listMethods() {
  const project = currentProject();
  const { rows: cells, cols: genes } = project.dataset.matrix;
  const size = { cells, genes, batches: project.batch.levels.length };
  return methods.map((method) => ({
    ...describeMethod(method),
    panel: method.panel,
    seconds: method.estimateSeconds(size),
    obstacle: obstacleTo(method, project),
  }));
}

/** Throws what would refuse the run, before any work is done for it. Returns the name that it would get. */
export function plan(methodId: string, parameters: Given): string {
  const project = currentProject();
  const method = methodById(methodId);
  parseParameters(method.title, method.parameters, parameters);
  checkNeeds(method, project);
  return project.freeRunName(method.id);
}

export function shortfall(methodId: string, availableBytes: number, parameters: Given) {
  return memoryShortfall(currentProject(), methodId, availableBytes, parameters);
}

export function sketch(cells: number): void {
  keepSketch(currentProject(), cells);
}

export async function run(
  job: EngineJob<Float32Array>,
  methodId: string,
  options: Pick<IntegrateOptions, "parameters" | "seed" | "umap">,
): Promise<string> {
  return (await integrate(currentProject(), methodId, { ...job, ...options, onFrame: frameSender(job) }))
    .name;
}

import type { Method } from "#methods/method.ts";
import { methods } from "#methods/registry.ts";
import type { Project } from "#workbench/project/project.ts";
import { describeMethod } from "#workbench/runs/describe-methods.ts";
import { ignoredCovariates, unmetNeed } from "#workbench/runs/method-input.ts";
import { type ComingRun, type RunRequest, requestRun, suggestedMethod } from "#workbench/runs/request-run.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { availableBytes, currentProject } from "../../engine/session.engine.ts";
import { type ProjectSummary, summarize } from "../../project/summary.engine.ts";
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
    isSuggested: method.id === suggestedMethod(project),
    ignoresCovariates: ignoredCovariates(project, method).length > 0,
    obstacle: obstacleTo(method, project),
  }));
}

/** Those that follow a change bring the project with them, as the engine is then too busy to be asked. */
export type RunUpdate =
  | { kind: "start"; coming: ComingRun; project?: ProjectSummary }
  | { kind: "frame"; run: string; positions: Float32Array }
  | { kind: "made"; run: string; project?: ProjectSummary };

export async function run(
  job: EngineJob<RunUpdate>,
  methodId: string,
  request: Pick<RunRequest, "parameters" | "seed" | "umap" | "ifTooLarge">,
) {
  const senders = new Map<string, ReturnType<typeof frameSender>>();
  const shortfall = await requestRun(currentProject(), methodId, {
    ...job,
    ...request,
    availableBytes: availableBytes(),
    onStart: (coming) => job.update({ kind: "start", coming, project: summarize() }),
    onFrame(run, frame) {
      const send =
        senders.get(run) ?? frameSender((positions) => job.update({ kind: "frame", run, positions }));
      senders.set(run, send);
      send(frame);
    },
    onRun: (run) => job.update({ kind: "made", run, project: summarize() }),
  });
  return { shortfall };
}

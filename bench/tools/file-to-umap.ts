// One method from an h5ad to a UMAP. It prints a `PipelineResult`. Arguments: FILE METHOD [PARAMETERS-JSON] [THREADS]
import { sourcesOfPaths } from "#io/node/files.ts";
import { adjustedRand } from "#testing/measures.ts";
import { openProject } from "#workbench/open/open.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { cpuSeconds, peakMegabytes, StageTimer } from "./measure.ts";

export interface PipelineResult {
  seconds: number;
  cpuSeconds: number;
  /** From the open file to the embedding. */
  methodSeconds: number;
  megabytes: number;
  stages: Record<string, number>;
  /** Adjusted Rand index of the clusters against the true types, when the file has them. */
  agreement?: number;
  notices: readonly string[];
}

const [path, method, parameters = "{}", threads] = process.argv.slice(2);
const timer = new StageTimer();
const [started, cpuBefore] = [performance.now(), cpuSeconds()];
timer.progress({ stage: "Opening the files" });
const backend = await selectBackend("wasm", { threads: threads ? Number(threads) : undefined });
const project = await openProject(sourcesOfPaths([path]), {
  backend,
  progress: timer.progress,
  roles: { label: undefined },
});
const run = await integrate(project, method, {
  parameters: JSON.parse(parameters),
  progress: timer.progress,
});
const result: PipelineResult = {
  seconds: (performance.now() - started) / 1000,
  cpuSeconds: cpuSeconds() - cpuBefore,
  methodSeconds: run.seconds,
  megabytes: Math.round(peakMegabytes()),
  stages: timer.finish(),
  agreement:
    run.clusters && project.columns.has("cell_type")
      ? adjustedRand(run.clusters, project.factor("cell_type").codes)
      : undefined,
  notices: run.notices,
};
console.log(JSON.stringify(result));

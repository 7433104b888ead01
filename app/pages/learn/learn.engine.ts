import { writeH5ad } from "#io/h5ad/write.ts";
import { MemorySink } from "#io/sink.ts";
import { methods } from "#methods/registry.ts";
import { compare } from "#workbench/compare/compare.ts";
import { testBothWays } from "#workbench/learn/replicates.ts";
import { Sandbox } from "#workbench/learn/sandbox.ts";
import { clearestFactor, scoreAgainstTruth, shareOfTruePairs, truthOf } from "#workbench/learn/truth.ts";
import type { Project } from "#workbench/project/project.ts";
import { findRun, integrate } from "#workbench/runs/integrate.ts";
import type { Run } from "#workbench/runs/run.ts";
import { currentScores } from "#workbench/score/score.ts";
import { scoreboard } from "#workbench/score/scoreboard.ts";
import { type SimulationOptions, simulate } from "#workbench/simulate/simulate.ts";
import type { EngineJob } from "../../engine/protocol.ts";
import { currentBackend, currentProject } from "../../engine/session.engine.ts";

export interface LessonRun {
  name: string;
  method: string;
  parameters?: Readonly<Record<string, number>>;
}

export type RunFacts = Awaited<ReturnType<typeof factsOf>>;

export type TestFacts = Awaited<ReturnType<typeof testBothWays>>;

const sandbox = new Sandbox();

export function listMethods() {
  return methods.map(({ id, title, summary }) => ({ id, title, summary }));
}

export async function experiment(job: EngineJob, simulation: SimulationOptions, method: string) {
  return sandbox.experiment(simulation, method, await currentBackend(job), { ...job, notice: () => {} });
}

/** As a file, a simulation can be opened, kept and read again like any other data. */
export async function simulatedFile(job: EngineJob, simulation: SimulationOptions): Promise<Blob> {
  const sink = new MemorySink();
  await writeH5ad(simulate(simulation), sink, { monitor: job });
  return sink.toBlob();
}

async function factsOf(project: Project, run: Run, job: EngineJob) {
  const { name, embedding, links, factors, outputs, derived } = run;
  const truth = truthOf(project);
  const sweeps = outputs?.sweepsPerRound;
  const scores = currentScores(project, name);
  return {
    name,
    ...(await scoreAgainstTruth(embedding, truth, project.job(job))),
    dims: embedding.cols,
    pairs: links?.from.length,
    truePairs: links && shareOfTruePairs(links, truth.type),
    factor: factors && clearestFactor(embedding, truth.type),
    rounds: Array.isArray(sweeps) ? sweeps.length : undefined,
    softClusters: typeof derived?.nClusters === "number" ? derived.nClusters : undefined,
    rating: scores?.rating,
    metrics: scores?.metrics,
  };
}

export function testConditions(job: EngineJob): Promise<TestFacts> {
  return testBothWays(currentProject(), job);
}

/** Makes those of the runs that the project lacks, and measures all of them. */
export async function makeRuns(job: EngineJob, wanted: readonly LessonRun[], isScored: boolean) {
  const project = currentProject();
  for (const { name, method, parameters = {} } of wanted) {
    const isMade = findRun(project, method, { name, parameters });
    if (!isMade) await integrate(project, method, { ...job, name, parameters });
  }
  if (isScored) await compare(project, { ...job, methods: [] });
  const runs: RunFacts[] = [];
  for (const { name } of wanted) runs.push(await factsOf(project, project.run(name), job));
  return { runs, recommended: isScored ? scoreboard(project).recommendation?.run : undefined };
}

import { type BenchmarkReport, benchmarkBackends } from "#workbench/benchmark/benchmark.ts";
import type { EngineJob } from "../../engine/protocol.ts";

export { surveyBackends as survey } from "#workbench/benchmark/benchmark.ts";

export function measure(job: EngineJob<BenchmarkReport>, leastSeconds: number): Promise<BenchmarkReport> {
  return benchmarkBackends({ leastSeconds, onReport: job.update }, job);
}

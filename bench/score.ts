// Scores a simulated embedding with every metric, and prints the time and peak memory.
// Argument: [CELLS]
import { measureBaseline } from "#analysis/metrics/baseline.ts";
import { metricParameters } from "#analysis/metrics/parameters.ts";
import { scoreEmbedding } from "#analysis/metrics/score.ts";
import { surveyEmbedding } from "#analysis/metrics/survey.ts";
import { factorOfCodes } from "#compute/factor.ts";
import { createMonitor } from "#compute/job.ts";
import { type Matrix, zeros } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { cpuSeconds, peakMegabytes, StageTimer } from "./tools/measure.ts";

const cells = Number(process.argv[2] ?? 100_000);
const [DIMS, TYPES, BATCHES] = [20, 12, 4];

const random = new Random(1);
const abundance = Array.from({ length: TYPES }, (_, type) => 1 / (type + 1));
const label = factorOfCodes(new Int32Array(cells).map(() => random.weighted(abundance)));
const batch = factorOfCodes(new Int32Array(cells).map((_, cell) => Math.floor((cell * BATCHES) / cells)));

/** Gaussian types whose spread falls off over the dimensions, as principal components' does. */
function embedding(batchShift: number): Matrix {
  const draws = random.fork("embedding");
  const offsets = (count: number) => new Float32Array(count * DIMS).map(() => draws.normal());
  const [centers, shifts] = [offsets(TYPES), offsets(BATCHES)];
  const points = zeros(cells, DIMS);
  for (let cell = 0; cell < cells; cell++) {
    for (let dim = 0; dim < DIMS; dim++) {
      const center =
        2 * centers[label.codes[cell] * DIMS + dim] + batchShift * shifts[batch.codes[cell] * DIMS + dim];
      points.data[cell * DIMS + dim] = (center + draws.normal()) / Math.sqrt(1 + dim / 2);
    }
  }
  return points;
}

const timer = new StageTimer();
using backend = await createWasmBackend();
const job = { ...createMonitor({ progress: timer.progress }), backend, random };
const [unintegrated, integrated] = [embedding(1), embedding(0.05)];
const started = { wall: performance.now(), cpu: cpuSeconds() };
const parameters = metricParameters.parse({});
const baseline = await measureBaseline(unintegrated, batch, job);
const survey = await surveyEmbedding(integrated, parameters.perplexity, job);
const { scores } = await scoreEmbedding(survey, { batch, label, baseline }, parameters, job);

const result = {
  cells,
  threads: backend.cpu.threads,
  seconds: (performance.now() - started.wall) / 1000,
  cpuSeconds: cpuSeconds() - started.cpu,
  peakMegabytes: peakMegabytes(),
  stages: timer.finish(),
  ...scores.totals,
  metrics: scores.metrics,
};
console.log(
  JSON.stringify(result, (_, value) => (typeof value === "number" ? Number(value.toFixed(3)) : value), 2),
);

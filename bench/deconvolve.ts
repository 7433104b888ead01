// SCADIE on its own example: 11,669 genes in 49 samples, five cell types, 18 jackknife replicates.
// Options: --threads N
import { parseArgs } from "node:util";
import { fitWave } from "#methods/scadie/fit.ts";
import { Wave } from "#methods/scadie/wave.ts";
import { alzheimerTables } from "#testing/alzheimer-bulk.ts";
import { checkShuffledGroups, deconvolve } from "#workbench/deconvolve/deconvolve.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { cpuSeconds, peakMegabytes } from "./tools/measure.ts";
import { printTable } from "./tools/table.ts";

const TIMED_STEPS = 10;

async function timed<Value>(action: () => Value | Promise<Value>) {
  const [cpu, wall] = [cpuSeconds(), performance.now()];
  const value = await action();
  return { value, cpu: cpuSeconds() - cpu, wall: (performance.now() - wall) / 1000 };
}

const { threads } = parseArgs({ options: { threads: { type: "string" } } }).values;
const backend = await selectBackend("wasm", { threads: threads === undefined ? undefined : Number(threads) });
const whole = await timed(() => deconvolve(alzheimerTables(), { backend }));
const { study, parameters, genes, samples, replicates, hits } = whole.value;
if (!study) throw new Error("A fresh result has its study");
const shuffles = await timed(() => checkShuffledGroups(whole.value, { backend }));

// Each timed step starts from the warm-up's W and weights, as the first step of a real fit does.
const step = { cpu: 0, wall: 0 };
using wave = new Wave(study, backend.cpu, 1);
const everySample = [new Int32Array(samples.length).fill(1)];
const fit = await timed(() => fitWave(wave, everySample, parameters, async () => {}));
const penalty = whole.value.stages?.penalty;
if (!penalty) throw new Error("The default fit is penalised");
for (let repeat = 0; repeat < TIMED_STEPS; repeat++) {
  const [replicate] = wave.begin(everySample);
  for (const group of [0, 1]) replicate.profiles[group].set(penalty.warm.profiles[group].data);
  replicate.weights.set(penalty.weights.data);
  replicate.proportions = penalty.warm.proportions.data;
  const { cpu, wall } = await timed(() => {
    wave.fitProfiles([replicate], parameters.lambda);
    wave.fitProportions([replicate]);
  });
  step.cpu += cpu / TIMED_STEPS;
  step.wall += wall / TIMED_STEPS;
}

console.log(`${genes.length} genes × ${samples.length} samples, threads: ${backend.cpu.threads}\n`);
printTable([
  ["SCADIE", "CPU seconds", "Wall seconds"],
  ["One penalised step (W, then H)", step.cpu, step.wall],
  ["One fit, with its warm-up", fit.cpu, fit.wall],
  [`Files to test, with ${replicates} jackknife replicates`, whole.cpu, whole.wall],
  [`${shuffles.value.shuffledHits?.length} shuffles, each with its jackknife`, shuffles.cpu, shuffles.wall],
]);
console.log(`Hits per cell type: ${hits}. Shuffled: ${shuffles.value.shuffledHits?.join("; ")}.`);
console.log(`Peak memory: ${Math.round(peakMegabytes())} MB.`);

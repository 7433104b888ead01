// scVI on WebGPU beside `wasm`, for e2e/conformance.spec.ts. What it counts, it counts at the browser's own API.
import { openDevice } from "#compute/gpu/device.ts";
import { TensorBackend } from "#compute/gpu/tensor-backend.ts";
import { range } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { holdCounts, oneHotCodes } from "#methods/scvi/cells.ts";
import { architectureOf, startModel } from "#methods/scvi/model.ts";
import { scvi } from "#methods/scvi/scvi.ts";
import { cpuTrainer, deviceTrainer } from "#methods/scvi/trainers.ts";
import { adamRates } from "#methods/scvi/training.ts";
import { testJob } from "./job.ts";
import { relativeError } from "./measures.ts";
import { methodInput, smallDataset } from "./method-input.ts";

const SMALL = { maxEpochs: 2, batchSize: 20, nHidden: 12, nLatent: 3 };
const inputOf = (cells: number) => methodInput(smallDataset({ cells, genes: 50 }));

function spyOn<Owner extends object, Args extends unknown[]>(
  owner: Owner,
  name: keyof Owner,
  hear: (self: Owner, ...args: Args) => void,
): void {
  const original = owner[name] as (...args: Args) => unknown;
  Reflect.set(owner, name, function (this: Owner, ...args: Args) {
    hear(this, ...args);
    return original.apply(this, args);
  });
}

function watch(device: GPUDevice) {
  const counts = { bytesUp: 0, bytesDown: 0, reads: 0, pipelines: 0, liveBytes: 0 };
  const add = (key: keyof typeof counts, amount: number) => {
    counts[key] += amount;
  };
  spyOn(device.queue, "writeBuffer", (_, _to, _at, data: Int32Array) => add("bytesUp", data.byteLength));
  spyOn(device, "createComputePipeline", () => add("pipelines", 1));
  spyOn(device, "createBuffer", (_, { size }: GPUBufferDescriptor) => add("liveBytes", size));
  spyOn(GPUBuffer.prototype, "destroy", ({ size }) => add("liveBytes", -size));
  spyOn(GPUBuffer.prototype, "mapAsync", ({ size }) => add("bytesDown", size));
  spyOn(GPUBuffer.prototype, "mapAsync", () => add("reads", 1));
  return counts;
}

/** Of the loss and every gradient, in one step at full KL weight through two layers with two covariates. */
async function stepErrors(job: Job): Promise<number[]> {
  const input = inputOf(30);
  using scope = job.backend.cpu.scope();
  const codes = oneHotCodes([input.batch, input.factor("cell_type")], 30);
  const data = { counts: await holdCounts(input.matrix, scope, job), codes, rows: 20 };
  const shape = scvi.parameters.parse({ ...SMALL, nLayers: 2, geneLikelihood: "nb" });
  const model = startModel(architectureOf(50, codes.columns, shape), job.random);
  const step = { cells: range(18).reverse(), klWeight: 1, seed: 2 ** 32 - 1, ...adamRates(0.001, 1) };
  const { size } = model.architecture;
  using onDevice = deviceTrainer(model, data, job);
  using onCpu = cpuTrainer(model, data, job.backend);
  const outcomes = [];
  for (const trainer of [onDevice, onCpu]) {
    const loss = (await trainer?.take([step])) ?? 0;
    outcomes.push({ loss, moments: (await trainer?.model())?.state.subarray(size, 2 * size) ?? [] });
  }
  const [found, expected] = outcomes;
  return [Math.abs(found.loss / expected.loss - 1), relativeError(found.moments, expected.moments)];
}

export async function trainScvi() {
  const wasm = await createWasmBackend(2);
  const device = await openDevice("webgpu");
  const { webGpu } = device;
  if (!webGpu) throw new Error("There is no WebGPU device.");
  const backend = new TensorBackend(device, wasm);
  const notices: string[] = [];
  backend.onFailure = (message) => notices.push(message);
  const counts = watch(webGpu);

  async function besideWasm(cells: number, atEpoch: (epoch: number) => void) {
    const [input, parameters] = [inputOf(cells), scvi.parameters.parse(SMALL)];
    const progress: Job["progress"] = ({ curve }) => curve && atEpoch(curve.series[0].y.length);
    const found = await scvi.run(input, parameters, { ...(await testJob(1, backend)), progress });
    const expected = await scvi.run(input, parameters, await testJob(1, wasm));
    const error = Math.max(
      relativeError(found.embedding.data, expected.embedding.data),
      relativeError(found.outputs?.loss as Float64Array, expected.outputs?.loss as Float64Array),
    );
    return { error, epochsOnDevice: found.outputs?.epochsOnDevice };
  }

  const runs = [];
  for (const cells of [22, 44]) {
    const seen: (typeof counts)[] = [];
    const run = await besideWasm(cells, () => seen.push({ ...counts }));
    const inEpoch = Object.entries(seen[1]).map(([key, value]) => [key, value - Reflect.get(seen[0], key)]);
    runs.push({
      ...run,
      steps: cells / 22,
      inEpoch: Object.fromEntries(inEpoch),
      leftBytes: counts.liveBytes,
    });
  }
  const errorsOfStep = await stepErrors(await testJob(1, backend));

  // The first epoch seems to take an hour, so the model is copied after it.
  const now = performance.now.bind(performance);
  const afterLoss = await besideWasm(22, (epoch) => {
    if (epoch === 0) performance.now = () => now() + 3_600_000;
    else webGpu.destroy();
  });
  return { runs, errorsOfStep, afterLoss, notices };
}

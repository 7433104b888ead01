// Checks of the back ends that need a browser. e2e/support/suite.ts runs them in a worker, as the app's engine runs.
import * as tf from "@tensorflow/tfjs-core";
import type { Backend, BackendName, Operand } from "#compute/backend.ts";
import type { GpuName } from "#compute/gpu/adapters.ts";
import { openDevice } from "#compute/gpu/device.ts";
import { probeSpeed } from "#compute/gpu/probe.ts";
import { TensorBackend } from "#compute/gpu/tensor-backend.ts";
import { Random } from "#compute/random.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { deviceShare } from "#compute/workspace/work-log.ts";
import { type BackendChoice, selectBackend } from "#workbench/platform/backends.ts";
import { Project } from "#workbench/project/project.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { conformanceCases, measureConformance } from "./conformance.ts";
import { BUDGET_CASES } from "./device-budgets/cases.ts";
import { measureBudget } from "./device-budgets/harness.ts";
import { compareMethods } from "./device-budgets/integration.ts";
import { scviStepErrors } from "./device-budgets/scvi.ts";
import { traffic } from "./device-budgets/traffic.ts";
import { testJob } from "./job.ts";
import { relativeError } from "./measures.ts";
import { smallDataset } from "./method-input.ts";
import { plainProduct, randomMatrix } from "./plain-primitives.ts";

/** Small enough for the suite's shapes to cross the edges of tiles and blocks. */
const SMALL_BLOCKS = { tileSide: 192, blockValues: 20_000 };

/** As the browser, TF.js and the memory limit each count them. */
function heldBytes({ device }: TensorBackend): number {
  const { numBytes, numBytesInGPUAllocated = 0 } = tf.memory() as tf.MemoryInfo & {
    numBytesInGPUAllocated?: number;
  };
  return Math.max(...[traffic.deviceBytes, numBytes, numBytesInGPUAllocated, device.bytes].map(Math.abs));
}

async function conform(name: BackendName) {
  const wasm = await createWasmBackend(2);
  const backend = name === "wasm" ? wasm : new TensorBackend(await openDevice(name), wasm, SMALL_BLOCKS);
  const failures: string[] = [];
  if (backend instanceof TensorBackend) backend.onFailure = (message) => failures.push(message);
  for (const conformanceCase of conformanceCases) {
    const error = await measureConformance(backend, conformanceCase);
    if (!(error <= conformanceCase.tolerance)) failures.push(`${conformanceCase.name}: ${error}`);
  }
  if (backend instanceof TensorBackend && heldBytes(backend) !== 0)
    failures.push(`${heldBytes(backend)} bytes leaked`);
  return { name: backend.name, threads: backend.cpu.threads, cases: conformanceCases.length, failures };
}

function loseDevice(): void {
  const backend = tf.backend();
  if ("device" in backend) (backend.device as GPUDevice).destroy();
  else
    (Reflect.get(backend, "gpgpu").gl as WebGL2RenderingContext)
      .getExtension("WEBGL_lose_context")
      ?.loseContext();
}

/** Twenty operands of which a few fit the device, then its loss, and then choosing it again. */
async function endure(name: GpuName) {
  const notices: string[] = [];
  const choose = () => selectBackend(name, { notice: (message) => notices.push(message) });
  const backend = await choose();
  if (!(backend instanceof TensorBackend)) throw new Error(notices.join());
  notices.length = 0;
  const [operand, thin] = [randomMatrix(new Random(1), 200, 20), randomMatrix(new Random(2), 20, 1)];
  const errors: number[] = [];
  const multiply = async (on: Backend, held: Operand) =>
    errors.push(relativeError((await on.multiply(held, thin)).data, plainProduct(operand, thin).data));

  const mostBytes = 10 * operand.data.byteLength;
  backend.device.mostBytes = mostBytes;
  const operands = Array.from({ length: 20 }, () => backend.hold(operand));
  for (const held of operands) await multiply(backend, held);
  const whenFull = { share: heldBytes(backend) / mostBytes, name: backend.name, notices: notices.splice(0) };
  for (const held of operands.splice(1)) held[Symbol.dispose]();

  loseDevice();
  await multiply(backend, operands[0]);
  const afterLoss = { name: backend.name, notices: notices.splice(0) };
  const revived = await choose();
  operands[0][Symbol.dispose]();
  await multiply(revived, operand);
  return { whenFull, afterLoss, revived: revived.name, error: Math.max(...errors) };
}

/** The shaders that each of several new shapes compiles, and the reads that block the thread. */
async function tryNewShapes(name: GpuName) {
  const backend = new TensorBackend(await openDevice(name), await createWasmBackend(1));
  let blockingReads = 0;
  const readSync = tf.backend().readSync;
  tf.backend().readSync = function (id) {
    blockingReads++;
    return readSync.call(this, id);
  };
  const compiled = [];
  const random = new Random(1);
  for (let shape = 0; shape < 24; shape++) {
    const [count, dims] = [20 + random.integer(60), 2 + random.integer(30)];
    const [rows, k] = shape === 0 ? [171, 130] : [count, 2 + random.integer(18)];
    const before = traffic.shadersCompiled;
    const [points, queries] = [rows, 5 + random.integer(30)].map((rows) => randomMatrix(random, rows, dims));
    await backend.multiply(points, queries, { transposeB: true });
    await backend.nearest(points, queries, k);
    await backend.kernelAverage({ queries, points, values: points, sharpness: 1 });
    compiled.push(traffic.shadersCompiled - before);
  }
  return { compiled, blockingReads, share: deviceShare(Object.values(backend.work.totals)) };
}

/** The real probe, and then a run in which only sparse stages pay. */
async function decideByStage(name: GpuName) {
  const wasm = await createWasmBackend(1);
  const backend = new TensorBackend(await openDevice(name), wasm);
  const speed = await probeSpeed(backend, 32);
  const probed = Object.values(backend.work.totals);
  const project = new Project(smallDataset({ cells: 60, genes: 80, batches: 2 }), backend);
  const options = {
    parameters: { k: 5, nIterations: 2, refineNeighbors: 5 },
    cluster: false,
    umap: false,
  } as const;
  backend.prefersDevice = () => false;
  const nowhere = await integrate(project, "liger", options);
  backend.prefersDevice = (_, route) => route === "sparse";
  const records = [nowhere, await integrate(project, "liger", options)].map(({ backend, placement }) => ({
    backend,
    placement,
  }));
  return { speed, probedShare: deviceShare(probed), records };
}

const tasks = {
  decideByStage,
  tryNewShapes,
  conform,
  endure,
  measureBudget: (name: string) => measureBudget(BUDGET_CASES[name]),
  scviStepErrors: async (name: GpuName) =>
    scviStepErrors(await testJob(1, new TensorBackend(await openDevice(name), await createWasmBackend(1)))),
  async compareMethods(name: GpuName) {
    const wasm = await createWasmBackend(1);
    const backend = new TensorBackend(await openDevice(name), wasm, { blockValues: 5000 });
    return compareMethods(await testJob(1, backend), await testJob(1, wasm));
  },
  choose: async (choice: BackendChoice) => (await selectBackend(choice)).name,
};

addEventListener("message", ({ data }: MessageEvent<{ task: keyof typeof tasks; name: GpuName }>) => {
  tasks[data.task](data.name).then(
    (result) => postMessage({ result }),
    (error: Error) => postMessage({ error: error.stack }),
  );
});

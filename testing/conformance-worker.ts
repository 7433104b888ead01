// Checks of the back ends that need a browser. e2e/conformance.spec.ts runs them in a worker, as the app's engine runs.
import * as tf from "@tensorflow/tfjs-core";
import type { BackendName } from "#compute/backend.ts";
import type { GpuName } from "#compute/gpu/adapters.ts";
import { openDevice } from "#compute/gpu/device.ts";
import { TensorBackend } from "#compute/gpu/tensor-backend.ts";
import { Random } from "#compute/random.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { liger } from "#methods/liger/liger.ts";
import { type BackendChoice, selectBackend } from "#workbench/platform/backends.ts";
import { conformanceCases, measureConformance } from "./conformance.ts";
import { testJob } from "./job.ts";
import { relativeError } from "./measures.ts";
import { methodInput, smallDataset } from "./method-input.ts";
import { plainProduct, randomMatrix } from "./plain-primitives.ts";
import { trainScvi } from "./scvi-on-device.ts";

/** Small enough for the suite's shapes to cross tile edges. */
const TILE_SIDE = 192;

async function conform(name: BackendName) {
  const wasm = await createWasmBackend(2);
  const backend = name === "wasm" ? wasm : new TensorBackend(await openDevice(name), wasm, TILE_SIDE);
  const failures: string[] = [];
  if (backend instanceof TensorBackend) backend.onFailure = (message) => failures.push(message);
  for (const conformanceCase of conformanceCases) {
    const error = await measureConformance(backend, conformanceCase);
    if (!(error <= conformanceCase.tolerance)) failures.push(`${conformanceCase.name}: ${error}`);
  }
  if (backend instanceof TensorBackend && backend.liveTensors > 0)
    failures.push(`${backend.liveTensors} tensors leaked`);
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

async function endure(name: GpuName) {
  const notices: string[] = [];
  const backend = await selectBackend(name, { notice: (message) => notices.push(message) });
  if (!(backend instanceof TensorBackend)) throw new Error(notices.join());
  const input = methodInput(smallDataset({ batches: 2 }));
  const counts = () => ({ ...backend.transfers });
  const minus = (a: ReturnType<typeof counts>, b: ReturnType<typeof counts>) => ({
    ...a,
    uploads: a.uploads - b.uploads,
    uploadedValues: a.uploadedValues - b.uploadedValues,
    downloads: a.downloads - b.downloads,
  });

  const runs = [];
  let dataValues = 0;
  for (const nIterations of [1, 2, 3]) {
    const before = counts();
    const parameters = liger.parameters.parse({ k: 3, nIterations, refineKnn: false });
    const { factors } = await liger.run(input, parameters, await testJob(1, backend));
    dataValues = input.matrix.rows * (factors?.genes.length ?? 0);
    runs.push(minus(counts(), before));
  }
  const leaked = backend.liveTensors;

  const operand = randomMatrix(new Random(1), 20, 20);
  using held = backend.hold(operand);
  await backend.multiply(held, held);
  notices.length = 0;
  loseDevice();
  const error = relativeError((await backend.multiply(held, held)).data, plainProduct(operand, operand).data);
  return {
    dataValues,
    iterations: [minus(runs[1], runs[0]), minus(runs[2], runs[1])],
    leaked,
    afterLoss: { name: backend.name, notices, error },
  };
}

const tasks = {
  conform,
  endure,
  trainScvi,
  choose: async (choice: BackendChoice) => (await selectBackend(choice)).name,
};

addEventListener("message", ({ data }: MessageEvent<{ task: keyof typeof tasks; name: GpuName }>) => {
  tasks[data.task](data.name).then(
    (result) => postMessage({ result }),
    (error: Error) => postMessage({ error: error.stack }),
  );
});

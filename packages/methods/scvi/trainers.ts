// Where the steps are taken: on `wasm`, or wholly on a WebGPU device.
import type { Backend } from "#compute/backend.ts";
import type { Job } from "#compute/job.ts";
import { sumOf } from "#compute/statistics.ts";
import type { Codes, Counts } from "./cells.ts";
import type { Model } from "./model.ts";
import { Network, type Step } from "./network.ts";
import { CELL_WORDS, STEP_WORDS, stepShaders } from "./shaders.ts";

export interface TrainingData {
  readonly counts: Counts;
  readonly codes: Codes;
  /** The most cells in a minibatch. */
  readonly rows: number;
}

/** Either answer is `undefined` once the device has failed. */
export interface Trainer extends Disposable {
  /** Returns the sum of the cells' losses. */
  take(steps: readonly Step[]): Promise<number | undefined>;
  /** A copy of the model as it is now. */
  model(): Promise<Model | undefined>;
}

/** The steps between two looks at the loss, and at whether to stop. */
export const STEPS_AT_ONCE = 16;
/** How many times their multiply-adds the shaders are taken to cost, beside the tuned product that probes a device. */
const SHADER_OVERHEAD = 4;
const MOST_WORKGROUPS = 65_535;

export function cpuTrainer(model: Model, { counts, codes, rows }: TrainingData, { cpu }: Backend): Trainer {
  const scope = cpu.scope();
  // Built at the first step, when the scope has an owner to free it should memory run out.
  let network: Network | undefined;
  return {
    async take(steps) {
      const built = network ?? new Network(scope, model, codes, rows);
      network = built;
      return sumOf(steps.map((step) => built.train(counts, step)));
    },
    model: async () => ({ ...model, state: (network?.model ?? model).state.slice() }),
    [Symbol.dispose]: () => scope[Symbol.dispose](),
  };
}

function cellTableOf(
  { rows, offsets, totals, logFactorials }: Counts,
  { covariates, data }: Codes,
): Int32Array {
  const stride = CELL_WORDS + covariates;
  const table = new Int32Array(rows * stride);
  const asFloats = new Float32Array(table.buffer);
  for (let cell = 0; cell < rows; cell++) {
    table.set(offsets.subarray(cell, cell + 2), cell * stride);
    asFloats.set([totals[cell], logFactorials[cell]], cell * stride + 2);
    table.set(data.subarray(cell * covariates, (cell + 1) * covariates), cell * stride + CELL_WORDS);
  }
  return table;
}

/** The counts, weights and moments go up once. A step sends its cells' indices, and draws its noise on the device. */
export function deviceTrainer(
  model: Model,
  { counts, codes, rows }: TrainingData,
  job: Job,
): Trainer | undefined {
  const { architecture } = model;
  // Forward, back, and to the weights. The kernels skip half of that.
  const work = 3 * STEPS_AT_ONCE * rows * architecture.size;
  const session = job.backend.openShaders?.(SHADER_OVERHEAD * work, work / 2);
  if (!session) return undefined;
  const { shaders, workLength } = stepShaders(architecture, rows, codes.covariates);
  if (
    Math.max(counts.values.length, model.state.length, workLength) > session.longestArray ||
    rows > MOST_WORKGROUPS
  ) {
    job.notice("The counts or the network are too large for this GPU's buffers, so scVI trains on the CPU.");
    return undefined;
  }

  const [state, workspace, current] = [model.state, workLength, STEP_WORDS + rows].map((given) =>
    session.array(given),
  );
  const data = [cellTableOf(counts, codes), counts.columns, counts.values].map((given) =>
    session.array(given),
  );
  const queueStep = session.compile(shaders, { changed: [state, workspace], readOnly: [current, ...data] });
  const words = new Int32Array(current.length);
  return {
    async take(steps) {
      for (const [index, { cells, seed, klWeight, rate, unbias }] of steps.entries()) {
        words.set([cells.length, seed, Number(index === 0)]);
        new Float32Array(words.buffer).set([klWeight, rate, unbias], 3);
        words.set(cells, STEP_WORDS);
        session.write(current, words);
        queueStep();
      }
      return (await session.read(workspace, 1))?.[0];
    },
    async model() {
      const values = await session.read(state);
      return values && { architecture, state: values };
    },
    [Symbol.dispose]: () => session[Symbol.dispose](),
  };
}

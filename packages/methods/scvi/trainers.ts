// Where the steps are taken: on `wasm`, or wholly on a WebGPU device.
import type { Backend } from "#compute/backend.ts";
import { sumOf } from "#compute/statistics.ts";
import { DeviceError, type StagePlan } from "#compute/workspace/plan.ts";
import type { Gpu } from "#compute/workspace/workspace.ts";
import type { Codes, Counts } from "./cells.ts";
import type { Model } from "./model.ts";
import { Network, type Step } from "./network.ts";
import { CELL_WORDS, stepShaders } from "./shaders.ts";

export interface TrainingData {
  readonly counts: Counts;
  readonly codes: Codes;
  /** The most cells in a minibatch. */
  readonly rows: number;
}

export interface Trainer extends Disposable {
  /** Returns the sum of the cells' losses. */
  take(steps: readonly Step[]): Promise<number>;
  /** A copy of the model as it is now. */
  model(): Promise<Model>;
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

function cellTableOf({ rows, totals, logFactorials }: Counts, { covariates, data }: Codes): Int32Array {
  const stride = CELL_WORDS + covariates;
  const table = new Int32Array(rows * stride);
  const asFloats = new Float32Array(table.buffer);
  for (let cell = 0; cell < rows; cell++) {
    asFloats.set([totals[cell], logFactorials[cell]], cell * stride);
    table.set(data.subarray(cell * covariates, (cell + 1) * covariates), cell * stride + CELL_WORDS);
  }
  return table;
}

/** Forward, back, and to the weights. */
export const multiplyAddsOf = ({ architecture }: Model, cells: number) => 3 * cells * architecture.size;

export function trainingPlan(model: Model, { counts, rows }: TrainingData, steps: number): StagePlan {
  const work = multiplyAddsOf(model, steps * rows);
  return {
    name: "scVI training",
    multiplyAdds: SHADER_OVERHEAD * work,
    // The kernels skip zeros.
    multiplyAddsOnWasm: work / 2,
    readBacks: steps / STEPS_AT_ONCE,
    bytesMoved: 2 * (counts.values.byteLength + model.state.byteLength),
  };
}

/** The counts, weights and moments go up once. A step sends its cells' indices, and draws its noise on the device. */
export function deviceTrainer(model: Model, { counts, codes, rows }: TrainingData, gpu: Gpu): Trainer {
  if (rows > MOST_WORKGROUPS) throw new DeviceError("a minibatch has more cells than it takes at once");
  const { architecture } = model;
  const { readCounts, shaders, workLength } = stepShaders(architecture, rows, codes.covariates);
  const changed = { state: gpu.floats(model.state), work: gpu.floats({ rows: workLength, cols: 1 }) };
  const readOnly = {
    chosen: gpu.ints({ rows, cols: 1 }),
    cellTable: gpu.ints(cellTableOf(counts, codes)),
  };
  const blocks = gpu.sparse(counts);
  return {
    async take(steps) {
      for (const [index, { cells, seed, klWeight, rate, unbias }] of steps.entries()) {
        gpu.write(readOnly.chosen, cells);
        for (const { start, end, ...block } of blocks) {
          gpu.dispatch(readCounts, {
            changed: { work: changed.work },
            readOnly: { chosen: readOnly.chosen, ...block },
            ints: { size: cells.length, start, end },
          });
        }
        const ints = { size: cells.length, seed, restarts: index === 0 };
        for (const shader of shaders)
          gpu.dispatch(shader, { changed, readOnly, ints, floats: { klWeight, rate, unbias } });
      }
      const [loss] = await gpu.read(changed.work.rowRange(0, 1));
      return loss.data[0];
    },
    async model() {
      const [state] = await gpu.read(changed.state);
      return { architecture, state: state.data };
    },
    // The arrays are the workspace's.
    [Symbol.dispose]() {},
  };
}

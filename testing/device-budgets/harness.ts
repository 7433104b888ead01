// Runs a method on WebGPU beside `wasm`, and counts what its iterations cost. e2e/device-budgets.spec.ts judges.
import type { Backend } from "#compute/backend.ts";
import { openDevice } from "#compute/gpu/device.ts";
import { type DeviceSettings, TensorBackend } from "#compute/gpu/tensor-backend.ts";
import type { Job } from "#compute/job.ts";
import { sumOf } from "#compute/statistics.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { testJob } from "../job.ts";
import { relativeError } from "../measures.ts";
import { traffic } from "./traffic.ts";

export interface BudgetCase {
  /** The name in the stage's plan. It must end at least two iterations. */
  readonly stage: string;
  readonly cells: readonly [small: number, large: number];
  /** Small enough that the larger data spans several blocks. */
  readonly blockValues: number;
  /** Of each result's relative error against `wasm`. */
  readonly tolerance: number;
  /** What an iteration may move that grows with the cells: minibatch indices, or final results. */
  exempt?(cells: number): { bytesUp?: number; bytesDown?: number };
  run(cells: number, job: Job): Promise<ArrayLike<number>[]>;
}

type Counts = typeof traffic & { onDevice: number; onHost: number };

async function measureRun(
  budget: BudgetCase,
  cells: number,
  wasm: Backend,
  settings: Partial<DeviceSettings>,
) {
  const iterations: Counts[] = [];
  let last: Counts;
  const backend: TensorBackend = new TensorBackend(await openDevice("webgpu"), wasm, {
    checkpointSeconds: Number.POSITIVE_INFINITY,
    ...settings,
    onIteration(stage, iteration) {
      if (stage !== budget.stage) return;
      const work = Object.values(backend.work.totals);
      const now = {
        ...traffic,
        onDevice: sumOf(work.map(({ device }) => device)),
        onHost: sumOf(work.map(({ host }) => host)),
      };
      const changes = Object.entries(now).map(([key, value]) => [key, value - last?.[key as keyof Counts]]);
      // The first iteration uploads and compiles.
      if (iteration > 0) iterations.push(Object.fromEntries(changes));
      last = now;
      settings.onIteration?.(stage, iteration);
    },
  });
  const notices: string[] = [];
  backend.onFailure = (message) => notices.push(message);

  const bytesBefore = traffic.deviceBytes;
  const found = await budget.run(cells, await testJob(1, backend));
  const expected = await budget.run(cells, await testJob(1, wasm));
  const each = (key: keyof Counts) => iterations.map((counts) => counts[key]);
  const { bytesUp = 0, bytesDown = 0 } = budget.exempt?.(cells) ?? {};
  return {
    notices,
    error: Math.max(...found.map((values, at) => relativeError(values, expected[at]))),
    leftBytes: traffic.deviceBytes - bytesBefore,
    work: backend.work.totals[budget.stage],
    iterations: iterations.length,
    deviceShare: sumOf(each("onDevice")) / sumOf([...each("onDevice"), ...each("onHost")]),
    // Of the iteration that has the most.
    bytesUp: Math.max(...each("bytesUp")) - bytesUp,
    bytesDown: Math.max(...each("bytesDown")) - bytesDown,
    readBacks: Math.max(...each("readBacks")),
    dispatches: Math.max(...each("dispatches")),
    shadersCompiled: Math.max(...each("shadersCompiled")),
  };
}

export async function measureBudget(budget: BudgetCase) {
  const wasm = await createWasmBackend(1);
  const [few, many] = budget.cells;
  const { commands } = await openDevice("webgpu");
  return {
    tolerance: budget.tolerance,
    small: await measureRun(budget, few, wasm, {}),
    large: await measureRun(budget, many, wasm, {}),
    inBlocks: await measureRun(budget, many, wasm, { blockValues: budget.blockValues }),
    // The first iteration is saved, and the second is lost.
    afterLoss: await measureRun(budget, few, wasm, {
      checkpointSeconds: 0,
      onIteration: (_, iteration) => iteration === 1 && commands?.device.destroy(),
    }),
  };
}

// How fast a back end is here, and from that, which work Automatic gives to a device.
import type { Backend } from "../backend.ts";
import type { Cost } from "../workspace/plan.ts";
import { multiply, multiplySparse } from "../workspace/products.ts";
import { runStage } from "../workspace/stage.ts";
import type { Held, Workspace } from "../workspace/workspace.ts";
import { BYTES_PER_NON_ZERO } from "./sparse-blocks.ts";
import { randomCounts, randomMatrix } from "./trial.ts";

/** A device has costs that the probe does not see, such as compiling shaders, so it must win clearly. */
const REQUIRED_GAIN = 1.5;
const REPEATS = 3;
const PRODUCTS = 4;
const FACTORS = 20;

/** A single product on tensors, or a stage of mostly dense or mostly sparse products. */
export type Route = "tensors" | "dense" | "sparse";

/** Times are in milliseconds. */
export interface Speed {
  /** Of the smallest product, with its read-back. */
  readonly latency: number;
  /** To send a byte, or to fetch it. Sparse rows must also be transposed on the way. */
  readonly perByte: number;
  readonly perMultiplyAdd: Readonly<Record<Route, number>>;
}

async function timeOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** The first run compiles and uploads. */
async function bestTime(work: () => Promise<unknown>): Promise<number> {
  let best = Number.POSITIVE_INFINITY;
  for (let repeat = 0; repeat < REPEATS; repeat++) best = Math.min(best, await timeOf(work));
  return best;
}

/** @param side - Each trial takes about a quarter of its cube in multiply-adds. */
export async function probeSpeed(backend: Backend, side = 1024): Promise<Speed> {
  const tiny = randomMatrix(16, 16);
  const latency = await bestTime(() => backend.multiply(tiny, tiny));
  // A fast device may be done within the noise of the latency.
  const beyondLatency = (time: number) => Math.max(time - latency, time / 4);

  /** The time of some products, of which one row is read. */
  const stageTime = (prepare: (space: Workspace) => () => Held) =>
    runStage(
      { backend },
      { name: "Probe", multiplyAdds: 1, readBacks: 1, bytesMoved: 0 },
      undefined,
      (space) => {
        const product = prepare(space);
        return bestTime(() =>
          space.read(...Array.from({ length: PRODUCTS }, () => product().rowRange(0, 1))),
        );
      },
    );

  const wide = randomMatrix(side / 4, 4 * side);
  using held = backend.hold(wide);
  const tensors = await bestTime(() => backend.multiply(held, held, { transposeB: true }));

  const [tall, thin] = [randomMatrix(16 * side, side / 16), randomMatrix(side / 16, side / 16)];
  const dense = await stageTime((space) => {
    const [a, b] = [space.floats(tall), space.floats(thin)];
    const into = multiply(space, a, b);
    return () => multiply(space, a, b, { into });
  });

  const counts = randomCounts(4 * side, 2 * side);
  const loadings = randomMatrix(counts.cols, FACTORS);
  using sparse = backend.holdSparse(counts);
  const products = await stageTime((space) => {
    const into = space.floats(loadings);
    const [start, scores] = [space.floats(loadings), space.floats({ rows: counts.rows, cols: FACTORS })];
    return () =>
      multiplySparse(space, sparse, multiplySparse(space, sparse, start, { into: scores }), {
        into,
        transposeA: true,
      });
  });

  using fresh = backend.holdSparse(counts);
  const upload = await timeOf(() =>
    backend.multiplySparse(fresh, randomMatrix(counts.rows, 1), { transposeA: true }),
  );
  const [column, row] = [randomMatrix(side, 1), randomMatrix(1, side)];
  const download = await bestTime(() => backend.multiply(column, row));
  return {
    latency,
    perByte: Math.max(
      beyondLatency(upload) / (BYTES_PER_NON_ZERO * fresh.nonZeros),
      beyondLatency(download) / (Float32Array.BYTES_PER_ELEMENT * side ** 2),
    ),
    perMultiplyAdd: {
      tensors: beyondLatency(tensors) / (wide.data.length * wide.rows),
      dense: beyondLatency(dense) / (PRODUCTS * tall.data.length * thin.cols),
      sparse: beyondLatency(products) / (2 * PRODUCTS * sparse.nonZeros * FACTORS),
    },
  };
}

export function paysOnDevice(cost: Cost, route: Route, device: Speed, wasm: Speed): boolean {
  const { multiplyAdds, multiplyAddsOnWasm = multiplyAdds, readBacks, bytesMoved } = cost;
  const onDevice =
    multiplyAdds * device.perMultiplyAdd[route] + readBacks * device.latency + bytesMoved * device.perByte;
  return REQUIRED_GAIN * onDevice < multiplyAddsOnWasm * wasm.perMultiplyAdd[route];
}

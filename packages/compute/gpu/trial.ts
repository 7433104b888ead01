// What a GPU must show before it is trusted.
import type { Backend } from "../backend.ts";
import type { Matrix } from "../matrix.ts";
import { Random } from "../random.ts";

/** Uniform on (0, 1), and always the same for a shape. */
export function randomMatrix(rows: number, cols: number): Matrix {
  const random = new Random(rows + cols);
  return { rows, cols, data: new Float32Array(rows * cols).map(() => random.uniform()) };
}

/**
 * Whether a product of known value comes out right. Some drivers give zeros without an error, or fewer digits,
 * and some do so only for large buffers, so the result is a whole tile.
 */
export async function passesSelfCheck(
  candidate: Backend,
  trusted: Backend,
  tileSide: number,
): Promise<boolean> {
  const [a, b] = [randomMatrix(tileSide, 3), randomMatrix(3, tileSide)];
  const [found, expected] = [await candidate.multiply(a, b), await trusted.multiply(a, b)];
  return expected.data.every((value, at) => Math.abs(found.data[at] - value) < 1e-5);
}

/** The time of a product, transfers included, is about `latency + work / rate`. */
export interface Speed {
  /** Milliseconds. */
  latency: number;
  /** Multiply-adds a millisecond. */
  rate: number;
}

async function bestTime(backend: Backend, side: number): Promise<number> {
  const operand = randomMatrix(side, side);
  let best = Number.POSITIVE_INFINITY;
  for (let repeat = 0; repeat < 3; repeat++) {
    const started = performance.now();
    await backend.multiply(operand, operand);
    best = Math.min(best, performance.now() - started);
  }
  return best;
}

export async function probeSpeed(backend: Backend): Promise<Speed> {
  const side = 1024;
  return { latency: await bestTime(backend, 16), rate: side ** 3 / (await bestTime(backend, side)) };
}

import { order } from "#compute/indices.ts";
import type { Matrix } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";

/** A random start: entries uniform on (0, `high`). */
export function uniformMatrix(rows: number, cols: number, random: Random, high = 1): Matrix {
  const data = new Float32Array(rows * cols);
  for (let at = 0; at < data.length; at++) data[at] = high * random.uniform();
  return { rows, cols, data };
}

/** The positions of the `count` largest positive loadings, largest first; ties keep their order. */
export function topLoadings(loadings: ArrayLike<number>, count: number): Int32Array {
  return order(loadings, "descending")
    .slice(0, count)
    .filter((gene) => loadings[gene] > 0);
}

import { order } from "../indices.ts";
import { type Matrix64, zeros64 } from "../matrix.ts";
import type { Cpu } from "../wasm/cpu.ts";
import { diagonalize } from "./eigen.gen.ts";

export interface Eigen {
  /** Descending. */
  values: Float64Array;
  /** Row i is the unit eigenvector of value i. */
  vectors: Matrix64;
}

/**
 * All eigenpairs of a dense symmetric matrix, in O(n³): for up to a few thousand rows.
 * @param lastEntries - Keep only so many entries at the end of each vector, which is much cheaper.
 */
export function symmetricEigen(cpu: Cpu, matrix: Matrix64, lastEntries = matrix.rows): Eigen {
  const n = matrix.rows;
  using scope = cpu.scope();
  const tracked = scope.doubles(n * lastEntries);
  for (let j = 0; j < lastEntries; j++) tracked[(n - lastEntries + j) * lastEntries + j] = 1;
  const values = scope.doubles(n);
  cpu.run(diagonalize, 1, scope.doubles(matrix.data), n, tracked, lastEntries, values, scope.doubles(2 * n));

  const ranking = order(values, "descending");
  const vectors = zeros64(n, lastEntries);
  for (const [rank, i] of ranking.entries()) {
    vectors.data.set(tracked.subarray(i * lastEntries, (i + 1) * lastEntries), rank * lastEntries);
  }
  return { values: Float64Array.from(ranking, (i) => values[i]), vectors };
}

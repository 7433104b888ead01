import type { Backend } from "#compute/backend.ts";
import { type Matrix, rowOf, takeRows, unitRows } from "#compute/matrix.ts";
import type { Random } from "#compute/random.ts";

const LLOYD_ITERATIONS = 10;
/** After so many refusals any unused cell will do: they all lie next to the pivot. */
const MAX_DRAWS = 1000;

/** Distinct cells, each drawn in proportion to its cosine distance from a random pivot. */
export function drawSeedCells(directions: Matrix, count: number, random: Random): Int32Array {
  const chosen = new Set<number>();
  while (chosen.size < count) {
    const pivot = rowOf(directions, random.integer(directions.rows));
    // Rejection sampling needs a few distances, where a weighted draw needs one for every cell.
    for (let draw = 0; ; draw++) {
      const cell = random.integer(directions.rows);
      if (chosen.has(cell)) continue;
      const cosine = rowOf(directions, cell).reduce((sum, value, dim) => sum + value * pivot[dim], 0);
      if (draw < MAX_DRAWS && 2 * random.uniform() > 1 - cosine) continue;
      chosen.add(cell);
      break;
    }
  }
  return Int32Array.from(chosen);
}

/** Unit k-means centres of cells of unit length. */
export async function startingCentroids(
  directions: Matrix,
  seedCells: Int32Array,
  backend: Backend,
): Promise<Matrix> {
  const { centers } = await backend.kMeans(directions, takeRows(directions, seedCells), LLOYD_ITERATIONS);
  return unitRows(centers);
}

// What a GPU must show before it is trusted, and the data of such trials.
import type { Backend } from "../backend.ts";
import { range } from "../indices.ts";
import type { Matrix } from "../matrix.ts";
import { Random } from "../random.ts";
import { fromBlocks, type SparseMatrix } from "../sparse.ts";

/** Uniform on (0, 1), and always the same for a shape. */
export function randomMatrix(rows: number, cols: number): Matrix {
  const random = new Random(rows + cols);
  return { rows, cols, data: new Float32Array(rows * cols).map(() => random.uniform()) };
}

/** One gene in so many is detected. */
const GENE_SPACING = 10;

/** Like expression, and always the same for a shape. */
export function randomCounts(rows: number, cols: number): SparseMatrix {
  const random = new Random(rows);
  const perRow = Math.floor(cols / GENE_SPACING);
  const offsets = range(rows + 1).map((row) => row * perRow);
  const columns = range(rows * perRow).map(
    (at) => (at % perRow) * GENE_SPACING + random.integer(GENE_SPACING),
  );
  return fromBlocks(cols, [{ rows, cols, offsets, columns, values: randomMatrix(rows, perRow).data }]);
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

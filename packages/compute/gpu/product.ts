import type { MultiplyOptions } from "../backend.ts";
import { type Matrix, zeros } from "../matrix.ts";
import type { Shape } from "../shapes.ts";
import { sumOfProducts, type Tiles, type Transfers } from "./tiles.ts";

function flipped(tiles: Tiles): Tiles {
  return tiles[0].map((_, column) => tiles.map((band) => band[column]));
}

export async function multiplyTiles(
  transfers: Transfers,
  a: Tiles,
  b: Tiles,
  shape: Shape,
  { transposeA, transposeB }: MultiplyOptions,
): Promise<Matrix> {
  const result = zeros(shape.rows, shape.cols);
  const columnBands = transposeB ? b : flipped(b);
  const rowBands = transposeA ? flipped(a) : a;
  // A read waits for the device, so a column's tiles are all started before any is awaited.
  for (const [j, right] of columnBands.entries()) {
    await Promise.all(
      rowBands.map((left, i) =>
        transfers.downloadInto(result, i, j, sumOfProducts(left, right, transposeA, transposeB)),
      ),
    );
  }
  return result;
}

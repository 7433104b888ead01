import * as tf from "@tensorflow/tfjs-core";
import type { MultiplyOptions } from "../backend.ts";
import { type Matrix, zeros } from "../matrix.ts";
import type { Shape } from "../shapes.ts";
import { sumOfTerms, type Tiles, type Transfers } from "./tiles.ts";
import { sumPairs } from "./webgl/glsl.ts";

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
  const productOf = (left: tf.Tensor2D, right: tf.Tensor2D) =>
    tf.getBackend() === "webgl"
      ? sumPairs("product", left, right, { transposeA, transposeB })
      : tf.matMul<tf.Tensor2D>(left, right, transposeA, transposeB);
  const result = zeros(shape.rows, shape.cols);
  const columnBands = transposeB ? b : flipped(b);
  const rowBands = transposeA ? flipped(a) : a;
  // A read waits for the device, so a column's tiles are all started before any is awaited.
  for (const [j, right] of columnBands.entries()) {
    await Promise.all(
      rowBands.map((left, i) =>
        transfers.downloadInto(
          result,
          i,
          j,
          sumOfTerms(left.length, (at) => productOf(left[at], right[at])),
        ),
      ),
    );
  }
  return result;
}

import * as tf from "@tensorflow/tfjs-core";
import { spansOf } from "../indices.ts";
import { type Matrix, rowRange } from "../matrix.ts";

/** A matrix on the device, as `[row tile][column tile]`. No tile is larger than any device's buffers allow. */
export type Tiles = tf.Tensor2D[][];

/** Moves matrices to and from the device. */
export class Transfers {
  /** @param side - The most rows or columns in a tile. */
  constructor(readonly side: number) {}

  upload(matrix: Matrix): Tiles {
    return spansOf(matrix.rows, this.side).map(([start, end]) =>
      this.uploadBand(rowRange(matrix, start, end)),
    );
  }

  /** Reads the tensor and disposes of it. */
  async download(tensor: tf.Tensor): Promise<tf.TypedArray> {
    try {
      return await tensor.data();
    } finally {
      tensor.dispose();
    }
  }

  /** Reads the tile into its place in `target`, and disposes of it. */
  async downloadInto(target: Matrix, rowTile: number, columnTile: number, tile: tf.Tensor2D): Promise<void> {
    const [rows, cols] = tile.shape;
    const values = await this.download(tile);
    for (let row = 0; row < rows; row++) {
      const at = (rowTile * this.side + row) * target.cols + columnTile * this.side;
      target.data.set(values.subarray(row * cols, (row + 1) * cols), at);
    }
  }

  private uploadBand({ rows, cols, data }: Matrix): tf.Tensor2D[] {
    return spansOf(cols, this.side).map(([start, end]) => {
      const width = end - start;
      const values = new Float32Array(rows * width);
      for (let row = 0; row < rows; row++)
        values.set(data.subarray(row * cols + start, row * cols + end), row * width);
      return tf.tensor2d(values, [rows, width]);
    });
  }
}

/** One term at a time, so that only two partial results are alive. */
export function sumOfTerms(count: number, termOf: (at: number) => tf.Tensor2D): tf.Tensor2D {
  let sum = termOf(0);
  for (let at = 1; at < count; at++) {
    const earlier = sum;
    sum = tf.tidy(() => tf.add<tf.Tensor2D>(earlier, termOf(at)));
    earlier.dispose();
  }
  return sum;
}

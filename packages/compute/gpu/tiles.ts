import * as tf from "@tensorflow/tfjs-core";
import { type Matrix, rowRange } from "../matrix.ts";
import { blocksOf, type SparseMatrix } from "../sparse.ts";

/** A matrix on the device, as `[row tile][column tile]`. No tile is larger than any device's buffers allow. */
export type Tiles = tf.Tensor2D[][];

/** Where each tile along one dimension starts and ends. */
function spansOf(length: number, side: number): [start: number, end: number][] {
  return Array.from({ length: Math.ceil(length / side) }, (_, tile) => [
    tile * side,
    Math.min(length, (tile + 1) * side),
  ]);
}

/** Moves matrices to and from the device, and counts the traffic. */
export class Transfers {
  uploads = 0;
  uploadedValues = 0;
  downloads = 0;

  /** @param side - The most rows or columns in a tile. */
  constructor(readonly side: number) {}

  upload(matrix: Matrix): Tiles {
    this.uploads++;
    return spansOf(matrix.rows, this.side).map(([start, end]) =>
      this.uploadBand(rowRange(matrix, start, end)),
    );
  }

  /** Tensors have no sparse form, so the tiles are dense. The host holds one band of rows at a time. */
  uploadSparse(matrix: SparseMatrix): Tiles {
    this.uploads++;
    const { cols } = matrix;
    const band = { rows: 0, cols, data: new Float32Array(Math.min(this.side, matrix.rows) * cols) };
    const tiles: Tiles = [];
    for (const [{ rows, offsets, columns, values }, firstRow] of blocksOf(matrix)) {
      for (let row = 0; row < rows; row++) {
        for (let entry = offsets[row]; entry < offsets[row + 1]; entry++)
          band.data[band.rows * cols + columns[entry]] = values[entry];
        if (++band.rows < this.side && firstRow + row + 1 < matrix.rows) continue;
        tiles.push(this.uploadBand(band));
        band.data.fill(0);
        band.rows = 0;
      }
    }
    return tiles;
  }

  /** Reads the tensor and disposes of it. */
  async download(tensor: tf.Tensor): Promise<tf.TypedArray> {
    this.downloads++;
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
      this.uploadedValues += values.length;
      for (let row = 0; row < rows; row++)
        values.set(data.subarray(row * cols + start, row * cols + end), row * width);
      return tf.tensor2d(values, [rows, width]);
    });
  }
}

/** Σ left[i] · right[i], one term at a time so that only two partial results are alive. */
export function sumOfProducts(
  left: readonly tf.Tensor2D[],
  right: readonly tf.Tensor2D[],
  transposeLeft = false,
  transposeRight = false,
): tf.Tensor2D {
  let sum = tf.matMul<tf.Tensor2D>(left[0], right[0], transposeLeft, transposeRight);
  for (let i = 1; i < left.length; i++) {
    const earlier = sum;
    sum = tf.tidy(() =>
      tf.add<tf.Tensor2D>(earlier, tf.matMul(left[i], right[i], transposeLeft, transposeRight)),
    );
    earlier.dispose();
  }
  return sum;
}

/** The squared length of each row of a band of tiles. */
export function squaredLengths(band: readonly tf.Tensor2D[]): tf.Tensor1D {
  return tf.tidy(() =>
    band.map((tile) => tf.sum<tf.Tensor1D>(tf.mul(tile, tile), 1)).reduce((sum, part) => tf.add(sum, part)),
  );
}

import * as tf from "@tensorflow/tfjs-core";
import type { Neighbors } from "../backend.ts";
import { order } from "../indices.ts";
import { type Matrix, rowLengths } from "../matrix.ts";
import { squaredLengths, sumOfProducts, type Tiles, type Transfers } from "./tiles.ts";

/** Candidates beyond k, so that rounding near the k-th rarely leaves a query in doubt. */
const SPARE = 4;
const FLOAT_EPSILON = 2 ** -23;

type Shortlist = { closeness: tf.Tensor2D; indices: tf.Tensor2D };

/** The `size` points of largest q·p − ‖p‖²/2 for one band of queries, best first. */
function shortlist(
  queries: tf.Tensor2D[],
  points: Tiles,
  halfNorms: tf.Tensor1D[],
  size: number,
  side: number,
): Shortlist {
  let best: Shortlist | undefined;
  for (const [tile, band] of points.entries()) {
    const earlier = best;
    best = tf.tidy(() => {
      const all = tf.sub<tf.Tensor2D>(sumOfProducts(queries, band, false, true), halfNorms[tile]);
      const own = tf.topk(all, Math.min(size, all.shape[1]));
      const indices = tf.add<tf.Tensor2D>(own.indices, tf.scalar(tile * side, "int32"));
      if (!earlier) return { closeness: own.values, indices };
      const both = tf.concat([earlier.closeness, own.values], 1);
      const merged = tf.topk(both, Math.min(size, both.shape[1]));
      return {
        closeness: merged.values,
        indices: tf.gather(tf.concat([earlier.indices, indices], 1), merged.indices, 1, 1),
      };
    });
    tf.dispose(earlier);
  }
  if (!best) throw new RangeError("There are no points");
  return best;
}

function squaredDistance(points: Matrix, point: number, queries: Matrix, query: number): number {
  const { cols } = points;
  let sum = 0;
  for (let dim = 0; dim < cols; dim++)
    sum += (points.data[point * cols + dim] - queries.data[query * cols + dim]) ** 2;
  return sum;
}

/**
 * Euclidean neighbours. The device shortlists by inner products, which lose digits, and the host measures the
 * shortlist directly. `doubtful` lists the queries for which a point outside it could still belong.
 */
export async function searchTiles(
  transfers: Transfers,
  points: Matrix & { tiles: Tiles },
  queries: Matrix & { tiles: Tiles },
  k: number,
): Promise<Neighbors & { doubtful: number[] }> {
  const size = Math.min(points.rows, k + SPARE);
  const indices = new Int32Array(queries.rows * k);
  const distances = new Float32Array(queries.rows * k);
  const doubtful: number[] = [];
  const lengths = rowLengths(queries);
  const halfNorms = points.tiles.map((band) => tf.tidy(() => tf.mul<tf.Tensor1D>(squaredLengths(band), 0.5)));
  try {
    for (const [tile, band] of queries.tiles.entries()) {
      const best = shortlist(band, points.tiles, halfNorms, size, transfers.side);
      const [closeness, listed] = await Promise.all([
        transfers.download(best.closeness),
        transfers.download(best.indices),
      ]);
      for (let row = 0; row < band[0].shape[0]; row++) {
        const query = tile * transfers.side + row;
        const candidates = Int32Array.from(listed.subarray(row * size, (row + 1) * size)).sort();
        const squared = Float64Array.from(candidates, (point) =>
          squaredDistance(points, point, queries, query),
        );
        for (const [rank, at] of order(squared).subarray(0, k).entries()) {
          indices[query * k + rank] = candidates[at];
          distances[query * k + rank] = Math.sqrt(squared[at]);
        }
        const farthest = distances[query * k + k - 1];
        const rounding = (points.cols + 8) * FLOAT_EPSILON * (2 * lengths[query] + farthest) ** 2;
        const nearestUnlisted = lengths[query] ** 2 - 2 * closeness[(row + 1) * size - 1] - rounding;
        if (size < points.rows && !(nearestUnlisted > farthest ** 2)) doubtful.push(query);
      }
    }
  } finally {
    tf.dispose(halfNorms);
  }
  return { rows: queries.rows, k, indices, distances, doubtful };
}

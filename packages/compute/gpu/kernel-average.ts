import * as tf from "@tensorflow/tfjs-core";
import type { KernelAverage } from "../backend.ts";
import { zeros } from "../matrix.ts";
import { squaredLengths, sumOfProducts, type Tiles, type Transfers } from "./tiles.ts";

export interface TiledKernel {
  queries: Tiles;
  points: Tiles;
  values: Tiles;
  /** Points × 1. */
  logWeights?: Tiles;
  sharpness: number;
}

/** Sums so far, relative to the largest exponent so far, so that nothing underflows. */
type Running = { peak: tf.Tensor; total: tf.Tensor; sums: tf.Tensor[] };

function addPoints(earlier: Running | undefined, exponents: tf.Tensor, values: tf.Tensor2D[]): Running {
  const own = tf.max(exponents, 1, true);
  const peak = earlier ? tf.maximum(earlier.peak, own) : own;
  const weights = tf.exp(tf.sub(exponents, peak));
  const total = tf.sum(weights, 1, true);
  const sums = values.map((tile) => tf.matMul(weights, tile));
  if (!earlier) return { peak, total, sums };
  const fade = tf.exp(tf.sub(earlier.peak, peak));
  return {
    peak,
    total: tf.add(total, tf.mul(earlier.total, fade)),
    sums: sums.map((sum, tile) => tf.add(sum, tf.mul(earlier.sums[tile], fade))),
  };
}

export async function averageTiles(
  transfers: Transfers,
  { queries, points, values, logWeights, sharpness }: TiledKernel,
  rows: number,
  cols: number,
): Promise<KernelAverage> {
  const averages = zeros(rows, cols);
  const logTotals = zeros(rows, 1);
  // Distances come from inner products, which lose the fewest digits about a centre among the points.
  const center = points[0].map((tile) => tf.mean(tile, 0));
  const centered = (band: tf.Tensor2D[]) =>
    band.map((tile, column) => tf.sub<tf.Tensor2D>(tile, center[column]));
  try {
    for (const [rowTile, band] of queries.entries()) {
      const [totals, ...means] = tf.tidy(() => {
        const own = centered(band);
        let running: Running | undefined;
        for (const [tile, pointBand] of points.entries()) {
          const earlier = running;
          running = tf.tidy(() => {
            const others = centered(pointBand);
            const gaps = tf.sub(tf.mul(sumOfProducts(own, others, false, true), 2), squaredLengths(others));
            const exponents = tf.add(
              tf.mul(gaps, sharpness),
              logWeights ? tf.reshape(logWeights[tile][0], [-1]) : 0,
            );
            return addPoints(earlier, exponents, values[tile]);
          });
          tf.dispose(earlier);
        }
        if (!running) throw new RangeError("There are no points");
        const { peak, total, sums } = running;
        const ownTerm = tf.mul(tf.reshape(squaredLengths(own), [-1, 1]), sharpness);
        return [
          tf.sub<tf.Tensor2D>(tf.add(peak, tf.log(total)), ownTerm),
          ...sums.map((sum) => tf.div<tf.Tensor2D>(sum, total)),
        ];
      });
      await Promise.all([
        transfers.downloadInto(logTotals, rowTile, 0, totals),
        ...means.map((mean, columnTile) => transfers.downloadInto(averages, rowTile, columnTile, mean)),
      ]);
    }
  } finally {
    tf.dispose(center);
  }
  return { averages, logTotals: logTotals.data };
}

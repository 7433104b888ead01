import * as tf from "@tensorflow/tfjs-core";
import type { KernelAverage } from "../../backend.ts";
import { zeros } from "../../matrix.ts";
import type { Shape } from "../../shapes.ts";
import type { Tiles, Transfers } from "../tiles.ts";
import { measureGaps } from "./distances.ts";
import { runGlsl, sumPairs } from "./glsl.ts";

const EXPONENT =
  "float exponent(int row, int point) { return getLogWeights(point, 0) - sharpness * getGaps(row, point); }";

/** Relative to the largest term, so that nothing underflows. */
const ADD_TO_LOG_TOTALS = {
  functions: EXPONENT,
  main: /* glsl */ `
    float earlier = isFirst == 1 ? -1e38 : getEarlier(row, 0);
    float peak = earlier;
    for (int point = 0; point < points; point++) peak = max(peak, exponent(row, point));
    float total = exp(earlier - peak);
    for (int point = 0; point < points; point++) total += exp(exponent(row, point) - peak);
    setOutput(peak + log(total));`,
};

const WEIGH = { functions: EXPONENT, main: "setOutput(exp(exponent(row, col) - getTotals(row, 0)));" };

const ADD_TO_MEANS = {
  main: "setOutput(getAdded(row, col) + getMeans(row, col) * exp(getEarlier(row, 0) - getTotals(row, 0)));",
};

/** Over the tiles of points so far. */
type Running = { logTotals: tf.Tensor2D; means: tf.Tensor2D[] };

export async function averageTiles(
  transfers: Transfers,
  [queries, points, values, logWeights]: readonly Tiles[],
  { rows, cols, sharpness }: Shape & { sharpness: number },
): Promise<KernelAverage> {
  function addTile(own: tf.Tensor2D[], tile: number, earlier?: Running): Running {
    const Gaps = measureGaps("euclidean", own, points[tile]);
    const [inputs, floats] = [{ Gaps, LogWeights: logWeights[tile][0] }, { sharpness }];
    const Earlier = earlier?.logTotals ?? Gaps;
    const ints = { points: Gaps.shape[1], isFirst: Number(!earlier) };
    const Totals = runGlsl(ADD_TO_LOG_TOTALS, [Gaps.shape[0], 1], {
      inputs: { ...inputs, Earlier },
      ints,
      floats,
    });
    const weights = runGlsl(WEIGH, Gaps.shape, { inputs: { ...inputs, Totals }, floats });
    const means = values[tile].map((columns, at) => {
      const Added = sumPairs("product", weights, columns, {});
      if (!earlier) return Added;
      return runGlsl(ADD_TO_MEANS, Added.shape, {
        inputs: { Added, Means: earlier.means[at], Earlier, Totals },
      });
    });
    return { logTotals: Totals, means };
  }

  const averages = zeros(rows, cols);
  const logTotals = zeros(rows, 1);
  for (const [band, own] of queries.entries()) {
    let running = tf.tidy(() => addTile(own, 0));
    for (let tile = 1; tile < points.length; tile++) {
      const earlier = running;
      running = tf.tidy(() => addTile(own, tile, earlier));
      tf.dispose(earlier);
    }
    await Promise.all([
      transfers.downloadInto(logTotals, band, 0, running.logTotals),
      ...running.means.map((mean, at) => transfers.downloadInto(averages, band, at, mean)),
    ]);
  }
  return { averages, logTotals: logTotals.data };
}

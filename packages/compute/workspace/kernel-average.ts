import { averageByKernel } from "../wasm/kernel-average.ts";
import { dispatchPairSums, TERMS } from "./distances.ts";
import { dispatchProduct } from "./products.ts";
import { defineKernel, type Held } from "./workspace.ts";

// Relative to each query's largest weight, so that nothing underflows.
const NORMALIZE = /* wgsl */ `
  var peak = -3e38;
  for (var point = 0; point < weights.rows; point++) {
    let at = point * weights.cols + index;
    weights[at] = logWeights[point] - args.sharpness * weights[at];
    peak = max(peak, weights[at]);
  }
  var total = 0.0;
  for (var at = index; at < weights.rows * weights.cols; at += weights.cols) {
    weights[at] = exp(max(-80.0, weights[at] - peak));
    total += weights[at];
  }
  for (var at = index; at < weights.rows * weights.cols; at += weights.cols) { weights[at] /= total; }
  logTotals[index] = peak + log(total);`;

/** `Backend.kernelAverage`, into `averages` and `logTotals`. */
export const averageHeld = defineKernel<{
  queries: Held;
  points: Held;
  values: Held;
  sharpness: number;
  logWeights: Held;
  averages: Held;
  logTotals: Held;
}>({
  multiplyAdds: ({ queries, points, values }) => queries.rows * points.rows * (points.cols + values.cols),
  wasm(cpu, { averages, logTotals, logWeights, ...kernel }) {
    const found = averageByKernel(cpu, { ...kernel, logWeights: logWeights.data });
    averages.data.set(found.averages.data);
    logTotals.data.set(found.logTotals);
  },
  webgpu(gpu, { queries, points, values, sharpness, logWeights, averages, logTotals }) {
    const bands = gpu.rowBlocks(queries.rows, points.rows);
    const widthOf = ([start, end] = [0, 0]) => end - start;
    using whole = gpu.floats({ rows: points.rows, cols: widthOf(bands[0]) });
    using last = gpu.floats({ rows: points.rows, cols: bands.length > 1 ? widthOf(bands.at(-1)) : 0 });
    for (const band of bands) {
      const weights = widthOf(band) === whole.cols ? whole : last;
      const byQuery = { queries: queries.rowRange(...band) };
      dispatchPairSums(gpu, { points, byQuery, results: { gaps: [TERMS.euclidean, weights] } });
      gpu.dispatch(
        { threads: weights.cols, body: NORMALIZE },
        {
          changed: { weights, logTotals: logTotals.rowRange(...band) },
          readOnly: { logWeights },
          floats: { sharpness },
        },
      );
      if (values.cols > 0)
        dispatchProduct(gpu, { a: weights, b: values, out: averages.rowRange(...band), transposeA: true });
    }
  },
});

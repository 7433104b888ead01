import * as tf from "@tensorflow/tfjs-core";
import type { Metric } from "../../backend.ts";
import { sumOfTerms } from "../tiles.ts";
import { runGlsl, sumPairs } from "./glsl.ts";

const UNPACK = { main: "setOutput(getPacked(row, col));" };

/** Queries × points, for a band of tiles of each. Euclidean distances are squared. */
export function measureGaps(metric: Metric, queries: tf.Tensor2D[], points: tf.Tensor2D[]): tf.Tensor2D {
  return tf.tidy(() => {
    const Packed = sumOfTerms(queries.length, (at) =>
      sumPairs(metric, queries[at], points[at], { transposeB: true }),
    );
    // Otherwise each program that reads them would unpack them anew.
    return runGlsl(UNPACK, Packed.shape, { inputs: { Packed } });
  });
}

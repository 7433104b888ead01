import * as tf from "@tensorflow/tfjs-core";
import type { Metric, Neighbors } from "../../backend.ts";
import type { Tiles, Transfers } from "../tiles.ts";
import { measureGaps } from "./distances.ts";
import { runGlsl } from "./glsl.ts";

// A step of a merge sort that keeps the first k of each run. A run lists the nearest of `span` points, and an
// invocation finds its one entry of two merged runs by bisection. Ties go to the earlier run.
const MERGE_RUNS = {
  functions: /* glsl */ `
    int pointAt(int row, int run, int at) { return span == 1 ? run : int(getRuns(row, run * min(span, k) + at)); }
    int lengthOf(int run) { return max(0, min(min(span, k), points - run * span)); }
    bool isBefore(int row, int run, int i, int j) {
      return getGaps(row, pointAt(row, run, i)) <= getGaps(row, pointAt(row, run + 1, j));
    }`,
  main: /* glsl */ `
    int merged = min(2 * span, k);
    int run = col / merged * 2;
    int rank = col - col / merged * merged;
    int first = lengthOf(run);
    int second = lengthOf(run + 1);
    int taken = max(0, rank - second);
    for (int most = min(rank, first); taken < most;) {
      int middle = (taken + most) / 2;
      if (isBefore(row, run, middle, rank - middle - 1)) taken = middle + 1; else most = middle;
    }
    bool isFirst = rank - taken >= second || (taken < first && isBefore(row, run, taken, rank - taken));
    setOutput(float(isFirst ? pointAt(row, run, taken) : pointAt(row, run + 1, rank - taken)));`,
};

/** A row has the points, and then their gaps. */
const LIST = {
  main: /* glsl */ `
    float point = getRuns(row, col < k ? col : col - k);
    setOutput(col < k ? point : getGaps(row, int(point)));`,
};

/** Each query's k nearest points of one tile, and their gaps. */
function shortlist(Gaps: tf.Tensor2D, k: number): tf.Tensor2D {
  const [queries, points] = Gaps.shape;
  let Runs = Gaps;
  for (let span = 1; span === 1 || span < points; span *= 2) {
    const earlier = Runs;
    const cols = Math.ceil(points / (2 * span)) * Math.min(2 * span, k);
    Runs = runGlsl(MERGE_RUNS, [queries, cols], { inputs: { Gaps, Runs }, ints: { span, points, k } });
    if (earlier !== Gaps) earlier.dispose();
  }
  return runGlsl(LIST, [queries, 2 * k], { inputs: { Gaps, Runs }, ints: { k } });
}

/** The device searches each tile of points, and the host merges their lists. */
export async function searchTiles(
  transfers: Transfers,
  [points, queries]: readonly Tiles[],
  { rows, k, metric }: { rows: number; k: number; metric: Metric },
): Promise<Neighbors> {
  const indices = new Int32Array(rows * k);
  const gaps = new Float32Array(rows * k).fill(Number.POSITIVE_INFINITY);
  for (const [band, own] of queries.entries()) {
    for (const [tile, others] of points.entries()) {
      const listed = Math.min(k, others[0].shape[0]);
      const lists = await transfers.download(
        tf.tidy(() => shortlist(measureGaps(metric, own, others), listed)),
      );
      for (let row = 0; row < own[0].shape[0]; row++) {
        const first = (band * transfers.side + row) * k;
        const last = first + k - 1;
        for (
          let entry = 2 * listed * row, end = entry + listed;
          entry < end && lists[entry + listed] < gaps[last];
          entry++
        ) {
          let at = last;
          for (; at > first && gaps[at - 1] > lists[entry + listed]; at--) {
            gaps[at] = gaps[at - 1];
            indices[at] = indices[at - 1];
          }
          gaps[at] = lists[entry + listed];
          indices[at] = tile * transfers.side + lists[entry];
        }
      }
    }
  }
  return { rows, k, indices, distances: metric === "euclidean" ? gaps.map(Math.sqrt) : gaps };
}

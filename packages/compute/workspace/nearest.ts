import type { Metric } from "../backend.ts";
import { checkSearch } from "../shapes.ts";
import { searchInto } from "../wasm/nearest.ts";
import { dispatchPairSums, TERMS } from "./distances.ts";
import { defineKernel, type Held, type Workspace } from "./workspace.ts";

/** A device takes so few points at a time that many queries, with a thread each, fit beside them. */
const LEAST_POINTS = 256;

// An insertion sort. Points come in order, so a tie stays with the lower index.
const KEEP_NEAREST = /* wgsl */ `
  let k = indices.cols;
  let list = index * k;
  var kept = min(k, args.first);
  var worst = distances[list + k - 1];
  for (var point = 0; point < args.count; point++) {
    let gap = gaps[point * indices.rows + index];
    if (kept == k && !(gap < worst)) { continue; }
    kept = min(k, kept + 1);
    var rank = kept - 1;
    for (; rank > 0 && gap < distances[list + rank - 1]; rank--) {
      distances[list + rank] = distances[list + rank - 1];
      indices[list + rank] = indices[list + rank - 1];
    }
    distances[list + rank] = gap;
    indices[list + rank] = args.first + point;
    worst = distances[list + k - 1];
  }
  if (args.takesRoots == 1) {
    for (var rank = 0; rank < k; rank++) { distances[list + rank] = sqrt(distances[list + rank]); }
  }`;

/** Queries × k, as `Neighbors`. */
export interface HeldNeighbors {
  readonly indices: Held<Int32Array>;
  readonly distances: Held;
}

const search = defineKernel<HeldNeighbors & { points: Held; queries: Held; metric: Metric }>({
  multiplyAdds: ({ points, queries }) => queries.rows * points.rows * points.cols,
  wasm: (cpu, { points, queries, metric, indices, distances }) =>
    searchInto(cpu, points, queries, metric, {
      rows: queries.rows,
      k: indices.cols,
      indices: indices.data,
      distances: distances.data,
    }),
  webgpu(gpu, { points, queries, metric, indices, distances }) {
    const bands = gpu.rowBlocks(queries.rows, Math.min(LEAST_POINTS, points.rows));
    if (bands.length === 0) return;
    const chunks = gpu.rowBlocks(points.rows, bands[0][1]);
    using gaps = gpu.floats({ rows: chunks[0][1], cols: bands[0][1] });
    for (const band of bands) {
      for (const [first, end] of chunks) {
        dispatchPairSums(gpu, {
          points: points.rowRange(first, end),
          byQuery: { queries: queries.rowRange(...band) },
          results: { gaps: [TERMS[metric], gaps] },
        });
        gpu.dispatch(
          { threads: band[1] - band[0], body: KEEP_NEAREST },
          {
            changed: { indices: indices.rowRange(...band), distances: distances.rowRange(...band) },
            readOnly: { gaps },
            ints: { first, count: end - first, takesRoots: metric === "euclidean" && end === points.rows },
          },
        );
      }
    }
  },
});

/** `Backend.nearest`, into tables whose width is k. */
export function findNearest(
  space: Workspace,
  points: Held,
  queries: Held,
  into: HeldNeighbors,
  metric: Metric = "euclidean",
): void {
  checkSearch(points, queries, into.indices.cols);
  search(space, { ...into, points, queries, metric });
}

export function holdNeighbors(space: Workspace, rows: number, k: number): HeldNeighbors & Disposable {
  const [indices, distances] = [space.ints({ rows, cols: k }), space.floats({ rows, cols: k })];
  return {
    indices,
    distances,
    [Symbol.dispose]() {
      for (const table of [indices, distances]) table[Symbol.dispose]();
    },
  };
}

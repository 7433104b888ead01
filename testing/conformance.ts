// What every back end must compute. It uses no test framework, so that it runs in Node and in a browser's worker alike.
import type { Backend } from "#compute/backend.ts";
import { type Matrix, rowRange, stackRows, transpose, zeros } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { csrFromDense, fromBlocks } from "#compute/sparse.ts";
import { crossProduct, multiply } from "#compute/workspace/products.ts";
import { runStage } from "#compute/workspace/stage.ts";
import { blend, solveNonNegative } from "#compute/workspace/updates.ts";
import type { Held, Workspace } from "#compute/workspace/workspace.ts";
import { relativeError, shareEqual } from "./measures.ts";
import {
  plainKernelAverage,
  plainKMeans,
  plainNearest,
  plainNnls,
  plainProduct,
  randomMatrix,
} from "./plain-primitives.ts";

export interface ConformanceCase {
  name: string;
  /** The largest error that passes. */
  tolerance: number;
  /** The back end's error against plain float64. */
  measure(backend: Backend, random: Random): Promise<number>;
}

// Shapes lie on both sides of the kernels' tiles (4 × 8), blocks (192) and slices (1,536).
const productShapes = [
  [1, 1, 1],
  [3, 5, 7],
  [4, 8, 8],
  [5, 9, 17],
  [193, 31, 191],
  [17, 385, 201],
  [9, 3100, 6],
];
const denseCases = productShapes.flatMap(([rows, inner, cols]) =>
  [false, true].flatMap((transposeA) =>
    [false, true].map(
      (transposeB): ConformanceCase => ({
        name: `multiply ${rows} × ${inner}${transposeA ? "ᵀ" : ""} by ${inner} × ${cols}${transposeB ? "ᵀ" : ""}`,
        tolerance: 2e-6,
        async measure(backend, random) {
          const a = transposeA ? randomMatrix(random, inner, rows) : randomMatrix(random, rows, inner);
          const b = transposeB ? randomMatrix(random, cols, inner) : randomMatrix(random, inner, cols);
          using held = backend.hold(a);
          const product = await backend.multiply(transposeB ? a : held, b, { transposeA, transposeB });
          return relativeError(product.data, plainProduct(a, b, { transposeA, transposeB }).data);
        },
      }),
    ),
  ),
);

const sparseShapes = [
  ...[1, 4, 7, 12, 13, 20, 23, 28, 32, 33, 70].map((width) => [37, 29, width, 0.2]),
  [6, 5, 3, 0],
  [1500, 130, 5, 0.6],
];
const sparseCases = sparseShapes.flatMap(([rows, cols, width, density]) =>
  [false, true].map(
    (transposeA): ConformanceCase => ({
      name: `multiplySparse ${rows} × ${cols}${transposeA ? "ᵀ" : ""} by ${width} columns`,
      tolerance: 2e-6,
      async measure(backend, random) {
        const a = randomMatrix(random, rows, cols, density);
        const b = randomMatrix(random, transposeA ? rows : cols, width);
        const blocks = [rowRange(a, 0, 1), rowRange(a, 1, 1), rowRange(a, 1, rows)].map(csrFromDense);
        using held = backend.holdSparse(fromBlocks(cols, blocks));
        const product = await backend.multiplySparse(held, b, { transposeA });
        return relativeError(product.data, plainProduct(a, b, { transposeA }).data);
      },
    }),
  ),
);

const searchShapes = [
  [1, 1, 1, 1],
  [9, 5, 3, 9],
  [515, 67, 21, 15],
  [130, 3, 301, 7],
  [400, 6, 5, 250],
  [131, 262, 5, 1],
];
const nearestCases = (["euclidean", "manhattan"] as const).flatMap((metric): ConformanceCase[] => [
  ...searchShapes.map(
    ([count, queryCount, dims, k]): ConformanceCase => ({
      name: `nearest ${k} of ${count} for ${queryCount} in ${dims} dimensions, ${metric}`,
      tolerance: 2e-6,
      async measure(backend, random) {
        const points = randomMatrix(random, count, dims);
        const queries = randomMatrix(random, queryCount, dims);
        const found = await backend.nearest(points, queries, k, metric);
        const expected = plainNearest(points, queries, k, metric);
        return (
          1 - shareEqual(found.indices, expected.indices) + relativeError(found.distances, expected.distances)
        );
      },
    }),
  ),
  {
    name: `nearest gives ties to the lower index, far from the origin, ${metric}`,
    tolerance: 0,
    async measure(backend, random) {
      const points = { rows: 90, cols: 2, data: new Float32Array(180).map(() => 5000 + random.integer(3)) };
      using held = backend.hold(points);
      const found = await backend.nearest(held, held, 14, metric);
      return 1 - shareEqual(found.indices, plainNearest(points, points, 14, metric).indices);
    },
  },
]);

const averageShapes = [
  [1, 1, 1, 1, 1],
  [7, 13, 5, 3, 0.5],
  [195, 41, 9, 11, 0.1],
  [9, 401, 3, 2, 3],
  [6, 30, 4, 0, 1],
  [20, 50, 30, 2, 8],
];
const averageCases = averageShapes.map(
  ([queryCount, count, dims, width, sharpness]): ConformanceCase => ({
    name: `kernelAverage of ${count} × ${width} for ${queryCount} in ${dims} dimensions, sharpness ${sharpness}`,
    tolerance: 1e-4,
    async measure(backend, random) {
      const queries = randomMatrix(random, queryCount, dims);
      const points = randomMatrix(random, count, dims);
      const values = randomMatrix(random, count, width);
      const logWeights = count % 2 ? randomMatrix(random, count, 1).data : undefined;
      const found = await backend.kernelAverage({ queries, points, values, sharpness, logWeights });
      const expected = plainKernelAverage(queries, points, values, sharpness, logWeights);
      return (
        relativeError(found.averages.data, expected.averages.data) +
        relativeError(found.logTotals, expected.logTotals)
      );
    },
  }),
);

const nnlsCases = [
  [1, 1],
  [131, 7],
  [20, 21],
].flatMap(([rows, k]) =>
  ["cold", "warm", "dead factor"].map(
    (variant): ConformanceCase => ({
      name: `nnls of ${rows} × ${k}, ${variant}`,
      tolerance: 1e-6,
      async measure(backend, random) {
        const design = randomMatrix(random, 3 * k + 2, k);
        if (variant === "dead factor") for (let row = 0; row < design.rows; row++) design.data[row * k] = 0;
        const gram = plainProduct(design, design, { transposeA: true });
        const targets = randomMatrix(random, rows, k);
        const found = await backend.nnls(
          gram,
          targets,
          variant === "cold" ? undefined : randomMatrix(random, rows, k),
        );
        return relativeError(found.data, plainNnls(gram, targets).data);
      },
    }),
  ),
);

const kMeansCases = [
  [5, 1, 1],
  [203, 5, 9],
].map(
  ([count, dims, k]): ConformanceCase => ({
    name: `kMeans of ${count} × ${dims} into ${k}`,
    tolerance: 1e-6,
    async measure(backend, random) {
      const points = randomMatrix(random, count, dims);
      const found = await backend.kMeans(points, rowRange(points, 0, k), 4);
      const expected = plainKMeans(points, rowRange(points, 0, k), 4);
      return (
        1 -
        shareEqual(found.assignments, expected.assignments) +
        relativeError(found.centers.data, expected.centers.data)
      );
    },
  }),
);

function inWorkspace<Result>(backend: Backend, body: (space: Workspace) => Promise<Result>): Promise<Result> {
  return runStage(
    { backend },
    { name: "A case", multiplyAdds: 1, readBacks: 1, bytesMoved: 0 },
    undefined,
    body,
  );
}

/** A view that starts where no binding can. */
function viewOf(space: Workspace, matrix: Matrix): Held {
  return space.floats(stackRows([zeros(1, matrix.cols), matrix])).rowRange(1, matrix.rows + 1);
}

const heldProductCases = productShapes.map(
  ([rows, inner, cols]): ConformanceCase => ({
    name: `held products of ${rows} × ${inner} by ${inner} × ${cols}`,
    tolerance: 2e-6,
    measure: (backend, random) =>
      inWorkspace(backend, async (space) => {
        const [a, b] = [randomMatrix(random, rows, inner), randomMatrix(random, inner, cols)];
        const [left, right, leftT, rightT] = [a, b, transpose(a), transpose(b)].map((x) => viewOf(space, x));
        const mean = multiply(space, left, right, { into: viewOf(space, zeros(rows, cols)) });
        blend(space, {
          sums: mean,
          added: multiply(space, left, rightT, { transposeB: true }),
          keep: 0.75,
          scale: 0.25,
        });
        const both = multiply(space, leftT, rightT, { transposeA: true, transposeB: true });
        const found = await space.read(mean, both, crossProduct(space, leftT, right));
        const expected = plainProduct(a, b);
        return Math.max(...found.map(({ data }) => relativeError(data, expected.data)));
      }),
  }),
);

const heldNnlsCases = [false, true].map(
  (isWarm): ConformanceCase => ({
    name: `held nnls with a dead factor, ${isWarm ? "warm" : "cold"}`,
    // A device solves in float32.
    tolerance: 2e-5,
    measure: (backend, random) =>
      inWorkspace(backend, async (space) => {
        const [design, targets] = [randomMatrix(random, 30, 9), randomMatrix(random, 1100, 9)];
        for (let row = 0; row < design.rows; row++) design.data[row * design.cols] = 0;
        const gram = plainProduct(design, design, { transposeA: true });
        const solutions = space.floats(randomMatrix(random, targets.rows, targets.cols));
        solveNonNegative(space, {
          gram: space.doubles(gram),
          targets: space.floats(targets),
          solutions,
          isWarm,
        });
        return relativeError((await space.read(solutions))[0].data, plainNnls(gram, targets).data);
      }),
  }),
);

export const conformanceCases: readonly ConformanceCase[] = [
  ...denseCases,
  ...sparseCases,
  ...nearestCases,
  ...averageCases,
  ...nnlsCases,
  ...kMeansCases,
  ...heldProductCases,
  ...heldNnlsCases,
];

/** Runs one case on data that depends on its name alone. */
export function measureConformance(backend: Backend, { name, measure }: ConformanceCase): Promise<number> {
  return measure(backend, new Random(1).fork(name));
}

// What the benchmark asks of a back end. Each task comes in steps of size, each about four times the work of the last.

import type { Backend } from "#compute/backend.ts";
import { formatCount } from "#compute/errors.ts";
import { randomMatrix } from "#compute/gpu/trial.ts";
import { range } from "#compute/indices.ts";
import { rowRange, toMatrix64 } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { fromBlocks, materialize, type SparseMatrix } from "#compute/sparse.ts";
import { Project } from "../project/project.ts";
import { integrate } from "../runs/integrate.ts";
import { simulate } from "../simulate/simulate.ts";

/** A task of one size, ready on one back end. The same step always has the same input. */
export interface Trial extends Partial<Disposable> {
  readonly size: string;
  /** Of the task's `unit`. Operations are those that the answer needs, whatever else a back end does. */
  readonly work: number;
  run(signal: AbortSignal): Promise<Float32Array>;
}

export interface Task {
  readonly id: string;
  readonly title: string;
  readonly use: string;
  readonly unit: "GFLOP" | "cells";
  /** The last step is the most that `wasm` checks within a few seconds. */
  readonly steps: number;
  /** The relative difference from the answer of `wasm` that rounding explains. */
  readonly tolerance: number;
  /** Every back end leaves it to `wasm`. */
  readonly isWasmOnly?: boolean;
  prepare(step: number, backend: Backend): Trial | Promise<Trial>;
}

const DIMS = 32;
const GENES = 2000;
/** One gene in so many is detected. */
const GENE_SPACING = 10;
const LLOYD_ROUNDS = 3;

const gigaflop = (multiplyAdds: number) => (2 * multiplyAdds) / 1e9;

function randomCounts(rows: number): SparseMatrix {
  const random = new Random(rows);
  const perRow = GENES / GENE_SPACING;
  const offsets = range(rows + 1).map((row) => row * perRow);
  const columns = range(rows * perRow).map(
    (at) => (at % perRow) * GENE_SPACING + random.integer(GENE_SPACING),
  );
  return fromBlocks(GENES, [
    { rows, cols: GENES, offsets, columns, values: randomMatrix(rows, perRow).data },
  ]);
}

const PRIMITIVE = { unit: "GFLOP", tolerance: 1e-4 } as const;

export const TASKS: readonly Task[] = [
  {
    ...PRIMITIVE,
    id: "multiply",
    title: "Dense product",
    use: "Most methods",
    steps: 9,
    prepare(step, backend) {
      const side = 16 * Math.round(5 * 4 ** (step / 3));
      const operand = randomMatrix(side, side);
      return {
        size: `${formatCount(side)} × ${formatCount(side)}`,
        work: gigaflop(side ** 3),
        run: async () => (await backend.multiply(operand, operand)).data,
      };
    },
  },
  {
    ...PRIMITIVE,
    id: "multiplySparse",
    title: "Sparse product",
    use: "PCA and factorisations",
    steps: 8,
    prepare(step, backend) {
      const [cells, cols] = [256 << step, 4 << step];
      const [held, thin] = [backend.holdSparse(randomCounts(cells)), randomMatrix(GENES, cols)];
      return {
        size: `${formatCount(cells)} cells, ${cols} columns`,
        work: gigaflop((cells * GENES * cols) / GENE_SPACING),
        run: async () => (await backend.multiplySparse(held, thin)).data,
        [Symbol.dispose]: () => held[Symbol.dispose](),
      };
    },
  },
  {
    ...PRIMITIVE,
    id: "nearest",
    title: "Nearest neighbours",
    use: "Matching cells across batches",
    steps: 9,
    prepare(step, backend) {
      const points = randomMatrix(128 << step, DIMS);
      return {
        size: `${formatCount(points.rows)} cells`,
        work: gigaflop(points.rows ** 2 * DIMS),
        run: async () => (await backend.nearest(points, points, 20)).distances,
      };
    },
  },
  {
    ...PRIMITIVE,
    id: "kernelAverage",
    title: "Weighted averaging",
    use: "Smoothing corrections",
    steps: 8,
    prepare(step, backend) {
      const points = randomMatrix(128 << step, DIMS);
      const input = { queries: points, points, values: points, sharpness: 2 };
      return {
        size: `${formatCount(points.rows)} cells`,
        work: gigaflop(points.rows ** 2 * 2 * DIMS),
        run: async () => (await backend.kernelAverage(input)).averages.data,
      };
    },
  },
  {
    id: "kMeans",
    title: "k-means",
    use: "Starting clusters",
    unit: "GFLOP",
    steps: 8,
    // A point that lies between two centres may go to either.
    tolerance: 1e-2,
    prepare(step, backend) {
      const points = randomMatrix(1000 << step, DIMS);
      const centers = rowRange(points, 0, 8 << step);
      return {
        size: `${formatCount(points.rows)} cells, ${formatCount(centers.rows)} centres`,
        work: gigaflop(LLOYD_ROUNDS * points.rows * centers.rows * DIMS),
        run: async () => (await backend.kMeans(points, centers, LLOYD_ROUNDS)).centers.data,
      };
    },
  },
  {
    ...PRIMITIVE,
    id: "nnls",
    title: "Non-negative least squares",
    use: "LIGER and scINSIGHT",
    unit: "cells",
    steps: 5,
    isWasmOnly: true,
    async prepare(step, backend) {
      const [factors, cells] = [randomMatrix(40, 20), randomMatrix(500 * 4 ** step, 40)];
      const gram = toMatrix64(await backend.multiply(factors, factors, { transposeA: true }));
      const targets = await backend.multiply(cells, factors);
      return {
        size: `${formatCount(cells.rows)} cells, ${factors.cols} factors`,
        work: cells.rows,
        run: async () => (await backend.nnls(gram, targets)).data,
      };
    },
  },
  {
    id: "harmony",
    title: "A run of Harmony",
    use: "From counts, with PCA and two rounds",
    unit: "cells",
    steps: 5,
    tolerance: 1e-2,
    prepare(step, backend) {
      const [cells, genes] = [125 * 4 ** step, 100 + 100 * step];
      const simulated = simulate({ cells, genes, batches: 2, types: 3 });
      const dataset = { ...simulated, matrix: materialize(simulated.matrix) };
      const options = { parameters: { maxIter: 2 }, cluster: false, umap: false } as const;
      return {
        size: `${formatCount(cells)} cells, ${genes} genes`,
        work: cells,
        // A new project has nothing in its cache.
        run: async (signal) =>
          (await integrate(new Project(dataset, backend), "harmony", { ...options, signal })).embedding.data,
      };
    },
  },
];

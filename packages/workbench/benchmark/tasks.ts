// What the benchmark asks of a back end. Each task comes in steps of size, each about four times the work of the last.

import type { Backend } from "#compute/backend.ts";
import { formatCount } from "#compute/errors.ts";
import { randomCounts, randomMatrix } from "#compute/gpu/trial.ts";
import { rowRange } from "#compute/matrix.ts";
import { materialize } from "#compute/sparse.ts";
import { methodById } from "#methods/registry.ts";
import { Project } from "../project/project.ts";
import type { JsonRecord } from "../results/json.ts";
import { integrate } from "../runs/integrate.ts";
import type { Run } from "../runs/run.ts";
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
  /** A whole method, from counts to its result. */
  readonly isMethod?: boolean;
  prepare(step: number, backend: Backend): Trial | Promise<Trial>;
}

const DIMS = 32;
const GENES = 2000;
const LLOYD_ROUNDS = 3;

const gigaflop = (multiplyAdds: number) => (2 * multiplyAdds) / 1e9;

const PRIMITIVE = { unit: "GFLOP", tolerance: 1e-4 } as const;

const embeddingOf = ({ embedding }: Run) => embedding.data;
/** Unlike the embedding, they do not jump when rounding moves one cell to another cluster. */
const loadingsOf = ({ factors, embedding }: Run) => (factors?.loadings ?? embedding).data;

/** Its numbers of rounds are fixed, so that every back end does the same work. */
function methodTask(
  id: string,
  use: string,
  steps: number,
  parameters: JsonRecord,
  answerOf = embeddingOf,
): Task {
  return {
    id,
    title: methodById(id).title,
    use,
    unit: "cells",
    steps,
    tolerance: 1e-2,
    isMethod: true,
    prepare(step, backend) {
      const [cells, genes] = [125 * 4 ** step, Math.min(GENES, 125 * 2 ** step)];
      const simulated = simulate({ cells, genes, batches: 2, types: 3, conditions: 1 });
      const dataset = { ...simulated, matrix: materialize(simulated.matrix) };
      const options = { parameters, cluster: false, umap: false } as const;
      return {
        size: `${formatCount(cells)} cells, ${formatCount(genes)} genes`,
        work: cells,
        // A new project has nothing in its cache.
        run: async (signal) =>
          answerOf(await integrate(new Project(dataset, backend), id, { ...options, signal })),
      };
    },
  };
}

const METHODS: readonly Task[] = [
  methodTask("harmony", "With its PCA; 5 rounds", 5, { maxIter: 5, earlyStop: false }),
  methodTask("liger", "With its alignment; 10 iterations", 5, { nGenes: GENES, nIterations: 10 }, loadingsOf),
  methodTask(
    "scinsight",
    "One model from 5 starts; 20 iterations",
    5,
    { k: 9, lambda: 0.01, maxIterations: 20, tolerance: 0 },
    loadingsOf,
  ),
  methodTask("mnn", "One merge", 4, {}),
  methodTask("scvi", "2 epochs", 4, { maxEpochs: 2 }, ({ outputs }) =>
    Float32Array.from(outputs?.loss as Float64Array),
  ),
];

const PRIMITIVES: readonly Task[] = [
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
      const [held, thin] = [backend.holdSparse(randomCounts(cells, GENES)), randomMatrix(GENES, cols)];
      return {
        size: `${formatCount(cells)} cells, ${cols} columns`,
        work: gigaflop(held.nonZeros * cols),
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
];

export const TASKS: readonly Task[] = [...METHODS, ...PRIMITIVES];

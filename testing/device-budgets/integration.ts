// Harmony, Weave, the MNN family and the PCA, each from counts.
import { indicesWhere } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import type { Matrix } from "#compute/matrix.ts";
import { fastmnn } from "#methods/fastmnn/fastmnn.ts";
import { harmony } from "#methods/harmony/harmony.ts";
import type { Method } from "#methods/method.ts";
import { mnn } from "#methods/mnn/mnn.ts";
import { scanorama } from "#methods/scanorama/scanorama.ts";
import { smnn } from "#methods/smnn/smnn.ts";
import { weave } from "#methods/weave/weave.ts";
import { pairwiseDistances, relativeError } from "../measures.ts";
import { methodInput, smallDataset } from "../method-input.ts";
import type { BudgetCase } from "./harness.ts";

const INDEX_BYTES = 4;
const K = 5;
const CELLS = 160;

const inputOf = (cells: number) =>
  methodInput(smallDataset({ cells, genes: 121, batches: 4, conditions: 2 }));

function runOn(method: Method, given: object, cells: number, job: Job) {
  return method.run(inputOf(cells), method.parameters.parse(given), job);
}

/** The order of the cells in each sweep. */
const sweepOrders = (sweeps: number) => (cells: number) => ({ bytesUp: sweeps * cells * INDEX_BYTES });

export const harmonyBudget: BudgetCase = {
  stage: "Harmony rounds",
  cells: [200, 400],
  blockValues: 2500,
  // That of the reference cases, given the same random draws.
  tolerance: 1e-3,
  exempt: sweepOrders(4),
  async run(cells, job) {
    const given = {
      covariates: ["batch", "condition"],
      nPcs: 6,
      nClusters: 13,
      maxIter: 3,
      earlyStop: false,
      blockSize: 0.2,
    };
    const { embedding, outputs = {} } = await runOn(harmony, given, cells, job);
    return [embedding.data, outputs.objective as number[], (outputs.memberships as Matrix).data];
  },
};

export const mnnBudget: BudgetCase = {
  stage: "Merging batches",
  cells: [100, 200],
  blockValues: 2500,
  // The strictest of the reference cases' thresholds for corrected values.
  tolerance: 2e-3,
  // Up go lists of cells: each one's partners, and up to eight that say which take part. Down come the neighbours.
  exempt: (cells) => ({ bytesUp: (K / 4 + 8) * cells * INDEX_BYTES, bytesDown: K * cells * INDEX_BYTES }),
  async run(cells, job) {
    const { corrected, links } = await runOn(mnn, { k: K }, cells, job);
    return [(await corrected?.block(0, cells))?.data ?? [], links?.from ?? [], links?.to ?? []];
  },
};

export const pcaBudget: BudgetCase = {
  stage: "Principal components",
  cells: [200, 400],
  blockValues: 8000,
  tolerance: 1e-3,
  async run(cells, job) {
    const { scores, loadings, standardDeviations } = await inputOf(cells).preprocessor.pca(job, { nPcs: 6 });
    return [scores.data, loadings.data, standardDeviations];
  },
};

const variants = (): Record<string, [Method, object]> => ({
  Weave: [weave, { nComponents: 6, rounds: 2 }],
  fastMNN: [fastmnn, { d: 6, k: K }],
  Scanorama: [scanorama, { dimred: 6, knn: K }],
  "SMNN with the dot kernel": [smnn, { labels: "cell_type", kernel: "dot", k: K }],
  "MNN with its options": [
    mnn,
    {
      k: K,
      autoMerge: true,
      svdDim: 2,
      correctAll: true,
      genes: inputOf(CELLS).geneNames.slice(0, 70),
      restrict: [...indicesWhere(CELLS, (cell) => cell % 5 > 0)],
    },
  ],
});

/** Each method's relative error against the other job, and the stages that did nine tenths of their work on the device. */
export async function compareMethods(job: Job, other: Job) {
  const found: Record<string, { error: number; stages: string[] }> = {};
  for (const [name, [method, given]] of Object.entries(variants())) {
    const before = job.backend.work?.totals ?? {};
    const results: ArrayLike<number>[][] = [];
    for (const on of [job, other]) {
      const { embedding, corrected } = await runOn(method, given, CELLS, on);
      results.push([pairwiseDistances(embedding), (await corrected?.block(0, CELLS))?.data ?? [1]]);
    }
    const work = Object.entries(job.backend.work?.since(before) ?? {});
    found[name] = {
      error: Math.max(...results[0].map((values, at) => relativeError(values, results[1][at]))),
      stages: work.filter(([, { device, host }]) => device >= 9 * host).map(([stage]) => stage),
    };
  }
  return found;
}

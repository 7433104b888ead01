import { positionsOf } from "#compute/indices.ts";
import type { Job } from "#compute/job.ts";
import { takeRows } from "#compute/matrix.ts";
import { sumOf } from "#compute/statistics.ts";
import { referenceBatch } from "../common/batches.ts";
import { sparseBytes } from "../memory-size.ts";
import { defineMethod, type MethodInput, type MethodResult } from "../method.ts";
import { alignQuantiles, labelCells } from "./align.ts";
import { clusterAligned } from "./clusters.ts";
import { describeFactors } from "./factor-outputs.ts";
import { alignmentFigure, geneFigure, objectiveFigure } from "./figures.ts";
import { type Moments, measureCounts, scaleCounts } from "./genes.ts";
import { factorize, randomLoadings } from "./inmf.ts";
import { bestOfStarts, type Factorization } from "./model.ts";
import { factorizeOnline } from "./online.ts";
import { type LigerParameters, ligerParameters } from "./parameters.ts";
import {
  checkUseDims,
  chooseGenes,
  geneLimit,
  markerPair,
  smallestBatchLimit,
  withinLimit,
} from "./settings.ts";

/** Steps 3 and 4. The loadings come back in the order of `genes`. */
async function fitGenes(
  { matrix, batch }: MethodInput,
  moments: Moments,
  genes: Int32Array,
  parameters: LigerParameters,
  job: Job,
): Promise<Factorization> {
  // Columns are much cheaper to select in file order.
  const ascending = genes.slice().sort();
  const scaled = scaleCounts(matrix, batch, moments, ascending);
  const starts = Array.from({ length: parameters.nStarts }, (_, start) =>
    randomLoadings(genes.length, parameters.k, batch.levels.length, job.random.fork(`start ${start}`)),
  );
  const fit =
    parameters.method === "iNMF"
      ? await factorize(scaled, starts, parameters, job)
      : await bestOfStarts(starts.length, (start) =>
          factorizeOnline(scaled, starts[start], parameters, job.random.fork(`minibatches ${start}`), job),
        );
  const positions = positionsOf(ascending, matrix.cols);
  const rows = genes.map((gene) => positions[gene]);
  return {
    ...fit,
    shared: takeRows(fit.shared, rows),
    specific: fit.specific.map((part) => takeRows(part, rows)),
  };
}

async function run(input: MethodInput, given: LigerParameters, job: Job): Promise<MethodResult> {
  const { matrix, batch } = input;
  const reference = referenceBatch(batch, given.reference);
  const pair = markerPair(batch, given.markerBatches);
  const cellLimit = smallestBatchLimit(batch);
  const kForCells = withinLimit("k", given.k, cellLimit, job);
  const refineNeighbors = given.refineKnn
    ? withinLimit("refineNeighbors", given.refineNeighbors, cellLimit, job)
    : given.refineNeighbors;

  const moments = await measureCounts(matrix, batch, job);
  const choice = chooseGenes(moments, batch, given);
  const { genes } = choice;
  const k = Math.min(kForCells, withinLimit("k", given.k, geneLimit(genes.length), job));
  checkUseDims(given.useDims, k);
  const parameters = { ...given, k, refineNeighbors };

  const fit = await fitGenes(input, moments, genes, parameters, job);
  const markers = pair && (await describeFactors(input, { ...fit, genes }, pair, parameters, job));
  const labels = await labelCells(fit.usage, batch, parameters, job);
  const { embedding, unaligned } = await alignQuantiles(
    fit.usage,
    labels,
    batch,
    { ...parameters, reference },
    job,
  );
  const unalignedCells = sumOf(unaligned);
  const movable = matrix.rows - moments.batches[reference].cells;
  if (unalignedCells > movable / 2) {
    job.notice(
      `LIGER left ${unalignedCells} of the ${movable} cells outside the reference batch unaligned, as their groups have fewer than ${given.minCells} cells. A lower minCells or k aligns more.`,
    );
  }

  return {
    embedding,
    clusters: await clusterAligned(embedding, parameters, job),
    factors: {
      genes,
      loadings: fit.shared,
      specific: fit.specific.map((loadings, code) => ({ group: batch.levels[code], loadings })),
    },
    figures: [
      objectiveFigure(fit.objective, given.method),
      geneFigure(choice),
      alignmentFigure(batch, reference, unaligned),
      ...(markers?.figures ?? []),
    ],
    derived: {
      reference: batch.levels[reference],
      ...(pair && { markerBatches: pair.map((code) => batch.levels[code]) }),
      ...(k !== given.k && { k }),
      ...(refineNeighbors !== given.refineNeighbors && { refineNeighbors }),
    },
    outputs: {
      H: fit.usage,
      objective: fit.objective,
      factorCluster: labels,
      unalignedCellCount: unalignedCells,
      ...markers?.outputs,
    },
  };
}

export const liger = defineMethod({
  id: "liger",
  title: "LIGER",
  summary:
    "Finds gene programmes that the batches share, each with a batch-specific part, and aligns the cells' use of them. It suits batches that differ in biology as well as technique, and shows which genes differ.",
  citation: { text: "Welch et al. 2019, Cell 177:1873", doi: "10.1016/j.cell.2019.05.006" },
  parameters: ligerParameters,
  needs: { values: "counts", minBatches: 2 },
  trial: {
    parameters: { nGenes: 1000, nStarts: 3 },
    reason:
      "The default threshold picks anything from 50 to 10,000 genes, and a single start may end in a poorer optimum.",
  },
  variants: [{ k: 30 }],
  estimateSeconds: ({ cells, batches }) => 0.2 * batches + cells * 1e-4,
  estimateBytes: (size, { method }) =>
    method === "onlineINMF" ? 0 : 2 * sparseBytes(size, size.chosenGenes),
  run,
});

import { test } from "vitest";
import { degreesOf } from "#analysis/cluster/graph.ts";
import { parseParameters } from "#analysis/parameters.ts";
import { rowRange, stackRows } from "#compute/matrix.ts";
import { blocksOf, materialize } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { layoutQuality } from "#testing/layout-quality.ts";
import {
  adjustedRand,
  jaccard,
  largestAbsoluteError,
  largestRelativeError,
  relativeError,
  shareEqual,
} from "#testing/measures.ts";
import { methodInput } from "#testing/method-input.ts";
import { expectChecks, openShared, readExpected, referenceCases } from "#testing/reference.ts";
import { referenceBatch } from "../common/batches.ts";
import { alignQuantiles, labelCells } from "./align.ts";
import { alignedGraph, clusterAligned } from "./clusters.ts";
import { factorSpecificity, findFactorMarkers, sharedFactors } from "./factor-markers.ts";
import { measureCounts, scaleCounts } from "./genes.ts";
import { factorize } from "./inmf.ts";
import { liger } from "./liger.ts";
import { chooseGenes, markerPair } from "./settings.ts";

function columnSumsByBatch({ matrix, batch }) {
  const sums = new Float64Array(batch.levels.length * matrix.cols);
  for (const [{ rows, offsets, columns, values }, firstRow] of blocksOf(matrix)) {
    for (let row = 0; row < rows; row++) {
      for (let entry = offsets[row]; entry < offsets[row + 1]; entry++) {
        sums[batch.codes[firstRow + row] * matrix.cols + columns[entry]] += values[entry];
      }
    }
  }
  return sums;
}

/** Every array of the case, each from the stored arrays of the step before. */
async function stageByStage(input, parameters, expected, job) {
  const { matrix, batch } = input;
  const genes = expected.ints("genes");
  const loadings = (shared, specific) => ({
    shared: expected.matrix(shared),
    specific: batch.levels.map((_, code) =>
      rowRange(expected.matrix(specific), code * genes.length, (code + 1) * genes.length),
    ),
  });
  const moments = await measureCounts(matrix, batch, job);
  const choice = chooseGenes(moments, batch, parameters);
  const selected = new Int32Array(batch.levels.length * matrix.cols);
  for (const [code, list] of choice.nominated.entries())
    for (const gene of list.genes) selected[code * matrix.cols + gene] = 1;
  const scaled = scaleCounts(matrix, batch, moments, genes);
  const starts = [loadings("initW", "initV")];
  const fit = await factorize(scaled, starts, parameters, job);
  const [usage, embedding] = [expected.matrix("H"), expected.matrix("hNorm")];
  const alignment = { ...parameters, reference: referenceBatch(batch, parameters.reference) };
  const arrays = {
    genes: choice.genes,
    selected,
    scaledSum: columnSumsByBatch(scaled),
    objective: fit.objective,
    H1: (await factorize(scaled, starts, { ...parameters, nIterations: 1 }, job)).usage.data,
    W: fit.shared.data,
    V: stackRows(fit.specific).data,
    H: fit.usage.data,
    maxFactor: await labelCells(usage, batch, { ...parameters, refineKnn: false }, job),
    factorCluster: await labelCells(usage, batch, parameters, job),
    hNorm: (await alignQuantiles(usage, expected.ints("factorCluster"), batch, alignment, job)).embedding
      .data,
    snnStrength: degreesOf(await alignedGraph(embedding, { ...parameters, clusterMethod: "leiden" }, job)),
    clusters: await clusterAligned(embedding, parameters, job),
  };
  if (!parameters.markerBatches) return arrays;

  const stored = { ...loadings("W", "V"), usage, genes };
  const pair = markerPair(batch, parameters.markerBatches);
  const specificity = factorSpecificity(stored, pair);
  const factors = sharedFactors(specificity, parameters.factorShareThreshold);
  const { first, shared, second } = await findFactorMarkers(input, stored, pair, factors, parameters, job);
  const byRow = (markers) =>
    new Map(markers.map(({ factor, row, logFC }) => [`${factor} ${genes[row]}`, logFC]));
  return {
    ...arrays,
    specificity,
    markers1: byRow(first),
    markersShared: byRow(shared),
    markers2: byRow(second),
  };
}

test.each(referenceCases("liger"))("$name", async (reference) => {
  const expected = await readExpected(reference);
  const dataset = await openShared(reference.data);
  const input = methodInput({ ...dataset, matrix: materialize(dataset.matrix) });
  dataset.close();
  const parameters = parseParameters("LIGER", liger.parameters, reference.params);
  const stages = await stageByStage(input, parameters, expected, await testJob());
  const result = await liger.run(input, parameters, await testJob());

  const markerRows = (list) => {
    const pairs = expected.ints(list);
    return Array.from({ length: pairs.length / 2 }, (_, row) => `${pairs[2 * row]} ${pairs[2 * row + 1]}`);
  };
  await expectChecks(reference, ({ array, measure }) => {
    const theirs = expected.numbers(array);
    if (measure.startsWith("end to end")) {
      if (array === "objective")
        return { atMost: Math.abs(result.outputs.objective.at(-1) / theirs.at(-1) - 1) };
      if (array === "hNorm")
        return { atLeast: layoutQuality(result.embedding, expected.matrix(array), { k: 30 }).preservation };
      if (array === "clusters") return { atLeast: adjustedRand(result.clusters, theirs) };
    } else if (measure.startsWith("on rows present in both")) {
      const list = array.replace("LogFC", "");
      const gaps = markerRows(list).flatMap((row, at) =>
        stages[list].has(row) ? Math.abs(stages[list].get(row) - theirs[at]) : [],
      );
      return { atMost: Math.max(...gaps) };
    } else {
      const ours = stages[array];
      if (measure.includes("Jaccard index")) return { atLeast: jaccard(ours.keys(), markerRows(array)) };
      if (measure.includes("share of equal entries")) return { atLeast: shareEqual(ours, theirs) };
      if (measure.includes("adjusted Rand index")) return { atLeast: adjustedRand(ours, theirs) };
      if (measure.includes("relative Frobenius error")) return { atMost: relativeError(ours, theirs) };
      if (measure.includes("largest relative error")) return { atMost: largestRelativeError(ours, theirs) };
      if (measure.includes("largest absolute error")) return { atMost: largestAbsoluteError(ours, theirs) };
    }
    throw new Error(`Unknown check: ${array}: ${measure}`);
  });
});

import { expect, test } from "vitest";
import { testJob } from "#testing/job.ts";
import { layoutQuality } from "#testing/layout-quality.ts";
import { adjustedRand, largestAbsoluteError, shareFound } from "#testing/measures.ts";
import { modularity } from "#testing/modularity.ts";
import { expectChecks, readExpected, referenceCases } from "#testing/reference.ts";
import { layoutParameters } from "../layout/parameters.ts";
import { tsne } from "../layout/tsne.ts";
import { umap } from "../layout/umap.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { clusterGraph } from "./cluster.ts";
import { clusterParameters } from "./parameters.ts";
import { snnGraph } from "./snn.ts";

const GRAPH_ARRAYS = /^(knn|snn|louvain|leiden|umap|tsne)/;

const cases = referenceCases("preprocess")
  .map((whole) => ({ ...whole, checks: whole.checks.filter(({ array }) => GRAPH_ARRAYS.test(array)) }))
  .filter(({ checks }) => checks.length > 0);

test.each(cases)("graphs, clusters and layouts of $name", async (reference) => {
  const expected = await readExpected(reference);
  const job = await testJob();
  const parameters = clusterParameters.parse({
    k: reference.params.k,
    resolution: reference.params.resolution,
  });
  const { k, pruneSnn, resolution } = parameters;
  const pca = expected.matrix("pca");
  const cells = pca.rows;

  const knn = expected.ints("knn");
  const found = await neighborhoods(pca, k, job);
  const pairsOf = (indices) => Array.from(indices, (other: number, at) => Math.floor(at / k) * cells + other);

  const graph = await snnGraph({ rows: cells, k, indices: knn }, pruneSnn, job);
  const edges = new Map();
  for (let cell = 0; cell < cells; cell++) {
    for (let edge = graph.offsets[cell]; edge < graph.offsets[cell + 1]; edge++) {
      if (cell <= graph.targets[edge]) edges.set(cell * cells + graph.targets[edge], graph.weights[edge]);
    }
  }
  const ends = expected.ints("snnEdges");
  const expectedEdges = Array.from(
    { length: ends.length / 2 },
    (_, i) => ends[2 * i] * cells + ends[2 * i + 1],
  );
  const commonEdges = expectedEdges.filter((edge) => edges.has(edge)).length;

  const louvain = await clusterGraph(graph, parameters, job);
  const leiden = await clusterGraph(graph, { ...parameters, clusterMethod: "leiden" }, job);
  const defaults = layoutParameters.parse({});
  const quality = {
    umapQuality: layoutQuality(pca, await umap(pca, defaults, job)),
    tsneQuality: layoutQuality(pca, await tsne(pca, defaults, job)),
  };

  // Our measures give the stored figures for the stored results.
  expect(modularity(graph, expected.ints("louvain"), resolution)).toBeCloseTo(
    expected.numbers("louvainModularity")[0],
    5,
  );
  const ofUwot = layoutQuality(pca, expected.matrix("umap"));
  expect(ofUwot.trustworthiness).toBeCloseTo(expected.numbers("umapQuality")[0], 3);
  expect(ofUwot.preservation).toBeCloseTo(expected.numbers("umapQuality")[1], 3);

  await expectChecks(reference, ({ array, measure }) => {
    switch (array) {
      case "knn":
        return { atLeast: shareFound(pairsOf(found.indices), pairsOf(knn)) };
      case "snnEdges":
        return { atMost: edges.size + expectedEdges.length - 2 * commonEdges };
      case "snnWeights":
        return {
          atMost: largestAbsoluteError(
            expectedEdges.map((edge) => edges.get(edge) ?? 0),
            expected.numbers(array),
          ),
        };
      case "louvainModularity":
        return { atLeast: modularity(graph, louvain, resolution) };
      case "leidenModularity":
        return { atLeast: modularity(graph, leiden, resolution) };
      case "louvain":
        return { atLeast: adjustedRand(louvain, expected.ints(array)) };
      case "leiden":
        return { atLeast: adjustedRand(leiden, expected.ints(array)) };
      case "umapQuality":
      case "tsneQuality":
        if (measure.includes("trustworthiness")) return { atLeast: quality[array].trustworthiness };
        if (measure.includes("preservation")) return { atLeast: quality[array].preservation };
    }
    throw new Error(`Unknown check: ${array}: ${measure}`);
  });
});

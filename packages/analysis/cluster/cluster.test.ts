import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { range } from "#compute/indices.ts";
import { zeros } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { blobs } from "#testing/blobs.ts";
import { testJob } from "#testing/job.ts";
import { adjustedRand } from "#testing/measures.ts";
import { modularity } from "#testing/modularity.ts";
import { neighborhoods } from "../neighbors/search.ts";
import { clusterEmbedding } from "./cluster.ts";
import { findCommunities } from "./communities.ts";
import { graphFromEdges } from "./graph.ts";
import { absorbSingletons } from "./labels.ts";
import { clusterParameters } from "./parameters.ts";
import { snnGraph } from "./snn.ts";

const METHODS = ["louvain", "leiden"] as const;
const defaults = clusterParameters.parse({});
const twoTriangles = graphFromEdges(6, [0, 1, 2, 3, 4, 5, 2], [1, 2, 0, 4, 5, 3, 3]);

/** Loops, repeated edges, weightless edges and lone nodes included. */
const anyGraph = fc.integer({ min: 1, max: 30 }).chain((nodes) =>
  fc
    .array(fc.tuple(fc.nat(nodes - 1), fc.nat(nodes - 1), fc.nat(5)), { maxLength: 90, size: "max" })
    .map((edges) => {
      const [from, to, weights] = [0, 1, 2].map((field) => edges.map((edge) => edge[field]));
      return graphFromEdges(nodes, from, to, weights);
    }),
);

function countPieces({ nodes, offsets, targets }, clusters) {
  const roots = range(nodes);
  const rootOf = (node) => (roots[node] === node ? node : rootOf(roots[node]));
  for (let node = 0; node < nodes; node++) {
    for (const other of targets.subarray(offsets[node], offsets[node + 1])) {
      if (clusters[other] === clusters[node]) roots[rootOf(node)] = rootOf(other);
    }
  }
  return roots.filter((root, node) => root === node).length;
}

describe("graphs", () => {
  test("modularity matches hand counts, with a self-loop once in its degree", () => {
    expect(modularity(twoTriangles, [0, 0, 0, 1, 1, 1])).toBeCloseTo(6 / 7 - 1 / 2, 12);
    expect(modularity(graphFromEdges(2, [0, 0], [0, 1]), [0, 1], 2)).toBeCloseTo(1 / 3 - 10 / 9, 12);
  });

  test("an edge outside the graph or of negative weight is refused", () => {
    expect(() => graphFromEdges(2, [0], [2])).toThrow(RangeError);
    expect(() => graphFromEdges(2, [0], [1], [-1])).toThrow(RangeError);
  });

  test.each([
    [0, false],
    [0.25, true],
    [1, true],
  ])("the SNN graph pruned at %d equals a plain count", async (prune, selfLoops) => {
    const [cells, k] = [300, 5];
    const job = await testJob();
    const neighbors = await neighborhoods(blobs(cells, 3), k, job);
    const lists = Array.from(range(cells), (cell) => [
      ...neighbors.indices.subarray(cell * k, (cell + 1) * k),
    ]);
    const { offsets, targets, weights } = await snnGraph(neighbors, prune, job, { selfLoops });
    for (const [cell, list] of lists.entries()) {
      const row = new Float32Array(cells);
      for (let edge = offsets[cell]; edge < offsets[cell + 1]; edge++) row[targets[edge]] += weights[edge];
      const plain = lists.map((other) => {
        const shared = other.filter((member) => list.includes(member)).length;
        const weight = shared / (2 * k - shared);
        return weight >= prune && (selfLoops || other !== list) ? weight : 0;
      });
      expect(row.join()).toBe(Float32Array.from(plain).join());
    }
  });

  test("a singleton joins the cluster of greatest mean weight, a lone node the first", () => {
    const graph = graphFromEdges(7, [5, 5], [0, 3], [1.2, 1]);
    expect([...absorbSingletons(graph, Int32Array.of(0, 0, 0, 1, 1, 2, 3))]).toEqual([0, 0, 0, 1, 1, 1, 0]);
  });
});

describe.each(METHODS)("%s", (method) => {
  test("no move of a node and no merger improves the result", async () => {
    const job = await testJob();
    const property = fc.asyncProperty(anyGraph, fc.constantFrom(0.5, 1, 2), async (graph, resolution) => {
      const clusters = await findCommunities(graph, { method, resolution, groupSingletons: false }, job);
      const count = new Set(clusters).size;
      let bestOther = -Infinity;
      for (let node = 0; node < graph.nodes; node++) {
        for (let to = 0; to <= count; to++) {
          const merged = clusters.map((cluster) => (cluster === clusters[node] ? to : cluster));
          for (const other of [clusters.with(node, to), merged]) {
            bestOther = Math.max(bestOther, modularity(graph, other, resolution));
          }
        }
      }
      expect(bestOther).toBeLessThan(modularity(graph, clusters, resolution) + 1e-5);
      if (method === "leiden") expect(countPieces(graph, clusters)).toBe(count);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  test("finds planted groups, largest first, and more at a higher resolution", async () => {
    const points = blobs(600, 10, { groups: 4 });
    const cluster = async (resolution) =>
      clusterEmbedding(points, { ...defaults, clusterMethod: method, resolution }, await testJob());
    const clusters = await cluster(0.3);
    expect(adjustedRand(clusters, points.labels)).toBe(1);
    const sizes = [0, 1, 2, 3].map((id) => clusters.filter((cluster) => cluster === id).length);
    expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
    expect(new Set(await cluster(3)).size).toBeGreaterThan(6);
  });

  test("gives one result on any number of threads, and finds the groups of a large graph", async () => {
    const [nodes, groups] = [12_000, 8];
    const random = new Random(3);
    const from = range(6 * nodes).map((edge) => edge % nodes);
    const to = from.map((node) =>
      random.uniform() < 0.1
        ? random.integer(nodes)
        : (node % groups) + groups * random.integer(nodes / groups),
    );
    const graph = graphFromEdges(nodes, from, to);
    const results = [];
    for (const threads of [1, 3]) {
      using backend = await createWasmBackend(threads);
      results.push(await findCommunities(graph, { method, starts: 4 }, await testJob(1, backend)));
    }
    expect(results[1].join()).toBe(results[0].join());
    const planted = range(nodes).map((node) => node % groups);
    expect(adjustedRand(results[0], planted)).toBeGreaterThan(0.99);
  });

  test.each([0, 1, 2, 5, 50])("%d identical cells are one cluster", async (cells) => {
    const job = await testJob();
    const clusters = await clusterEmbedding(zeros(cells, 3), { ...defaults, clusterMethod: method }, job);
    expect(clusters).toEqual(new Int32Array(cells));
    if (cells === 5) expect(job.notices).toEqual(["k was lowered from 20 to 5, as there are only 5 cells."]);
  });
});

test("cancelling frees the working memory", async () => {
  const job = await testJob();
  await findCommunities(twoTriangles, { method: "leiden" }, job);
  const before = job.backend.cpu.bytesInUse;
  const controller = new AbortController();
  const cancelled = { ...job, signal: controller.signal, progress: () => controller.abort() };
  await expect(findCommunities(twoTriangles, { method: "leiden" }, cancelled)).rejects.toThrow(/abort/);
  expect(job.backend.cpu.bytesInUse).toBe(before);
});

import { describe, expect, test } from "vitest";
import { parseParameters } from "#analysis/parameters.ts";
import { factorOfCodes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { fromRows, rowOf, rowRange } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { sparseFromDense, toDense } from "#compute/sparse.ts";
import { stackSparse } from "#compute/sparse-views.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { WasmWorkspace } from "#compute/wasm/wasm-workspace.ts";
import { testJob } from "#testing/job.ts";
import { adjustedRand } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { strongestFactors, voteInPlace } from "./align.ts";
import { streamCells } from "./cell-sources.ts";
import { combineGenes, measureCounts, scaleCounts } from "./genes.ts";
import { factorize, randomLoadings } from "./inmf.ts";
import { liger } from "./liger.ts";
import { markedPanels } from "./loading-labels.ts";
import { cutIntoPieces, minibatches } from "./minibatches.ts";

const dataset = smallDataset();
const input = methodInput(dataset);
const QUICK = { k: 4, nIterations: 12, clusterStarts: 1, resolution: 0.2 };

async function run(parameters = {}, changes = {}, job = undefined) {
  const parsed = parseParameters("LIGER", liger.parameters, { ...QUICK, ...parameters });
  return liger.run({ ...input, ...changes }, parsed, job ?? (await testJob()));
}

function inBlocks(dense, size) {
  const starts = [...range(Math.ceil(dense.rows / size))].map((block) => block * size);
  return stackSparse(
    starts.map((start) => sparseFromDense(rowRange(dense, start, Math.min(dense.rows, start + size)))),
  );
}

/** The first cells become a batch of their own. */
const withSmallBatch = (cells) => ({
  batch: { levels: ["tiny", "rest"], codes: range(360).map((cell) => Number(cell >= cells)) },
});

function withCell(cell, value) {
  const dense = toDense(input.matrix);
  rowOf(dense, cell).fill(value);
  return { matrix: sparseFromDense(dense) };
}

/** The objective from its definition, residual by residual. */
async function plainObjective({ factors, outputs }, lambda) {
  const { batch, matrix } = input;
  const moments = await measureCounts(matrix, batch, await testJob());
  const scaled = toDense(scaleCounts(matrix, batch, moments, factors.genes).matrix);
  const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
  let objective = 0;
  for (let cell = 0; cell < scaled.rows; cell++) {
    for (const [gene, value] of rowOf(scaled, cell).entries()) {
      const own = dot(rowOf(outputs.H, cell), rowOf(factors.specific[batch.codes[cell]].loadings, gene));
      objective +=
        (value - own - dot(rowOf(outputs.H, cell), rowOf(factors.loadings, gene))) ** 2 + lambda * own ** 2;
    }
  }
  return objective;
}

test("finds the cell types across batches, with an objective that is true and never rises", async () => {
  const result = await run();
  const { objective } = result.outputs;
  expect(adjustedRand(result.clusters, dataset.obs.get("cell_type").codes)).toBeGreaterThan(0.9);
  expect(objective).toEqual(objective.toSorted().reverse());
  expect(objective.at(-1) / (await plainObjective(result, 5))).toBeCloseTo(1, 5);
  expect(result.factors.genes).toHaveLength(result.factors.loadings.rows);
});

test.each(["iNMF", "onlineINMF"])(
  "%s gives one result on any number of threads, and frees its memory",
  async (method) => {
    using backend = await createWasmBackend(1);
    const parameters = { method, minibatchSize: 100, maxSample: 25 };
    expect(await run(parameters, {}, await testJob(1, backend))).toEqual(await run(parameters));

    const before = backend.cpu.bytesInUse;
    const controller = new AbortController();
    const progress = ({ stage, fraction }) =>
      stage.startsWith("Factorising") && fraction > 0.5 && controller.abort();
    const job = { ...(await testJob(1, backend)), signal: controller.signal, progress };
    await expect(run(parameters, {}, job)).rejects.toThrow(/abort/);
    expect(backend.cpu.bytesInUse).toBe(before);
  },
);

test("further starts are drawn afresh, and the best is kept", async () => {
  const lastOf = async (nStarts) => (await run({ nStarts, k: 6, nIterations: 2 })).outputs.objective.at(-1);
  expect(await lastOf(6)).toBeLessThan(await lastOf(1));
});

test("a factor that is all zero stays so", async () => {
  const job = await testJob();
  const scaled = scaleCounts(
    input.matrix,
    input.batch,
    await measureCounts(input.matrix, input.batch, job),
    range(50),
  );
  const start = randomLoadings(50, 3, 3, job.random);
  for (const { data } of [start.shared, ...start.specific])
    for (let at = 1; at < data.length; at += 3) data[at] = 0;
  const { usage, objective } = await factorize(scaled, [start], { lambda: 5, nIterations: 3 }, job);
  expect(usage.data.filter((_, at) => at % 3 === 1).every((value) => value === 0)).toBe(true);
  expect(objective[2]).toBeLessThan(objective[0]);
});

test("gene lists combine in order of nomination, and only the named batches nominate", async () => {
  const lists = [Int32Array.of(3, 8), Int32Array.of(1, 8, 9)];
  expect([...combineGenes(lists, "union")]).toEqual([3, 8, 1, 9]);
  expect([...combineGenes(lists, "intersection")]).toEqual([8]);
  expect((await run({ nGenes: 30, geneBatches: ["batch2"] })).factors.genes).toHaveLength(30);
  const { genes } = (await run({ geneBatches: ["batch2"] })).factors;
  expect((await run({ varThreshold: [9, 0.1, 9] })).factors.genes).toEqual(genes);
});

test("labels come from the allowed factors, and votes are counted in place with ties as text", () => {
  const usage = fromRows([
    [9, 1, 0],
    [9, 0, 0],
    [0, 0, 0],
  ]);
  expect([...strongestFactors(usage, { center: false })]).toEqual([1, 0, -1]);
  expect([...strongestFactors(usage, { center: false, useDims: [1, 2] })]).toEqual([1, -1, -1]);
  const labels = Int32Array.of(1, 9, 2);
  voteInPlace(labels, { k: 2, indices: Int32Array.of(0, 1, 1, 2, 2, 0) }, 10);
  expect([...labels]).toEqual([9, 9, 9]);
});

test("defaults are lowered for a small batch, and unaligned cells are counted", async () => {
  const job = await testJob();
  const { derived, outputs, embedding } = await run({ k: 20 }, withSmallBatch(5), job);
  expect(derived).toMatchObject({ k: 5, refineNeighbors: 5, reference: "rest" });
  expect(outputs.unalignedCellCount).toBe(5);
  expect(embedding).toEqual(outputs.H);
  expect(job.notices.join()).toMatch(/k was lowered from 20 to 5.*"tiny".*5 of the 5 cells/);
});

test("factor markers feed the loading plot", async () => {
  const result = await run({ markerBatches: ["batch3", "batch1"], markerGenes: 5, factorShareThreshold: 50 });
  const { markers1, markersShared } = result.outputs;
  expect(markers1.length).toBeGreaterThan(0);
  expect(markers1.every(({ logFC, pval }) => Math.abs(logFC) > 1 && pval < 0.05)).toBe(true);
  const { factor, gene } = markersShared[0];
  const panels = markedPanels(result, factor);
  expect(panels.map(({ batch }) => batch)).toEqual(["batch3", undefined, "batch1"]);
  expect(panels[1].genes).toContain(gene);
  expect(markedPanels(await run(), factor)).toBeUndefined();
});

describe("online iNMF", () => {
  test("comes close to the objective of iNMF, and reports its own truly", async () => {
    const matrix = inBlocks(toDense(input.matrix), 25);
    const online = await run({ method: "onlineINMF", minibatchSize: 90 }, { matrix });
    const objective = online.outputs.objective.at(-1);
    expect(objective / (await run({ nIterations: 30 })).outputs.objective.at(-1)).toBeLessThan(1.02);
    expect(objective / (await plainObjective(online, 5))).toBeCloseTo(1, 5);
    expect(adjustedRand(online.clusters, dataset.obs.get("cell_type").codes)).toBeGreaterThan(0.9);
  });

  test.each([
    ["sorted", (cell) => (cell < 3 ? 0 : cell < 1500 ? 1 : 2)],
    ["interleaved", (cell) => cell % 3],
  ])(
    "deals every cell of a %s file once, reading each block once and only a little ahead",
    async (_, batchOf) => {
      const cells = range(2000);
      const numbered = inBlocks(
        { rows: 2000, cols: 1, data: Float32Array.from(cells, (cell) => cell + 1) },
        20,
      );
      let read = 0;
      const block = (index) => {
        read += 20;
        return numbered.block(index);
      };
      const dealt = [];
      const batch = factorOfCodes(cells.map(batchOf));
      const blocks = cutIntoPieces(numbered.blockStarts, batch);
      const { backend } = await testJob();
      using space = new WasmWorkspace(backend.cpu);
      using source = streamCells({ ...numbered, block }, blocks, space, backend);
      for (const parts of minibatches(blocks, batch, 50, new Random(1))) {
        for (const [code, chosen] of parts.entries()) {
          using taken = source.take(chosen);
          const into = space.floats({ rows: chosen.places.length, cols: 1 });
          taken.multiply(space.floats([1]), { into });
          expect(read - dealt.length).toBeLessThan(300);
          const [{ data: values }] = await space.read(into);
          expect(values.every((value) => batchOf(value - 1) === code)).toBe(true);
          dealt.push(...values);
        }
      }
      expect(Int32Array.from(dealt, (value) => value - 1).sort()).toEqual(cells);
      expect(read).toBe(2000);
    },
  );
});

test.each([
  [{}, withCell(359, -1), /cell 360, in batch "batch3", has the value -1/],
  [{}, withCell(0, 0), /1 of 360 have none.*"batch1"/],
  [{ varThreshold: 9 }, {}, /none of the 400 genes.*0 in "batch1"/],
  [{ varThreshold: [0.1, 0.1] }, {}, /2 entries, but the batches that choose genes number 3/],
  [{ k: 6 }, withSmallBatch(5), /k is 6, but batch "tiny" has only 5 cells/],
  [{ k: 20 }, withSmallBatch(1), /"tiny" has only 1 cell\./],
  [{ refineNeighbors: 6 }, withSmallBatch(5), /refineNeighbors is 6/],
  [{ nGenes: 3, geneBatches: ["batch1"] }, {}, /k is 4, but only 3 genes/],
  [{ reference: "x" }, {}, /reference names "x"/],
  [{ geneBatches: ["x"] }, {}, /geneBatches names "x"/],
  [{ useDims: [4] }, {}, /factor 4/],
  [{ markerBatches: ["batch1", "batch1"] }, {}, /twice/],
  [
    { markerBatches: ["batch1", "batch2"], factorShareThreshold: 0 },
    {},
    /No factor is shared by "batch1" and "batch2"/,
  ],
])("refuses bad input %#: %j", async (parameters, changes, message) => {
  await expect(run(parameters, changes)).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

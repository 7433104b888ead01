import { describe, expect, test } from "vitest";
import { densePca } from "#analysis/preprocess/pca.ts";
import { factorOf } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { columnMeans, columnOf, fromRows, rowOf, takeRows } from "#compute/matrix.ts";
import { Random } from "#compute/random.ts";
import { sparseFromDense } from "#compute/sparse.ts";
import { testJob } from "#testing/job.ts";
import { adjustedRand, pairwiseDistances, relativeError } from "#testing/measures.ts";
import { methodInput, smallDataset } from "#testing/method-input.ts";
import { subsetDataset } from "#workbench/project/subset.ts";
import { listedControls } from "./controls.ts";
import { readExpression } from "./expression.ts";
import { holdCells } from "./held-cells.ts";
import { correctionOf, findUnwantedFactors } from "./ruv.ts";
import { embed, scmerge } from "./scmerge.ts";

const CELLS = 120;
const simulated = smallDataset({ cells: CELLS, genes: 60, batches: 2 });
const names = (start: number, end: number) => simulated.geneNames.slice(start, end);
const controls = names(30, 60);
const types = range(CELLS).map((cell) => cell % 3);

/** Interleaved batches of three types. Genes 0 to 29 mark the types, and batch b shifts every gene. */
function logRows(): number[][] {
  const random = new Random(4);
  const shifts = Array.from({ length: 60 }, () => 2 * random.uniform());
  return Array.from(types, (type, cell) =>
    shifts.map(
      (shift, gene) =>
        1 + (Math.floor(gene / 10) === type ? 4 : 0) + (cell % 2) * shift + 0.3 * random.uniform(),
    ),
  );
}

function datasetOf(rows = logRows(), batchOf = (cell: number) => "ab"[cell % 2]) {
  const column = (valueAt) => ({ type: "category", ...factorOf(rows.map((_, cell) => valueAt(cell))) });
  const obs = new Map([
    ["batch", column(batchOf)],
    ["type", column((cell) => String(cell % 3))],
    ["local", column((cell) => `${cell % 2} ${(cell + (cell % 2)) % 3}`)],
    ["patchy", column((cell) => (cell < 6 ? String(cell % 3) : null))],
    ["stage", column((cell) => (cell < 60 ? "early" : "late"))],
  ]);
  return { ...simulated, matrix: sparseFromDense(fromRows(rows)), valueKind: "log", obs };
}

async function run(given = {}, dataset = datasetOf()) {
  const job = await testJob();
  const result = await scmerge.run(methodInput(dataset), scmerge.parameters.parse(given), job);
  const values = await result.corrected.block(0, dataset.matrix.rows);
  return { ...result, values, sets: result.outputs.replicates, notices: job.notices.join("\n") };
}

function gapBetween(values, isFirst: (cell: number) => boolean): number {
  const [first, second] = [true, false].map((side) =>
    columnMeans(
      takeRows(
        values,
        range(CELLS).filter((cell) => isFirst(cell) === side),
      ),
    ),
  );
  return Math.hypot(...first.map((mean, gene) => mean - second[gene]));
}

describe("correction", () => {
  test("closes the gap between batches, keeps that between types, and embeds what it returns", async () => {
    const { values, embedding } = await run({ controls, ruvK: 1 });
    const before = fromRows(logRows());
    const kept = (isFirst) => gapBetween(values, isFirst) / gapBetween(before, isFirst);
    expect(kept((cell) => cell % 2 === 0)).toBeLessThan(0.02);
    expect(kept((cell) => cell % 3 === 0)).toBeCloseTo(1, 1);
    const { scores } = await densePca(values, 20, await testJob());
    expect(relativeError(pairwiseDistances(embedding), pairwiseDistances(scores))).toBeLessThan(1e-2);
  });

  test("what is derived from counts gives the same run when it is passed back", async () => {
    const counts = smallDataset({ cells: 240, genes: 300, batches: 2 });
    const { derived, values, figures, supervised } = await run({}, counts);
    expect(Object.keys(derived)).toEqual(["kmeansK", "controls"]);
    expect(derived.controls).toHaveLength(100);
    expect(figures.map(({ kind }) => kind)).toEqual(["heatmap", "graph", "lines"]);
    expect(supervised).toBe(false);
    expect((await run(derived, counts)).values).toEqual(values);
  });

  test("ruvK = 0 returns the log values, and a list chooses better", async () => {
    expect((await run({ ruvK: 0 })).values).toEqual(fromRows(logRows()));
    const { derived, outputs, figures } = await run({ controls, cellType: "type", ruvK: [0, 1] });
    expect(derived).toEqual({ ruvK: 1 });
    expect(outputs.silhouettes[1].batchSilhouette).toBeLessThan(outputs.silhouettes[0].batchSilhouette);
    expect(figures[1].rule.x).toBe(1);
  });

  test.each([
    [{ svdK: 3 }, 3, /lowered from 20 to 3: svdK/],
    [{ controls: names(30, 35) }, 5, /Only 5 of.*no more control genes.*few for measuring/s],
    [{ replicateProp: 0.001 }, 0, /No replicate set spans two batches.*to 0/s],
  ])("%j lowers ruvK", async (given, ruvK, notice) => {
    const { derived, notices } = await run({ cellType: "type", ...given });
    expect(derived.ruvK).toBe(ruvK);
    expect(notices).toMatch(notice);
  });

  test("replicates that are copies of each other remove nothing", async () => {
    const rows = logRows().map((_, cell, all) => all[2 * (cell % 3)]);
    const { values, outputs } = await run({ cellType: "type" }, datasetOf(rows));
    expect(outputs.ruvK).toBe(0);
    expect(values).toEqual(fromRows(rows));
  });

  test("empty cells, zero and constant genes and a batch of one pass through", async () => {
    const rows = logRows().map((row, cell) => (cell === 7 ? row.map(() => 0) : row.with(40, 0).with(41, 2)));
    const { values, sets, embedding, derived, notices } = await run(
      { ruvK: [1, 2] },
      datasetOf(rows, (cell) => (cell === 119 ? "c" : "ab"[cell % 2])),
    );
    expect(sets[7]).toBe(-1);
    expect(rowOf(values, 7).every((value) => value === 0)).toBe(true);
    for (const gene of [40, 41]) expect(columnOf(values, gene)).toEqual(columnOf(fromRows(rows), gene));
    expect(derived.kmeansK).toEqual([3, 3, 1]);
    expect(notices).toMatch(/1 in batch "b".*"c" is taken as one cluster/s);
    expect(embedding.data.every(Number.isFinite)).toBe(true);
  });

  test("factors fitted on a sample of the cells serve all of them", async () => {
    const job = await testJob();
    const expression = await readExpression(methodInput(datasetOf()), scmerge.parameters.parse({}), job);
    const embedWith = async (maxNonZeros?: number) => {
      using held = await holdCells(expression, job, maxNonZeros);
      const factors = await findUnwantedFactors(
        expression,
        held,
        { sets: types, controls: range(60).slice(30), most: 1 },
        job,
      );
      return pairwiseDistances(await embed(held, await correctionOf(factors, 1, expression, job), 2, job));
    };
    expect(relativeError(await embedWith(3600), await embedWith())).toBeLessThan(0.01);
    expect(job.notices.join()).toMatch(/60 random cells of 120/);
  });

  test("controls match a word of a name or an id, without its version, in the same case", async () => {
    const genes = { geneNames: ["ENSG01.4\tA", "B", "c", "D", "E.1", "F"], geneIds: ["", "ENSG02"] };
    const found = listedControls(
      ["ENSG01", "ENSG02.7", "C", "D", "E", "F"],
      genes,
      { sd: [1, 1, 1, 0, 1, 1] },
      await testJob(),
    );
    expect([...found]).toEqual([0, 1, 5]);
  });
});

describe("replicate sets", () => {
  test.each([
    {},
    { kmeansK: [3, 3], dist: "cosine" },
    { marker: names(5, 25), markerList: [] },
    { markerList: [names(0, 20), names(5, 30)] },
    { cellType: "type" },
    { cellType: "local", cellTypeMatch: true },
  ])("mode %# finds the types, in file order", async (given) => {
    const { sets, figures, supervised } = await run({ ...given, ruvK: 0 });
    expect(sets).toEqual(types);
    expect(figures[0].values).toEqual([
      [20, 20],
      [20, 20],
      [20, 20],
    ]);
    expect(supervised).toBe("cellType" in given);
  });

  test("the graph joins clusters of one group", async () => {
    const [, { nodes, edges }] = (await run({ ruvK: 0 })).figures;
    expect(
      edges.map(({ from, to }) => [
        nodes[from].layer,
        nodes[to].layer,
        nodes[from].group === nodes[to].group,
      ]),
    ).toEqual(Array(3).fill(["a", "b", true]));
  });

  test("cells that are not central stand alone, even beside labels that look like numbers", async () => {
    const { sets, figures } = await run({ cellType: "type", replicateProp: 0.5, ruvK: 0 });
    expect(new Set(sets).size).toBe(3 + 60);
    expect(figures[0].rows.at(-1)).toBe("Cells on their own");
  });

  test("trusted labels and wanted variation apply to cells in file order", async () => {
    const partial = await run({ cellType: "patchy", cellTypeInc: [0, 1, 3, 4], ruvK: 0 });
    expect(
      adjustedRand(
        partial.sets,
        types.map((type, cell) => ([0, 1, 3, 4].includes(cell) ? 3 + type : type)),
      ),
    ).toBe(1);
    const staged = await run({ wv: "stage", wvMarker: names(10, 13), ruvK: 0 });
    expect(
      adjustedRand(
        staged.sets,
        types.map((type, cell) => (type === 1 && cell >= 60 ? 3 : type)),
      ),
    ).toBe(1);
    expect((await run({ cellType: "type", wv: "stage", ruvK: 0 })).notices).toMatch(/ignored: wv/);
  });
});

describe("layers", () => {
  const logs = datasetOf();
  const withLayers = (chosen: string) => {
    const layers = { X: simulated, logcounts: logs };
    const choices = [{ option: "layer", chosen, available: Object.keys(layers) }];
    return { ...layers[chosen], obs: logs.obs, choices, openLayer: async (name) => layers[name] };
  };

  test("log values and counts are paired whichever is analysed, on a subset too", async () => {
    const half = (chosen) => subsetDataset(withLayers(chosen), range(60));
    const [fromCounts, fromLogs] = [
      await run({ ruvK: 0 }, half("X")),
      await run({ ruvK: 0 }, half("logcounts")),
    ];
    expect(fromCounts.values).toEqual(fromRows(logRows().slice(0, 60)));
    expect(fromLogs.outputs.hvg).toEqual(fromCounts.outputs.hvg);
    expect(fromLogs.notices).not.toMatch(/no counts/);
    expect((await run({ ruvK: 0, useLogcounts: false }, half("X"))).values).not.toEqual(fromCounts.values);
  });

  test("countsLayer must hold counts", () =>
    expect(run({ countsLayer: "logcounts" }, withLayers("X"))).rejects.toThrow(/holds log values/));
});

describe("errors", () => {
  test.each([
    [{ kmeansK: [3] }, /kmeansK has 1 entry, but the batches number 2/],
    [{ kmeansK: [3, 60] }, /60 clusters in batch "b"/],
    [{ cellType: "type", cellTypeMatch: true, cellTypeInc: [0] }, /cannot be used together/],
    [{ cellTypeMatch: true }, /cellTypeMatch needs cellType/],
    [{ cellType: "patchy" }, /no value for cell 7/],
    [{ cellType: "patchy", cellTypeInc: [0, 9] }, /no value for cell 10/],
    [{ cellType: "type", cellTypeInc: [120] }, /cellTypeInc names cell 120/],
    [{ wvMarker: ["x"] }, /wvMarker needs wv/],
    [{ marker: [...names(0, 12), "nonesuch"] }, /not in the data: "nonesuch"/],
    [{ markerList: [names(0, 12), names(0, 9)] }, /batch "b" has 9 expressed genes/],
    [{ controls: ["nonesuch"] }, /None of the 1 control genes/],
    [{ countsLayer: "nonesuch" }, /no matrix "nonesuch"/],
    [{ dist: "manhattan" }, /dist/],
  ])("case %#", (given, message) => expect(run(given)).rejects.toThrow(message));

  test("a batch too small to cluster, an empty batch, and data without variation", async () => {
    const lopsided = (rows) => datasetOf(rows, (cell) => (cell < 10 ? "a" : "b"));
    await expect(run({ kmeansK: [2, 3] }, lopsided(logRows()))).rejects.toThrow(
      /"a", but clustering needs 11 cells/,
    );
    await expect(run({}, lopsided(logRows().fill(Array(60).fill(0), 0, 10)))).rejects.toThrow(
      /No cell of batch "a"/,
    );
    await expect(run({}, datasetOf(logRows().fill(Array(60).fill(1))))).rejects.toThrow(/No gene varies/);
  });
});

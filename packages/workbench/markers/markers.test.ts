import { strFromU8, unzipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { levelSizes } from "#compute/factor.ts";
import { range } from "#compute/indices.ts";
import { toDense } from "#compute/sparse.ts";
import { mean } from "#compute/statistics.ts";
import { MemorySink } from "#io/sink.ts";
import { FORMULA_NAME, integratedProjects } from "#testing/explored-project.ts";
import { geneExpression } from "../genes/expression.ts";
import { expressionFigures } from "../genes/expression-figures.ts";
import { scoreGeneSet } from "../genes/gene-set.ts";
import { Project } from "../project/project.ts";
import { simulate } from "../simulate/simulate.ts";
import { setColor } from "../views/colors.ts";
import { compositionFigure, violinFigure } from "../views/group-figures.ts";
import { listGroups, panelsOfColumn } from "../views/groups.ts";
import { CELLS_CAVEAT, openingGroup } from "./caveat.ts";
import { recordSelections, testedGroups, testMarkers } from "./markers.ts";
import { pseudobulk, writePseudobulk } from "./pseudobulk.ts";
import { filterMarkers, geneOfRow, leadingGenes } from "./rows.ts";
import { volcanoFigure } from "./volcano.ts";

const fresh = await integratedProjects();
const project = fresh();
const { dataset } = project;
const byType = { groupBy: ["cell_type"] };
const table = await testMarkers(project, byType);
const types = listGroups(testedGroups(project, byType));

describe("the marker table", () => {
  it("refuses a measurement or an unknown column, and lists the usable ones", async () => {
    const own = fresh();
    own.setColumn("depth", { type: "number", values: Float64Array.from(range(360)) });
    for (const column of ["depth", "typo"]) {
      await expect(testMarkers(own, { groupBy: [column] })).rejects.toMatchObject({
        hint: expect.stringContaining('"cell_type"'),
      });
    }
  });

  it("tests a selection as it tests the same cells as a group", async () => {
    const own = fresh();
    const selected = await testMarkers(own, { groupBy: [recordSelections(own, types[0].cells)] });
    expect(selected.groups.map(({ name }) => name)).toEqual(["rest", "selection"]);
    expect(selected.pval.subarray(200)).toEqual(table.pval.subarray(0, 200));
    const pair = await testMarkers(own, { groupBy: [recordSelections(own, types[0].cells, types[1].cells)] });
    expect(pair.groups[1]).toMatchObject({ cells: types[0].cells.length, otherCells: types[1].cells.length });
  });

  it("sorts all rows with missing values last, and finds a gene whatever the limits", () => {
    const holed = { ...table, pval: table.pval.with(3, Number.NaN) };
    for (const descending of [true, false]) {
      const values = Array.from(
        filterMarkers(holed, dataset, { show: "all", sort: { by: "pval", descending } }),
        (row) => holed.pval[row],
      );
      const known = [...holed.pval].filter((p) => p >= 0).sort((a, b) => (descending ? b - a : a - b));
      expect(values).toEqual([...known, ...Array(600 - known.length).fill(Number.NaN)]);
    }
    const found = filterMarkers(table, dataset, {
      show: "top",
      count: 0,
      search: "<B>",
      group: types[1].name,
    });
    expect([...found]).toEqual([200]);
  });

  it("names the strongest gene in the volcano", () => {
    const [best] = filterMarkers(table, dataset, { show: "top", group: types[0].name, minLogFC: 0 });
    const higher = volcanoFigure(table, dataset.geneNames, 0).series[1];
    expect([higher.labels[0], higher.x[0]]).toEqual([
      dataset.geneNames[geneOfRow(table, best)],
      table.log2FC[best],
    ]);
  });
});

it("pseudobulk sums equal plain sums over each sample's cells in each group", async () => {
  const { columns, sums } = await pseudobulk(project, { ...byType, minCellsPerReplicate: 1 });
  const { data } = toDense(dataset.matrix);
  expect(columns).toEqual(["batch", "cell_type", "condition"]);
  expect(sums.reduce((all, { cells }) => all + cells, 0)).toBe(360);
  const factors = columns.map((column) => project.factor(column));
  for (const { levels, counts } of sums) {
    const cells = range(360).filter((cell) =>
      factors.every((factor, at) => factor.levels[factor.codes[cell]] === levels[at]),
    );
    expect([...counts]).toEqual(
      Array.from(range(200), (gene) => cells.reduce((sum, cell) => sum + data[cell * 200 + gene], 0)),
    );
  }
  await expect(pseudobulk(project, { ...byType, minCellsPerReplicate: 999 })).rejects.toThrow("too few");
});

it("samples.csv has every column that is constant within a sample", async () => {
  const own = new Project(
    simulate({ cells: 200, genes: 50, types: 2, batches: 2, donors: 2 }),
    project.backend,
  );
  own.setColumn("age", {
    type: "number",
    values: Float64Array.from(own.factor("donor").codes, (code) => 30.5 + code),
  });
  own.setColumn("depth", { type: "number", values: Float64Array.from(range(200)) });
  const sink = new MemorySink();
  await writePseudobulk(own, sink, { groupBy: ["cell_type"], replicateBy: "sample" });
  const files = unzipSync(new Uint8Array(await sink.toBlob().arrayBuffer()));
  const lines = strFromU8(files["samples.csv"]).trim().split("\n");
  expect(lines[0]).toBe("id,sample,cell_type,condition,cells,batch,donor,age");
  expect(lines.at(-1)).toMatch(/,donor2_treated,type\d,treated,\d+,batch2,donor2,31.5$/);
});

it("a ranking of conditions has its caveat and opens on the treated side, and one of types has none", async () => {
  const own = new Project(
    simulate({ cells: 200, genes: 50, types: 2, specificTypes: 0, donors: 2 }),
    project.backend,
  );
  const within = { groupBy: ["condition"], splitBy: ["cell_type"] };
  for (const test of [within, { groupBy: ["condition"] }, { groupBy: ["donor"] }])
    expect((await testMarkers(own, test)).notes).toEqual([CELLS_CAVEAT]);
  expect((await testMarkers(own, byType)).notes).toEqual([]);
  const sizes = levelSizes(own.factor("cell_type"));
  expect(openingGroup(own, within)).toBe(`type${sizes[0] > sizes[1] ? 1 : 2}.treated`);
});

it("a type's markers, pasted in any case, score its cells highest", async () => {
  const own = fresh();
  const names = Array.from(leadingGenes(table, { group: types[0].name }, 8), (gene) =>
    dataset.geneNames[gene].toUpperCase(),
  );
  const notices = [];
  const column = await scoreGeneSet(own, "batch", `${names.join(",\n")} nothing`, {
    notice: (text) => notices.push(text),
  });
  const { values } = own.columns.get(column);
  const [first, ...others] = types.map(({ cells }) => mean(Array.from(cells, (cell) => values[cell])));
  expect(column).toBe("batch_2");
  expect(first).toBeGreaterThan(Math.max(0, ...others) + 0.5);
  expect(notices).toEqual([expect.stringContaining('"nothing"')]);
  expect(panelsOfColumn(own, column).map(({ cells }) => cells.length)).toEqual([90, 90, 90, 90]);
  await expect(scoreGeneSet(own, "none", "nothing")).rejects.toThrow("none of the genes");
});

it("dot plots, violins and compositions show what the cells hold", async () => {
  const own = fresh();
  const values = await geneExpression(own, 1);
  const { dots } = await expressionFigures(own, Int32Array.of(7, 1), testedGroups(own, byType));
  const ofType = Array.from(types[2].cells, (cell) => values[cell]);
  expect(dots.columns[1]).toBe(FORMULA_NAME);
  expect(dots.values[2][1]).toBeCloseTo(mean(ofType), 5);
  expect(dots.percents[2][1]).toBeCloseTo(table.pctIn[2 * 200 + 1], 3);

  const { violins } = violinFigure(
    own,
    { name: "gene", values },
    { groups: "cell_type", selection: types[2].cells },
  );
  expect(violins[0]).toMatchObject({
    cells: ofType.length,
    low: Math.min(...ofType),
    high: Math.max(...ofType),
  });

  setColor(own, "batch", own.batch.levels[1], "#123456");
  const { series } = compositionFigure(own, "batch", { groups: "condition" });
  expect(series[1].color).toBe("#123456");
  expect(series[1].values[0]).toBeCloseTo(own.batch.codes.filter((code) => code === 1).length / 3.6);
  expect(series.reduce((sum, one) => sum + one.values[1], 0)).toBeCloseTo(100);
});

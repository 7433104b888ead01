import { describe, expect, test } from "vitest";
import { range } from "#compute/indices.ts";
import { materialize } from "#compute/sparse.ts";
import { MemorySink } from "#io/sink.ts";
import { sourceOfBytes } from "#io/source.ts";
import { testJob } from "#testing/job.ts";
import { methodsText } from "../export/methods-text.ts";
import { openProject } from "../open/open.ts";
import { columnOfFactor } from "../project/columns.ts";
import { Project } from "../project/project.ts";
import { saveProject } from "../saved/save.ts";
import { simulate } from "../simulate/simulate.ts";
import { differential, differentialsOf } from "./differential.ts";
import { abundanceFigure, geneFigure, maFigure, pcaFigure, testedGroups, volcanoFigure } from "./figures.ts";
import { differentialSections } from "./report.ts";
import { filterGenes, geneRow, groupSummaries } from "./summaries.ts";

const { backend } = await testJob();
const simulated = simulate({
  ...{ cells: 1500, genes: 200, types: 3, specificTypes: 0, batches: 1, donors: 4 },
  ...{ respondingTypes: 1, respondingGenes: 0.12, fallingGenes: 0.3, conditionStrength: 1.5 },
  ...{ abundanceType: 2, abundanceFold: 3 },
});
const dataset = { ...simulated, matrix: materialize(simulated.matrix) };
const effectOf = (gene) => dataset.var.get("effect_treated").values[dataset.geneNames.indexOf(gene)];
const newProject = () => new Project(dataset, backend);
const comparisonOf = (result) => ({ result, contrast: result.contrasts[0] });

const tested = newProject();
const comparison = comparisonOf(await differential(tested));

describe("with every default", () => {
  const { result, contrast } = comparison;
  const [top] = testedGroups(comparison);
  const hits = Array.from(filterGenes(result, top.table, { onlyHits: true }), (row) =>
    geneRow(result, top.table, row),
  );

  test("the planted genes are found in their cell type, each in its direction", () => {
    const right = hits.filter(({ gene, log2FoldChange }) => effectOf(gene) * log2FoldChange > 0);
    expect(top.group).toBe("type1");
    expect(right.length).toBeGreaterThan(0.7 * dataset.geneNames.filter(effectOf).length);
    expect(hits.length - right.length).toBeLessThan(3);
  });

  test("the planted change in abundance comes first, with its pairs", () => {
    const { abundance } = groupSummaries(result, contrast).find(({ group }) => group === "type2");
    expect(abundance).toMatchObject({ isHit: true, oddsRatio: expect.closeTo(3, 0) });
    const [panel] = abundanceFigure(comparison).panels;
    expect(panel).toMatchObject({ title: "type2", marked: true });
    expect(
      panel.points.filter(({ pair }) => pair === "donor2").map(({ name, series }) => [name, series]),
    ).toEqual([
      ["donor2_control", 0],
      ["donor2_treated", 1],
    ]);
  });

  test("the plots show a rising gene as higher in the treated samples", () => {
    const { gene, log2FoldChange, baseMean } = hits.find((hit) => hit.log2FoldChange > 0);
    const [volcano, ma] = [volcanoFigure(top).series[1], maFigure(top).series[1]];
    expect([volcano.name, volcano.names[0], volcano.x[0]]).toEqual([
      "Higher in treated",
      gene,
      log2FoldChange,
    ]);
    expect([ma.x[0], ma.y[0]]).toEqual([Math.log10(baseMean), log2FoldChange]);
    const { points } = geneFigure(top, gene).panels[0];
    const values = (side) => points.filter(({ series }) => series === side).map(({ value }) => value);
    expect(Math.min(...values(1))).toBeGreaterThan(Math.max(...values(0)));
  });

  test("the methods and the report describe it", () => {
    expect(methodsText(tested, {}).paragraph).toMatch(
      /"treated" \(n = 4\) with "control" \(n = 4\).*~ donor \+ condition/,
    );
    const [{ figures }] = differentialSections(tested);
    expect(figures.find(({ title }) => title.startsWith("Top genes")).rows[0].join()).toContain(hits[0].gene);
  });
});

test("the PCA puts swapped samples among the other condition", async () => {
  const project = newProject();
  const [{ levels, codes }, donor] = [project.factor("condition"), project.factor("donor")];
  const swapped = codes.map((code, cell) => (donor.codes[cell] === 0 ? 1 - code : code));
  project.setColumn("condition", columnOfFactor({ levels, codes: swapped }));
  const type1 = testedGroups(comparisonOf(await differential(project))).find(
    ({ group }) => group === "type1",
  );
  for (const { x, labels } of pcaFigure(project, type1).series) {
    const strays = labels.filter((_, at) => x.filter((other) => other * x[at] > 0).length === 1);
    expect(strays).toEqual([expect.stringMatching(/^donor1_/)]);
  }
});

test("several are kept, saved and reopened, and one goes out of date with its columns", async () => {
  const project = newProject();
  const paired = await differential(project);
  await differential(project, { groupBy: "", sample: "sample" });
  expect(await differential(project)).toBe(paired);

  const sink = new MemorySink();
  await saveProject(project, sink);
  const file = sourceOfBytes("saved.h5ad", new Uint8Array(await sink.toBlob().arrayBuffer()));
  const reopened = await openProject([file], { backend });
  expect(differentialsOf(reopened)).toEqual(differentialsOf(project));
  expect(differentialsOf(reopened).map(({ outOfDate }) => outOfDate)).toEqual([[], []]);
  reopened.close();

  project.setColumn(
    "cell_type",
    columnOfFactor({ ...project.factor("cell_type"), levels: ["T", "B", "NK"] }),
  );
  const states = () => differentialsOf(project).map(({ outOfDate }) => outOfDate.join());
  expect(states()).toEqual(['The column "cell_type" has changed.', ""]);
  expect(differentialSections(project)[0].title).toContain("out of date");
  expect((await differential(project)).groups).toContain("NK");
  expect(states()).toEqual(["", ""]);
  project.keepCells(range(1400));
  project.removeColumn("donor");
  expect(differentialSections(project).map(({ title }) => title.endsWith("(out of date)"))).toEqual([
    true,
    true,
  ]);
});

test("a cancelled test keeps nothing", async () => {
  const [project, controller] = [newProject(), new AbortController()];
  const progress = ({ stage }) => stage === "Testing genes" && controller.abort();
  await expect(differential(project, { signal: controller.signal, progress })).rejects.toThrow();
  expect(differentialsOf(project)).toEqual([]);
});

import { existsSync, readFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { sourcesOfPaths } from "#io/node/files.ts";
import { toCsv } from "#io/table/write.ts";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { reproducingCommands } from "#workbench/export/commands.ts";
import { testMarkers } from "#workbench/markers/markers.ts";
import { markerCsvRows } from "#workbench/markers/rows.ts";
import { openProject } from "#workbench/open/open.ts";
import { integrate } from "#workbench/runs/integrate.ts";
import { clusterRun } from "#workbench/runs/run-steps.ts";

const scratch = scratchFolder();
const input = scratch("cells.h5ad");
const markers = (...flags) => cellweave("markers", input, "--threads", "1", ...flags);

beforeAll(() => cellweave("simulate", "--cells", "240", "--genes", "150", "--batches", "3", "--out", input));

it("writes every gene of every group, within each split level", async () => {
  const { status, stdout } = await markers(
    ...[
      "--group-by",
      "batch",
      "--split-by",
      "cell_type",
      "--out",
      scratch("a.csv"),
      "--pseudobulk",
      scratch("a.zip"),
    ],
  );
  const [heading, ...rows] = readFileSync(scratch("a.csv"), "utf8").trim().split("\n");
  const groups = [...new Set(rows.map((row) => row.split(",")[1]))];
  expect([status, existsSync(scratch("a.zip"))]).toEqual([0, true]);
  expect(heading).toBe("gene,group,avgExpr,logFC,log2FC,statistic,auc,pval,padj,pctIn,pctOut");
  expect(groups.length).toBeGreaterThan(3);
  for (const group of groups) expect(group).toMatch(/^type\d+\.batch\d$/);
  expect(rows).toHaveLength(150 * groups.length);
  for (const group of groups) expect(stdout).toContain(group);
});

it.each([
  [["--group-by", "typo"], '"cell_type"'],
  [["--group-by", "batch", "--split-by", "batch"], "nothing to compare"],
  [["--group-by", "batch", "--param", "useBatches=9"], 'no batch "9"'],
])("refuses %j and writes nothing", async (flags, words) => {
  const { status, stderr } = await markers(...flags, "--out", scratch("b.csv"));
  expect([status, existsSync(scratch("b.csv"))]).toEqual([2, false]);
  expect(stderr).toContain(words);
});

it("the report's commands reproduce a run and its markers exactly", async () => {
  const project = await openProject(sourcesOfPaths([input]));
  project.setPreprocessing({ nPcs: 8 });
  await integrate(project, "harmony", {
    name: "my run",
    seed: 7,
    parameters: { theta: 1 },
    umap: { minDist: 0.1 },
  });
  const run = await clusterRun(project, "my run", { parameters: { resolution: 1.5, k: 12 } });
  const test = { groupBy: ["cluster_my run"] };
  const { commands } = reproducingCommands(project, {
    files: [input],
    savedAs: "unused",
    run,
    markers: test,
  });
  for (const words of commands) {
    const placed = words.map((word) => (/^(reproduced|markers)\./.test(word) ? scratch(word) : word));
    expect(await cellweave(...placed)).toMatchObject({ status: 0 });
  }
  const again = await openProject(sourcesOfPaths([scratch("reproduced.h5ad")]));
  const { embedding, clusters, layouts } = run;
  expect(again.run("my run")).toMatchObject({ embedding, clusters, layouts });
  expect(readFileSync(scratch("markers.csv"), "utf8")).toBe(
    toCsv(markerCsvRows(await testMarkers(project, test), project.dataset)),
  );
  for (const opened of [project, again]) opened.close();
});

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { beforeAll, describe, expect, it } from "vitest";
import { writeH5ad } from "#io/h5ad/write.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { openProject } from "#workbench/open/open.ts";

const at = scratchFolder();
const data = at("data.h5ad");
const size = ["--cells", "300", "--genes", "300"];
const open = (path) => openProject(sourcesOfPaths([path]));

beforeAll(async () => {
  expect(
    (await cellweave("simulate", ...size, "--batches", "3", "--param", "types=3", "--out", data)).status,
  ).toBe(0);
  await cellweave("simulate", ...size, "--batches", "1", "--seed", "2", "--out", at("single.h5ad"));
  writeFileSync(at("page.h5ad"), "<!DOCTYPE html><html><body>Sign in</body></html>");
});

it("lists the methods with their parameters", async () => {
  const methods = JSON.parse((await cellweave("methods", "--json")).stdout);
  expect(methods.find(({ id }) => id === "harmony").parameters).toContainEqual(
    expect.objectContaining({ name: "theta", default: 2 }),
  );
  expect((await cellweave("methods", "liger")).stdout).toMatch(/lambda=5[\s\S]*preprocess\.nFeatures=2000/);
});

it("inspects a file, and makes a batch of each of several", async () => {
  expect(JSON.parse((await cellweave("inspect", data, "--json")).stdout)).toMatchObject({
    cells: 300,
    genes: 300,
    firstCell: "cell1",
    firstGene: "Gene1",
    obsColumns: ["batch", "cell_type", "condition"],
  });
  const both = JSON.parse((await cellweave("inspect", data, at("single.h5ad"), "--json")).stdout);
  expect(both.cellsPerSample).toEqual([300, 300]);
  expect(both.roles.batch).toBe("sample");
});

it("integrates, with results on standard output and progress on standard error", async () => {
  const parameters = ["theta=1", "nFeatures=150", "cluster.resolution=0.3", "filterCells=true", "nMads=2"];
  const flags = [
    "--method",
    "harmony",
    "--name",
    "gentle",
    "--seed",
    "7",
    ...parameters.flatMap((p) => ["--param", p]),
  ];
  const { status, stdout, stderr } = await cellweave("integrate", data, ...flags, "--out", at("out.h5ad"));
  expect(status).toBe(0);
  expect(stdout).toContain("obsm/X_umap_gentle");
  expect(stderr).toMatch(/dropped \d+ of 300 cells/);

  const project = await open(at("out.h5ad"));
  expect(project.dataset.cellNames.length).toBeLessThan(300);
  expect(project.roles.label).toBeUndefined();
  expect(project.run("gentle")).toMatchObject({
    method: "harmony",
    seed: 7,
    parameters: { theta: 1 },
    steps: { preprocess: { nFeatures: 150 }, cluster: { resolution: 0.3 } },
  });
});

it("gives the same result on any number of threads, and may write over its input", async () => {
  const runs = [];
  for (const threads of ["1", "3"]) {
    writeFileSync(at("copy.h5ad"), readFileSync(data));
    await cellweave(
      "integrate",
      at("copy.h5ad"),
      "--method",
      "harmony",
      "--threads",
      threads,
      "--out",
      at("copy.h5ad"),
    );
    const { embedding, clusters, layouts } = (await open(at("copy.h5ad"))).run("harmony");
    runs.push({ embedding, clusters, layouts });
  }
  expect(runs[1]).toEqual(runs[0]);
});

it("writes over no input that the output would not hold", async () => {
  writeFileSync(at("cells.csv"), "gene,c1,c2\ng1,1,2\ng2,3,4\ng3,0,1\n");
  const layered = readFileSync(`${import.meta.dirname}/../io/fixtures/layers.h5ad.gz`);
  writeFileSync(at("layered.h5ad"), gunzipSync(layered));
  const integrate = ["integrate", "--method", "uncorrected"];
  for (const [input, ...words] of [
    [at("cells.csv"), ...integrate],
    [at("layered.h5ad"), ...integrate, "--slim"],
    [data, ...integrate, "--param", "filterCells=true", "--param", "nMads=2"],
    [data, "compare", at("single.h5ad")],
    [data, "markers", "--group-by", "batch"],
  ]) {
    const before = readFileSync(input);
    const { status, stderr } = await cellweave(...words, input, "--out", input);
    expect([status, readFileSync(input).equals(before)]).toEqual([2, true]);
    expect(stderr).toContain(`would replace the input ${input}`);
  }
});

it("refuses a project from a newer Cellweave", async () => {
  const uns = new Map([["cellweave", new Map([["format_version", 3]])]]);
  const dataset = { ...(await open(data)).dataset, uns };
  await writeFileAtomically(at("newer.h5ad"), (sink) => writeH5ad(dataset, sink));
  const { status, stderr } = await cellweave("inspect", at("newer.h5ad"));
  expect(status).toBe(2);
  expect(stderr).toMatch(/newer.* was saved by a newer Cellweave, in project format 3.*Update Cellweave/);
});

describe("bad input gives status 2, the cause and the fix, and writes nothing", () => {
  it.each([
    [[at("absent.h5ad")], /absent\.h5ad.*no such file/],
    [[at("page.h5ad")], /page\.h5ad.*web page/],
    [[at("single.h5ad")], /two or more batches.*several files/],
    [[data, "--batch", "donor"], /no column "donor".*"batch", "cell_type"/],
    [[data, "--param", "nClusters=5000"], /5000|5,000/],
    [[data, "--param", "theta=-1"], /theta cannot be -1/],
    [[data, "--param", "thta=1"], /no parameter "thta".*"theta"/],
    [[data, "--param", "theta"], /NAME=VALUE/],
    [[data, "--method", "conos"], /no method "conos".*"harmony"/],
    [[data, "--name", "a/b"], /cannot name a run/],
    [[data, "--threads", "0"], /--threads.*from 1 to/],
    [[data, "--out", at("missing", "out.h5ad")], /folder .*missing does not exist/],
  ])("%j", async (words, pattern) => {
    const before = readdirSync(at());
    const { status, stdout, stderr } = await cellweave(
      "integrate",
      "--method",
      "harmony",
      "--out",
      at("bad.h5ad"),
      ...words,
    );
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(pattern);
    expect(stderr).not.toMatch(/\n\s+at /);
    expect(readdirSync(at())).toEqual(before);
  });
});

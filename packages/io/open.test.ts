import { gzipSync, zipSync } from "fflate";
import { describe, expect, it } from "vitest";
import { factorOf } from "#compute/factor.ts";
import { fromRows } from "#compute/matrix.ts";
import { datasetOf, h5adSourceOf, rowsOf, sparseOfRows } from "#testing/datasets.ts";
import { FIXTURE, fixture, mtxTexts, sourcesOfTexts } from "#testing/file-fixtures.ts";
import { textsOfColumn } from "./columns.ts";
import { openDataset } from "./open.ts";
import { sourceOfBytes } from "./source.ts";

const saved = (path, rows, fields) => h5adSourceOf(path, datasetOf(sparseOfRows(rows), fields));
const namesOf = ({ samples }) => samples.map(({ name }) => name);
const text = (...values) => ({ type: "category", ...factorOf(values) });

describe("merging samples", () => {
  const pair = () =>
    Promise.all([
      saved("b.h5ad", [[1, 2, 3]], {
        geneNames: ["A", "B", "C"],
        obs: new Map([
          ["age", { type: "number", values: Float64Array.of(30) }],
          ["sample", text("x")],
        ]),
        obsm: new Map([
          ["X_umap", fromRows([[1, 2]])],
          ["X_pca", fromRows([[1]])],
        ]),
      }),
      saved("a.h5ad", [[4, 5, 6]], {
        geneNames: ["D", "C", "A"],
        obs: new Map([["age", text("old")]]),
        obsm: new Map([["X_umap", fromRows([[3, 4]])]]),
      }),
    ]);

  it("keeps shared genes, and says how many", async () => {
    const dataset = await openDataset(await pair());
    expect([dataset.geneNames, rowsOf(dataset.matrix)]).toEqual([
      ["A", "C"],
      [
        [1, 3],
        [6, 5],
      ],
    ]);
    expect(dataset.notices.join()).toMatch(/2 are in every sample and 4 in at least one/);
  });

  it("fills the union with zeros", async () => {
    const dataset = await openDataset(await pair(), { genes: "union" });
    expect(rowsOf(dataset.matrix)).toEqual([
      [1, 2, 3, 0],
      [6, 0, 5, 4],
    ]);
  });

  it("joins annotations, overwrites none, and tells equal cell names apart", async () => {
    const { cellNames, obs, obsm, sampleColumn, notices } = await openDataset(await pair());
    expect(cellNames).toEqual(["b_cell_1", "a_cell_1"]);
    expect(["age", "sample", sampleColumn].map((name) => textsOfColumn(obs.get(name)))).toEqual([
      ["30", "old"],
      ["x", null],
      ["b", "a"],
    ]);
    expect([...obsm]).toEqual([
      [
        "X_umap",
        fromRows([
          [1, 2],
          [3, 4],
        ]),
      ],
    ]);
    expect(notices.join()).toContain('"obsm/X_pca"');
  });

  it("matches by id across renamed symbols, versions, and a sample without symbols", async () => {
    const [x, y] = FIXTURE.ids;
    const dataset = await openDataset([
      await saved("ids.h5ad", [[1, 2]], { geneNames: [`${x}.3`, `${y}.1`] }),
      await saved("old.h5ad", [[3, 4]], { geneNames: ["SEPT1", "CD4"], geneIds: [y, x] }),
      await saved("new.h5ad", [[5, 6]], { geneNames: ["CD4", "SEPTIN1"], geneIds: [x, y] }),
    ]);
    expect([dataset.geneNames, rowsOf(dataset.matrix)]).toEqual([
      ["CD4", "SEPT1"],
      [
        [1, 2],
        [4, 3],
        [5, 6],
      ],
    ]);
  });

  it("refuses samples with no gene in common, or with different kinds of values", async () => {
    const human = await saved("human.h5ad", [[1]], { geneNames: ["CD4"] });
    const mouse = await saved("mouse.h5ad", [[1]], { geneNames: ["Xist"] });
    await expect(openDataset([human, mouse])).rejects.toThrow(
      /human\.h5ad has "CD4", and mouse\.h5ad has "Xist"/,
    );
    const log = await saved("log.h5ad", [[0.5]], { geneNames: ["CD4"], valueKind: "log" });
    await expect(openDataset([human, log])).rejects.toThrow(
      "human.h5ad holds counts, but log.h5ad holds log values",
    );
  });

  it("makes repeated names unique without taking one that exists", async () => {
    const dataset = await openDataset([await saved("a.h5ad", [[1, 2, 3]], { geneNames: ["A", "A", "A-1"] })]);
    expect(dataset.geneNames).toEqual(["A", "A-2", "A-1"]);
  });
});

describe("a drop", () => {
  const cellRanger = (run) => [
    ...sourcesOfTexts(
      {
        "analysis/pca/projection.csv": "Barcode,PC-1\ncell0,0.5\n",
        "metrics_summary.csv": "Cells\n12\n",
        "web_summary.html": "<html>",
      },
      run,
    ),
    fixture("tenx-3.h5", `${run}filtered_feature_bc_matrix.h5`),
    ...sourcesOfTexts(mtxTexts(), `${run}filtered_feature_bc_matrix/`),
    fixture("tenx-2.h5", `${run}molecule_info.h5`),
    ...sourcesOfTexts(mtxTexts(), `${run}raw_feature_bc_matrix/`),
  ];

  it("of Cell Ranger runs gives one sample each, with the sample sheet beside them", async () => {
    const sheet = sourcesOfTexts({ "analysis/samples.csv": "sample,condition\nstim,IFN\nctrl,none\n" });
    const dataset = await openDataset([
      ...cellRanger("analysis/ctrl/outs/"),
      ...cellRanger("analysis/stim/outs/"),
      ...sheet,
    ]);
    expect(namesOf(dataset)).toEqual(["ctrl", "stim"]);
    expect(textsOfColumn(dataset.obs.get("condition")).slice(11, 13)).toEqual(["none", "IFN"]);
  });

  it("names samples after their folders when the files are called alike", async () => {
    const dataset = await openDataset(
      ["d1", "d2"].map((day) => fixture("lzf.h5ad", `study/${day}/cells.h5ad`)),
    );
    expect(namesOf(dataset)).toEqual(["d1", "d2"]);
  });

  it("takes an archive's files in name order, and passes over its notes", async () => {
    const file = fixture("lzf.h5ad");
    const bytes = file.read(0, file.size);
    const archive = zipSync({
      "b.h5ad": bytes,
      "README.txt": new TextEncoder().encode("Two samples."),
      "a.h5ad.gz": gzipSync(bytes),
    });
    const dataset = await openDataset([sourceOfBytes("all.zip", archive)]);
    expect(namesOf(dataset)).toEqual(["a", "b"]);
    expect(dataset.notices).toContain('Not read: "README.txt".');
  });

  it.each([
    ["", /is empty/],
    ["<!DOCTYPE html><title>Sign in</title>", /web page/],
    ["version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", /Git LFS pointer/],
    ["You do not have permission to see this file.\n", /x\.h5ad is ordinary text, not a data file/],
    ['{"error": "not found"}', /JSON/],
    ["\0".repeat(100), /unfinished download/],
  ])("says what a file is that is not data, even beside good ones (%#)", async (content, message) => {
    await expect(
      openDataset([fixture("lzf.h5ad"), ...sourcesOfTexts({ "x.h5ad": content })]),
    ).rejects.toThrow(message);
  });

  it("of annotations alone asks for the counts", async () => {
    const table = sourcesOfTexts({ "cells.csv": "cell,type\nc1,T\nc2,B\n" });
    await expect(openDataset(table)).rejects.toThrow(
      /cells\.csv holds a table of annotations .* no expression matrix/,
    );
  });

  it("releases its files on close, and on failure", async () => {
    let released = 0;
    const counted = (name) => ({ ...fixture(name), release: () => released++ });
    const dataset = await openDataset([counted("lzf.h5ad")]);
    expect(released).toBe(0);
    dataset.close();
    await expect(openDataset([counted("tenx-2.h5")])).rejects.toThrow();
    expect(released).toBe(2);
  });
});

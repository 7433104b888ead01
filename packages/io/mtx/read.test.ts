import { describe, expect, it } from "vitest";
import { rowsOf } from "#testing/datasets.ts";
import { FIXTURE, mtxTexts, sourcesOfTexts } from "#testing/file-fixtures.ts";
import { textsOfColumn } from "../columns.ts";
import { openDataset } from "../open.ts";

const { counts, cells, genes, ids } = FIXTURE;
const { "matrix.mtx": matrix, "barcodes.tsv": barcodes, "features.tsv": features } = mtxTexts();
const lines = (list) => `${list.join("\n")}\n`;
const transposed = matrix.replace(/^(\d+) (\d+)/gm, "$2 $1");
const doubled = mtxTexts(counts.map((row) => row.map((value) => 2 * value)))["matrix.mtx"];
const open = (texts, options) => openDataset(sourcesOfTexts(texts), options);
const openWith = (changes, options) => open({ ...mtxTexts(), ...changes }, options);

describe("the matrix file", () => {
  const [head, body] = [matrix.split("\n").slice(0, 3), matrix.trimEnd().split("\n").slice(3)];
  it.each([
    ["Windows line ends and a byte-order mark", `\ufeff${matrix.replaceAll("\n", "\r\n")}`],
    [
      "tabs, padding and blank lines",
      `${lines(head)}\n${lines(body.map((line) => `  ${line.replaceAll(" ", "\t")} `))}\n`,
    ],
    ["entries in any order", lines([...head, ...body.slice(0, 20), ...body.slice(20).reverse()])],
    ["SciPy's exponents", lines([...head, ...body.map((line) => `${line}.000000000000000e+00`)])],
    ["decimals", lines([...head, ...body.map((line) => `${line}.00`)])],
    ["cells in rows", transposed],
    ["a dense array", lines(["%%MatrixMarket matrix array real general", "7 12", ...counts.flat()])],
  ])("may have %s", async (_, text) => {
    expect(rowsOf((await openWith({ "matrix.mtx": text })).matrix)).toEqual(counts);
  });

  it("may be square, a pattern and symmetric, which is said", async () => {
    const square = (kind, entries) => ({
      "matrix.mtx": `%%MatrixMarket matrix coordinate ${kind}\n2 2 1\n${entries}\n`,
      "barcodes.tsv": "c1\nc2\n",
      "genes.tsv": "g1\ng2\n",
    });
    expect(rowsOf((await open(square("pattern symmetric", "2 1"))).matrix)).toEqual([
      [0, 1],
      [1, 0],
    ]);
    const guessed = await open(square("integer general", "2 1 5"));
    expect(rowsOf(guessed.matrix)).toEqual([
      [0, 5],
      [0, 0],
    ]);
    expect(guessed.notices.join()).toContain("(option `orientation`)");
    const turned = await open(square("integer general", "2 1 5"), { orientation: "cells-by-genes" });
    expect(rowsOf(turned.matrix)).toEqual([
      [0, 0],
      [5, 0],
    ]);
  });

  it.each([
    [matrix.replace("2 1 2\n", "2 1 NA\n"), /missing value .* cell "cell0" and gene "Gène1"/],
    [matrix.replace("2 1 2\n", "2 1 -2\n"), /negative count, -2, for cell "cell0" and gene "Gène1"/],
    [matrix.replace("2 1 2\n", "0 1 2\n"), /line 4 has row 0/],
    [matrix.replace("2 1 2\n", "2 1 2,5\n"), /line 4 has "2,5"/],
    [matrix.replace("2 1 2\n", "2 1\n"), /line 4 has 2 numbers/],
    [`${matrix}1 1 1\n`, /goes beyond the \d+ entries/],
    [matrix.replace(/7 12 \d+/, "7 12 900000000000"), /claims 900,000,000,000 entries/],
    [matrix.replace("integer", "complex"), /not a kind of MatrixMarket file that holds counts/],
  ])("has its faults named (%#)", async (text, message) => {
    await expect(openWith({ "matrix.mtx": text })).rejects.toThrow(message);
  });
});

describe("the lists", () => {
  it.each([
    ["R's write.csv", lines(['"","x"', ...cells.map((cell, i) => `"${i + 1}","${cell}"`)])],
    ["R's write.table", lines(['"x"', ...cells.map((cell, i) => `"${i + 1}" "${cell}"`)])],
    ["pandas", lines([",0", ...cells.map((cell, i) => `${i},${cell}`)])],
    ["hand, with a heading", lines(["barcode", ...cells, ""])],
  ])("of barcodes may be written by %s", async (_, text) => {
    expect((await openWith({ "barcodes.tsv": text })).cellNames).toEqual(cells);
  });

  it.each([
    [lines(genes.map((gene, j) => `${gene}\t${ids[j]}`)), ids],
    [lines(genes.map((gene, j) => `${j + 1}\t${gene}\tGene Expression`)), undefined],
    [lines(genes.map((gene) => `${gene}\tGene Expression`)), undefined],
    [lines(genes.map((gene) => `${gene}\tprotein_coding`)), undefined],
    [lines(genes.map((gene, j) => `GENE EXPRESSION\t${ids[j]}\t${gene}`)), ids],
    [lines(genes.map((gene, j) => `${ids[j]}\t${gene}\t${j > 0 ? "" : "Gene Expression"}`)), ids],
    [lines(["gene_name,gene_id", ...genes.map((gene, j) => `${gene},${ids[j]}`)]), ids],
  ])("of genes give symbols and ids in any order (%#)", async (text, geneIds) => {
    expect(await openWith({ "features.tsv": text })).toMatchObject({ geneNames: genes, geneIds });
  });

  it("are refused when a heading makes up for a missing name", async () => {
    await expect(openWith({ "barcodes.tsv": lines(["barcode", ...cells.slice(1)]) })).rejects.toThrow(
      /11 barcodes.* 12 cells/,
    );
  });
});

describe("other pipelines", () => {
  it("reads kallisto|bustools, with its layers", async () => {
    const folder = {
      "s1/counts_unfiltered/cells_x_genes.mature.mtx": transposed,
      "s1/counts_unfiltered/cells_x_genes.total.mtx": doubled.replace(/^(\d+) (\d+)/gm, "$2 $1"),
      "s1/counts_unfiltered/cells_x_genes.barcodes.txt": barcodes,
      "s1/counts_unfiltered/cells_x_genes.genes.txt": lines(ids),
      "s1/counts_unfiltered/cells_x_genes.genes.names.txt": lines(genes),
      "s1/run_info.json": '{"n": 1}',
    };
    const dataset = await open(folder, { layer: "mature" });
    expect(dataset).toMatchObject({ name: "s1", geneNames: genes, geneIds: ids });
    expect(rowsOf(dataset.matrix)).toEqual(counts);
    expect((await open(folder)).choices[0].chosen).toBe("total");
  });

  it("reads alevin-fry, adding up the splicing states", async () => {
    const dataset = await open({
      "alevin/quants_mat.mtx":
        "%%MatrixMarket matrix coordinate real general\n1 6 4\n1 1 1\n1 3 2\n1 5 4\n1 6 8\n",
      "alevin/quants_mat_rows.txt": "AAACCTGAGAAACCAT\n",
      "alevin/quants_mat_cols.txt": "a\nb\na-U\nb-U\na-A\nb-A\n",
    });
    expect([dataset.geneNames, rowsOf(dataset.matrix)]).toEqual([["a", "b"], [[7, 8]]]);
  });

  it("reads Parse, with the annotations of its cells", async () => {
    const dataset = await open({
      "DGE_filtered/count_matrix.mtx": transposed,
      "DGE_filtered/all_genes.csv": lines([
        "gene_id,gene_name,genome",
        ...genes.map((gene, j) => `${ids[j]},${gene},hg38`),
      ]),
      "DGE_filtered/cell_metadata.csv": lines([
        "bc_wells,sample,tscp_count",
        ...cells.map((cell, i) => `${cell},s${i % 2},9`),
      ]),
    });
    expect(dataset).toMatchObject({ cellNames: cells, geneNames: genes, geneIds: ids });
    expect(textsOfColumn(dataset.obs.get("sample")).slice(0, 2)).toEqual(["s0", "s1"]);
  });

  it("reads STARsolo's filtered genes only", async () => {
    const other = { ...mtxTexts(), "matrix.mtx": doubled };
    const dataset = await openDataset([
      ...sourcesOfTexts(mtxTexts(), "s1_Solo.out/Gene/filtered/"),
      ...sourcesOfTexts(other, "s1_Solo.out/Gene/raw/"),
      ...sourcesOfTexts(other, "s1_Solo.out/GeneFull/filtered/"),
      ...sourcesOfTexts(
        { "Gene/Summary.csv": "Number of Reads,10\n", "Barcodes.stats": "nNoAdapter 0\n" },
        "s1_Solo.out/",
      ),
    ]);
    expect([dataset.name, rowsOf(dataset.matrix)]).toEqual(["s1", counts]);
  });
});

describe("several samples in one folder", () => {
  const twoSamples = {
    "GSM1_ctrl_matrix.mtx": matrix,
    "GSM1_ctrl_barcodes.tsv": barcodes,
    "GSM2_stim_matrix.mtx": doubled,
    "GSM2_stim_barcodes.tsv": barcodes,
  };

  it("share a list of genes that is no sample's own", async () => {
    const dataset = await open({ ...twoSamples, "GSE9_genes.tsv": features });
    expect(dataset.samples.map(({ name }) => name)).toEqual(["GSM1_ctrl", "GSM2_stim"]);
    expect(rowsOf(dataset.matrix)[12]).toEqual(counts[0].map((value) => 2 * value));
  });

  it("never borrow another sample's list", async () => {
    await expect(open({ ...twoSamples, "GSM1_ctrl_features.tsv": features })).rejects.toThrow(
      /GSM2_stim_matrix\.mtx came without/,
    );
  });

  it("never guess between lists that fit equally", async () => {
    const lists = { "a_genes.tsv": features, "b_genes.tsv": lines(genes.toReversed()) };
    await expect(open({ ...twoSamples, ...lists })).rejects.toMatchObject({ code: "ambiguous-list" });
  });

  it("may put the sample's name last", async () => {
    const texts = ["a", "b"].flatMap((name) =>
      Object.entries(mtxTexts()).map(([file, text]) => [file.replace(".", `_${name}.`), text]),
    );
    expect((await open(Object.fromEntries(texts))).samples.map(({ name }) => name)).toEqual(["a", "b"]);
  });

  it("miss a matrix that was left out", async () => {
    const texts = { ...twoSamples, "GSE9_genes.tsv": features, "GSM3_x_barcodes.tsv": barcodes };
    await expect(open(texts)).rejects.toThrow(/GSM3_x_barcodes\.tsv .* matrix\.mtx is missing/);
  });
});

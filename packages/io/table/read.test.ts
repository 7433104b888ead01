import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { damagedCopies, unlessRefused } from "#testing/damage.ts";
import { rowsOf } from "#testing/datasets.ts";
import { textsOfColumn } from "../columns.ts";
import { sourceOfBytes } from "../source.ts";
import { isTable, readLabelledMatrix, readTable, readTableInput } from "./read.ts";

const PLAIN = ",c1,c2,c3\nACTB,1,0,12\nCD3E,0,3,4\n";
const EXPECTED = {
  cells: ["c1", "c2", "c3"],
  genes: ["ACTB", "CD3E"],
  values: [
    [1, 0],
    [0, 3],
    [12, 4],
  ],
};
const WORKBOOK = readFileSync(new URL("fixtures/workbook.xlsx", import.meta.url));

const input = (content, options = {}) =>
  readTableInput(sourceOfBytes("a.csv", Buffer.from(content)), options, createMonitor());
const sampleOf = async (content, options) => (await input(content, options)).samples[0];
const contentOf = ({ cellNames, geneNames, matrix }) => ({
  cells: cellNames,
  genes: geneNames,
  values: rowsOf(matrix),
});
const columnsOf = async (content) =>
  Object.fromEntries(
    (await readTable(sourceOfBytes("a.csv", Buffer.from(content)))).columns.map(({ name, column }) => [
      name,
      [column.type, ...textsOfColumn(column)],
    ]),
  );

describe("expression tables", () => {
  it.each([
    ["plain CSV", PLAIN],
    ["a byte-order mark and CRLF", `\ufeff${PLAIN.replaceAll("\n", "\r\n")}`],
    ["old Mac line ends", PLAIN.replaceAll("\n", "\r")],
    ["UTF-16 without a mark", Buffer.from(PLAIN.replaceAll(",", "\t"), "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\ufeff${PLAIN}`, "utf16le").swap16()],
    ["a declared separator", `sep=;\n${PLAIN.replaceAll(",", ";")}`],
    ["spaces after commas", PLAIN.replaceAll(",", ", ")],
    ["separators at the ends of lines", PLAIN.replaceAll("\n", ",\n")],
    ["R's short header", '"c1" "c2" "c3"\n"ACTB" 1 0 12\n"CD3E" 0 3 4\n'],
    ["aligned columns", "      c1  c2  c3\nACTB   1   0  12\nCD3E   0   3   4\n"],
    ["titles, comments and a footnote", `Table 1, counts\n\n# made by us\n${PLAIN}\nSource: our own lab\n`],
    ["units below the header", PLAIN.replace("\n", "\n,(UMI),(UMI),-\n")],
    ["groups above the header", `Name,Ctrl,,Stim\ngene${PLAIN}`],
    ["a header behind a hash", `#gene${PLAIN}`],
    ["a repeated header", ",c1,c2,c3\nACTB,1,0,12\n,c1,c2,c3\nCD3E,0,3,4\n"],
    ["cells in rows", "id,ACTB,CD3E\nc1,1,0\nc2,0,3\nc3,12,4"],
    ["row numbers before the names", ",gene,c1,c2,c3\n0,ACTB,1,0,12\n1,CD3E,0,3,4\n"],
    ["HTSeq's summary rows", `${PLAIN}__no_feature,9,9,9\n`],
    ["GCT", "#1.2\n2\t3\nName\tDescription\tc1\tc2\tc3\nACTB\tan actin\t1\t0\t12\nCD3E\tna\t0\t3\t4\n"],
    [
      "featureCounts",
      "# Program:featureCounts v2\nGeneid\tChr\tStart\tEnd\tStrand\tLength\tx/c1.bam\tx/c2.bam\tx/c3.bam\nACTB\t7;7\t1;9\t5;20\t+;+\t17\t1\t0\t12\nCD3E\t11\t3\t9\t-\t7\t0\t3\t4\n",
    ],
    ["long form", "cell,gene,count\nc1,ACTB,1\nc2,CD3E,3\nc3,ACTB,12\nc3,CD3E,4\n"],
    [
      "long form from melt()",
      ",Var1,Var2,value\n1,ACTB,c1,1\n2,CD3E,c1,0\n3,CD3E,c2,3\n4,ACTB,c3,12\n5,CD3E,c3,4\n",
    ],
  ])("reads %s", async (_, content) => {
    expect(isTable(sourceOfBytes("a", Buffer.from(content)))).toBe(true);
    expect(contentOf(await sampleOf(content))).toEqual(EXPECTED);
  });

  it("takes symbols and ids from their columns", async () => {
    const sample = await sampleOf("gene_id,symbol,c1,c2\nENSG00000075624,ACTB,1,2\nENSG00000000001,,3,4\n");
    expect(sample).toMatchObject({
      geneNames: ["ACTB", "ENSG00000000001"],
      geneIds: ["ENSG00000075624", "ENSG00000000001"],
    });
  });

  it("keeps annotations of cells, in columns or in rows", async () => {
    for (const text of [
      "cell,type,ACTB,CD3E\nc1,T,1,0\nc2,B,0,3\nc3,T,12,4\n",
      ",c1,c2,c3\ntype,T,B,T\nACTB,1,0,12\nCD3E,0,3,4\n",
    ]) {
      const sample = await sampleOf(text);
      expect(contentOf(sample)).toEqual(EXPECTED);
      expect(textsOfColumn(sample.obs.get("type"))).toEqual(["T", "B", "T"]);
    }
  });

  it.each([
    ["HTSeq", "ACTB\t5\nCD3E\t7\n__no_feature\t9\n"],
    ["STAR", "N_unmapped\t9\t9\t9\nACTB\t5\t1\t4\nCD3E\t7\t0\t7\n"],
    [
      "Salmon",
      "Name\tLength\tEffectiveLength\tTPM\tNumReads\nACTB\t900\t750.5\t1.5\t5\nCD3E\t800\t650.5\t2.5\t7\n",
    ],
  ])("reads the file that %s writes for one cell", async (_, text) => {
    expect(contentOf(await sampleOf(text))).toEqual({
      cells: ["a"],
      genes: ["ACTB", "CD3E"],
      values: [[5, 7]],
    });
  });

  it("keeps equal barcodes of two samples apart in long form", async () => {
    const sample = await sampleOf("sample,cell,gene,count\nA,c1,ACTB,1\nB,c1,ACTB,2\nB,c1,ACTB,3\n");
    expect(rowsOf(sample.matrix)).toEqual([[1], [5]]);
    expect(sample.notices.join()).toContain("added up");
  });

  it.each([
    ["gene;c1;c2\nACTB;1.234;0,5\n", [1234, 0.5]],
    ['gene,c1,c2\nACTB,"1,234",5e-1\n', [1234, 0.5]],
    ["gene\tc1\tc2\nACTB\t1 234\t-0,5\n", [1234, -0.5]],
  ])("reads the numbers of %j", async (text, values) =>
    expect(rowsOf((await sampleOf(text)).matrix).flat()).toEqual(values),
  );

  it("asks where the decimal mark or the orientation is unclear", async () => {
    const numbers = "gene\tc1\tc2\nACTB\t1,250\t3\n";
    await expect(input(numbers)).rejects.toMatchObject({ choice: { option: "decimal" } });
    expect(rowsOf((await sampleOf(numbers, { decimal: "comma" })).matrix)).toEqual([[1.25], [3]]);
    const names = ",p,q\nr,1,2\ns,3,4\n";
    await expect(input(names)).rejects.toMatchObject({
      choice: { option: "orientation" },
      hint: expect.stringContaining("option `orientation"),
    });
    expect((await sampleOf(names, { orientation: "cells-by-genes" })).geneNames).toEqual(["p", "q"]);
  });

  it.each([
    [`${PLAIN}LYZ,1`, /incomplete.*line 4/],
    [`${PLAIN}LYZ,1,2\nB2M,1,2,3\n`, /3 fields on line 4/],
    [`${PLAIN}LYZ,1,2,3,4\n`, /5 fields on line 4/],
    [`${PLAIN}LYZ,1,NA,3\n`, /"NA" on line 4 \("LYZ"\), in column 3 \("c2"\)/],
    [`${PLAIN}LYZ,1,,3\n`, /no value on line 4/],
    [",c1,c2,c3\nLYZ,1,x,3\nACTB,1,0,12\nCD3E,0,3,4\n", /"x" on line 2/],
    [`${PLAIN}"LYZ,1,2,3\n`, /quote that opens on line 4/],
    [",c1,c2\n", /no rows of data/],
    ["a,b,c\nACTB,p,1\nLYZ,p,2\nACTB,q,3\nLYZ,q,4\n", /one line per cell and gene/],
  ])("names the fault in %j", (text, message) => expect(input(text)).rejects.toThrow(message));

  it("reads a workbook's sheet of counts, warns of dates, and offers the other sheets", async () => {
    const sample = await sampleOf(WORKBOOK);
    expect(contentOf(sample)).toMatchObject({
      genes: ["ACTB", "CD3E", "2020-09-01"],
      values: [
        [1, 0, 2],
        [0, 3, 0],
        [4, 5, 0],
        [0, 0, 6],
      ],
    });
    expect(sample.notices.join()).toMatch(/dates.*2020-09-01/);
    expect(sample.choices).toContainEqual({
      option: "layer",
      chosen: "Counts",
      available: ["Counts", "Log"],
    });
    expect(rowsOf((await sampleOf(WORKBOOK, { layer: "Log" })).matrix)[0]).toEqual([0.25, 0, 0.5]);
  });
});

describe("other tables", () => {
  it.each([
    "barcode,type\nAAACCTGA-1,T\nCCGTTAGC-1,B\n",
    "barcode,cluster\nAAACCTGA-1,1\nCCGTTAGC-1,2\n",
    ",UMAP_1,UMAP_2\nc1,0.5,1\nc2,2,3\n",
    "sample,condition,age\nS1,ctrl,30\nS2,stim,41\n",
    "cell,type,nUMI\nc1,CD4,100\nc2,CD8,200\n",
    "gene,p_val,avg_log2FC\nACTB,0.1,2\nCD3E,0.2,1\n",
  ])("takes %j for annotations", async (text) => expect((await input(text)).kind).toBe("metadata"));

  it("types each column without changing codes", async () => {
    expect(await columnsOf("id;dose;ok;note\n007;1,5;TRUE;a, b\n010;NA;false\n")).toEqual({
      id: ["category", "007", "010"],
      dose: ["number", "1.5", null],
      ok: ["boolean", "True", "False"],
      note: ["category", "a, b", null],
    });
  });

  it("falls back to Windows-1252", async () => {
    expect((await columnsOf(Buffer.from("id,who\na,Zo\xeb \x96 \x80\n", "latin1"))).who).toEqual([
      "category",
      "Zoë – €",
    ]);
  });

  it("keeps the UTF-8 around a stray byte", async () => {
    expect((await columnsOf(Buffer.from("id,who\na,Zo\xeb M\xc3\xbcller\n", "latin1"))).who[1]).toBe(
      "Zoë Müller",
    );
  });

  it("says which word made a column of numbers text", async () => {
    const { notices } = await readTable(sourceOfBytes("a.csv", Buffer.from("id,age\na,1\nb,2\nc,about 3\n")));
    expect(notices.join()).toMatch(/"age".*"about 3"/);
  });

  it("says so when a file that was given as a table is none", async () => {
    await expect(columnsOf("<!DOCTYPE html>\n<p>Sign in</p>")).rejects.toThrow("a.csv is not a table");
  });

  it("reads a labelled matrix in full precision", async () => {
    expect(
      await readLabelledMatrix(sourceOfBytes("a.csv", Buffer.from("gene,T,B\nACTB,0.1,16777217\n"))),
    ).toMatchObject({
      rowNames: ["ACTB"],
      columnNames: ["T", "B"],
      matrix: { rows: 1, cols: 2, data: Float64Array.of(0.1, 16777217) },
    });
  });

  it("does not take web pages, JSON or binary data for tables", () => {
    for (const text of ["<!DOCTYPE html>", '{"a": 1}', "\x01\x02\x03", ""])
      expect(isTable(sourceOfBytes("a", Buffer.from(text)))).toBe(false);
  });
});

describe("damaged tables", () => {
  it.each([PLAIN, "cell\tgene\tcount\nc1\tACTB\t1\nc1\tCD3E\t3\n", 'id;"a b"\nx;1,5\ny;"2"\n'])(
    "%j gives a consistent result or a clear error",
    async (text) => {
      const property = fc.asyncProperty(damagedCopies(Buffer.from(text)), async (bytes) => {
        const { samples = [], table } = (await unlessRefused(input(bytes))) ?? {};
        for (const { matrix, cellNames, geneNames } of samples)
          expect([matrix.rows, matrix.cols]).toEqual([cellNames.length, geneNames.length]);
        for (const { texts } of table?.columns ?? []) expect(texts).toHaveLength(table.rows);
      });
      await fc.assert(property, { seed: 6, numRuns: 200 });
    },
  );

  it("never takes a row that was cut for a whole one without saying so", async () => {
    const text = `${PLAIN}LYZ,10,20,30\n`;
    for (let length = PLAIN.length + 1; length < text.length; length++) {
      const sample = await unlessRefused(sampleOf(text.slice(0, length)));
      if (sample) expect(sample.notices.join()).toContain("line 4");
    }
  });

  it("gives the true content of a damaged workbook or a clear error", async () => {
    const expected = contentOf(await sampleOf(WORKBOOK));
    const property = fc.asyncProperty(damagedCopies(WORKBOOK), async (bytes) => {
      const result = await unlessRefused(input(bytes));
      if (result && bytes[3] === WORKBOOK[3]) expect(contentOf(result.samples[0])).toEqual(expected);
    });
    await fc.assert(property, { seed: 7, numRuns: 60 });
  });
});

it("reads a row far into a table as it reads the first", async () => {
  const field = fc.constantFrom("0", "0", "7", "12", "0.0", "1.5", "2e+02", " 3", '"4"', "1e3");
  const name = fc.constantFrom("A", '"A"', '"A,B"', '"A""B"', " A", "Gène");
  const form = fc.tuple(
    name,
    fc.array(field, { minLength: 3, maxLength: 3 }),
    fc.constantFrom(",", "\t", ";"),
    fc.constantFrom("\n", "\r\n"),
  );
  const property = fc.asyncProperty(form, async ([gene, fields, separator, end]) => {
    const rows = [
      ["gene", "c1", "c2", "c3"],
      ...["a", "b", "c"].map((own) => [gene.replace(/[AG]/, own), ...fields]),
    ];
    const text = rows.map((row) => row.join(separator) + end).join("");
    const { geneNames, matrix } = await sampleOf(text, { orientation: "genes-by-cells", decimal: "point" });
    expect(geneNames).toEqual(["a", "b", "c"].map((own) => own + geneNames[0].slice(1)));
    expect(rowsOf(matrix)).toEqual(fields.map((value) => Array(3).fill(Number(value.replaceAll('"', "")))));
  });
  await fc.assert(property, { seed: 4, numRuns: 150 });
});

it("reads runs of zeros of any length", async () => {
  const counts = Array.from({ length: 14 }, (_, gene) =>
    Array.from({ length: 14 }, (_, cell) => (cell === gene ? gene : 0)),
  );
  const lines = [
    ["gene", ...counts.map((_, cell) => `c${cell}`)],
    ...counts.map((row, gene) => [`G${gene}`, ...row]),
  ];
  expect(rowsOf((await sampleOf(lines.join("\n"), { orientation: "genes-by-cells" })).matrix)).toEqual(
    counts,
  );
});

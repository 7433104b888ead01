import { describe, expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { datasetOf, rowsOf, sparseOfRows } from "#testing/datasets.ts";
import { FIXTURE, mtxTexts, sourcesOfTexts } from "#testing/file-fixtures.ts";
import { alignBatches } from "./batches/align.ts";
import { lookOfValues } from "./matrix/value-kind.ts";
import { openDataset } from "./open.ts";
import { sourceOfBytes } from "./source.ts";

const table = (length, make) => Array.from({ length }, (_, index) => make(index));
const noise = (...keys) => Math.abs(Math.sin(keys.reduce((sum, key) => sum * 131.7 + key, 1)) * 43_758.5) % 1;
/** Shallow counts, in cells of very different depth. */
const countsOf = (seed, cells = 60, genes = 200) =>
  table(cells, (cell) =>
    table(genes, (gene) => Math.floor(-Math.log(noise(seed, cell, gene)) * (0.5 + noise(seed, cell)))),
  );
const barcode = (cell) =>
  `${[...cell.toString(4).padStart(12, "0")].map((digit) => "ACGT"[digit]).join("")}-1`;
const csv = (counts, genes = counts[0].map((_, gene) => `gene${gene}`)) =>
  [
    ["gene", ...counts.map((_, cell) => barcode(cell))],
    ...genes.map((name, gene) => [name, ...counts.map((row) => row[gene])]),
  ].join("\n");
const open = (texts, options) => openDataset(sourcesOfTexts(texts), options);
const logOf = (row, log) => row.map((count) => log(1 + (1e4 * count) / row.reduce((sum, one) => sum + one)));

describe("things that are not samples", () => {
  it.each([
    ["x/Gene/filtered/", "x/GeneFull/filtered/"],
    ["Gene/filtered/", "Gene/raw/"],
    ["x/filtered/", "x/raw/"],
  ])("reads %s and not %s", async (best, spare) => {
    const { samples } = await openDataset(
      [spare, best].flatMap((folder) => sourcesOfTexts(mtxTexts(), folder)),
    );
    expect(samples.map(({ files }) => files[0])).toEqual([`${best}matrix.mtx`]);
  });

  it("keeps the fuller of two quantifications, unless both are asked for", async () => {
    const full = countsOf(1);
    const files = {
      "a.csv": csv(full.map((row) => row.map((count, gene) => (gene % 9 ? count : 0)))),
      "b.csv": csv(full),
    };
    const dataset = await open(files);
    expect(rowsOf(dataset.matrix)).toEqual(full);
    expect(dataset.notices.join()).toContain('"a" is left out');
    expect((await open(files, { copies: "keep" })).samples).toHaveLength(2);
  });

  it("keeps plates that only share their barcodes, and warns of an exact copy", async () => {
    const { samples, notices } = await open({
      "a.csv": csv(countsOf(1)),
      "b.csv": csv(countsOf(2)),
      "c.csv": csv(countsOf(1)),
    });
    expect(samples).toHaveLength(3);
    expect(notices.filter((notice) => notice.includes("same"))).toEqual([
      expect.stringContaining('"a" and "c" hold the same 60 cells'),
    ]);
  });

  it("keeps plates that have the same empty wells", async () => {
    const plate = (seed) =>
      countsOf(seed).map((row, well) => (well < 6 ? row.map((_, gene) => Number(gene < 2)) : row));
    expect((await open({ "a.csv": csv(plate(1)), "b.csv": csv(plate(2)) })).samples).toHaveLength(2);
  });

  it("prefers the cells to all droplets, but the whole to a subset", async () => {
    const cells = countsOf(1);
    const droplets = [...cells, ...table(100, () => cells[0].map((_, gene) => Number(gene < 3)))];
    const kept = async (other) =>
      (await open({ "a.csv": csv(other), "b.csv": csv(cells) })).samples.map(({ name }) => name);
    expect(await kept(droplets)).toEqual(["b"]);
    expect(await kept(cells.slice(0, 25))).toEqual(["b"]);
  });

  it("passes over a table that describes the genes", async () => {
    const { samples } = await open({
      "a.csv": csv(countsOf(1)),
      "soup.csv": "gene,est,counts\ngene0,0.5,9\ngene1,0.5,9",
    });
    expect(samples.map(({ name }) => name)).toEqual(["a"]);
  });
});

it("tells antibodies, hashtags and peaks from genes by their names", async () => {
  const genes = [
    "ADTRP",
    "CITED2",
    "CD3|CD3E|AHS0033|pAbO",
    "CD4_TotalSeqB",
    "ADT-CD8",
    "HTO_1",
    "chr1:1000-2000",
  ];
  const { geneNames, notices } = await open({ "a.csv": csv(countsOf(1, 5, 7), genes) });
  expect(geneNames).toEqual(["ADTRP", "CITED2"]);
  expect(notices.join()).toContain("3 Antibody Capture, 1 Multiplexing Capture, 1 Peaks");
});

it("tells shallow counts with fractions from logarithms", () => {
  const counts = countsOf(1);
  const cleaned = counts.map((row, cell) =>
    row.map((count, gene) => Math.max(0, count - 0.2 * noise(cell, gene))),
  );
  expect(lookOfValues(cleaned)).toBe("linear");
  for (const log of [Math.log, Math.log2, Math.log10]) {
    expect(lookOfValues(counts.map((row) => logOf(row, log)))).toBe("log");
    expect(lookOfValues(counts.map((row) => row.map((count) => log(1 + count))))).toBe("log");
  }
});

describe("two species", () => {
  const counts = countsOf(1, 3, 5);
  const species = {
    "human.csv": csv(counts, ["CD3E", "TP53", "ACTB", "HLA-A", "HLA-B"]),
    "mouse.csv": csv(counts, ["Actb", "Trp53", "Cd3e", "H2-K1", "Xist"]),
  };

  it("are matched across letter case", async () => {
    const { geneNames, matrix, notices } = await open(species);
    expect(geneNames).toEqual(["CD3E", "ACTB"]);
    expect(rowsOf(matrix)[3]).toEqual([counts[0][2], counts[0][0]]);
    expect(notices.join()).toContain('("ACTB" and "Actb")');
  });

  it.each([
    "mouse,human\nCd3e,CD3E\nTrp53,TP53\nTrp53,TP53\nActb,ACTB\nH2-K1,HLA-A\nH2-K1,HLA-B\nXist,NA",
    "Gene name\tMouse gene name\tMouse orthology confidence\nCD3E\tCd3e\t1\nTP53\tTrp53\t1\nACTB\tActb\t0\nHLA-A\t\t",
  ])("are matched one to one by a table that comes with them", async (pairs) => {
    const { geneNames, matrix } = await open({ ...species, "pairs.txt": pairs });
    expect(geneNames).toEqual(["CD3E", "TP53", "ACTB"]);
    expect(rowsOf(matrix)[3]).toEqual(counts[0].slice(0, 3).reverse());
  });

  it("are refused with a table of other species, or with one gene in common", async () => {
    await expect(
      open({ ...species, "t.csv": "fly,worm\nw,unc\ny,dpy" }, { orthologs: "t.csv" }),
    ).rejects.toThrow("No column of t.csv has the genes of human.csv");
    const others = table(200, (gene) => (gene ? `other${gene}` : "gene0"));
    await expect(open({ "a.csv": csv(countsOf(1)), "b.csv": csv(countsOf(2), others) })).rejects.toThrow(
      "Only one gene is in every sample",
    );
  });
});

describe("batches of one file", () => {
  const counts = countsOf(1);
  const batch = { levels: ["A", "B"], codes: Int32Array.from(counts, (_, cell) => cell % 2) };
  const align = (change, options) =>
    alignBatches(
      datasetOf(sparseOfRows(counts.map((row, cell) => (cell % 2 ? change(row) : row)))),
      batch,
      options,
      createMonitor(),
    );

  it.each([Math.log, Math.log2])("are refused if one is logged, or get their counts back", async (log) => {
    const logged = (row) => logOf(row, log);
    await expect(align(logged, {})).rejects.toThrow('log values in batch "B", but counts in batch "A"');
    expect(rowsOf((await align(logged, { batches: "align" })).matrix)).toEqual(counts);
  });

  it("are named if one lacks most genes, and can be cut to the rest", async () => {
    const panel = (row) => row.map((count, gene) => (gene < 50 ? count : 0));
    expect((await align(panel, {})).notices[0]).toContain('150 of 200 genes have no count in batch "B"');
    expect((await align(panel, { batches: "align" })).geneNames).toHaveLength(50);
  });

  it("are named if one repeats another, and so is a repeat within a batch", async () => {
    const noticesOf = async (rows, codes, levels = ["A", "B", "C"]) =>
      (await alignBatches(datasetOf(sparseOfRows(rows)), { levels, codes }, {}, createMonitor())).notices;
    const codes = Int32Array.from({ length: 180 }, (_, cell) => cell / 60);
    const twice = [...counts, ...countsOf(2), ...counts.toReversed()];
    expect(await noticesOf(twice, codes)).toEqual([
      expect.stringContaining('60 cells of batch "C" have the same values as cells of batch "A"'),
    ]);
    expect((await noticesOf(twice, new Int32Array(180), ["all"]))[0]).toContain(
      "60 cells have the same values",
    );
    expect(await noticesOf([...counts, ...countsOf(2), ...countsOf(3).with(0, counts[0])], codes)).toEqual(
      [],
    );
  });
});

describe("alevin's binary matrix", () => {
  const lists = {
    "quants_mat_rows.txt": FIXTURE.cells.join("\n"),
    "quants_mat_cols.txt": FIXTURE.genes.join("\n"),
  };
  const sparse = Buffer.concat(
    FIXTURE.counts.flatMap((row) => [
      Uint8Array.of(row.reduce((flags, count, gene) => (count ? flags | (128 >> gene) : flags), 0)),
      new Uint8Array(Float32Array.from(row.filter(Boolean)).buffer),
    ]),
  );
  const read = (bytes) =>
    openDataset([
      sourceOfBytes("s/alevin/quants_mat.gz", bytes),
      ...sourcesOfTexts(
        { ...lists, "whitelist.txt": "cell0", "featureDump.txt": "CB\treads\ncell0\t5" },
        "s/alevin/",
      ),
    ]);

  it.each([sparse, new Uint8Array(Float64Array.from(FIXTURE.counts.flat()).buffer)])(
    "is read in both forms",
    async (bytes) => {
      expect(rowsOf((await read(bytes)).matrix)).toEqual(FIXTURE.counts);
    },
  );

  it("is refused if it does not fit its lists", async () => {
    await expect(read(sparse.subarray(0, -2))).rejects.toThrow("ends in cell 12 of the 12 listed");
    await expect(read(Buffer.concat([sparse, sparse]))).rejects.toThrow("does not fit its lists");
  });
});

describe("for work that a browser stored in version 1", () => {
  const counts = countsOf(1);
  const genes = (name) => counts[0].map((_, gene) => name(gene));

  it.each([
    [
      "a second quantification",
      { "a.csv": csv(counts.map((row) => row.with(0, 0))), "b.csv": csv(counts) },
      [120, 200],
    ],
    [
      "a table about genes",
      { "a.csv": csv(counts), "soup.csv": "gene,est,counts\ngene0,5,9\ngene1,5,9" },
      [62, 2],
    ],
    [
      "an antibody",
      {
        "a.csv": csv(
          counts,
          genes((gene) => (gene ? `G${gene}` : "CD4|CD4|AHS1|pAbO")),
        ),
      },
      [60, 200],
    ],
    [
      "another species",
      {
        "human.csv": csv(
          counts,
          genes((gene) => (gene ? `ABC${gene}` : "C2")),
        ),
        "mouse.csv": csv(
          countsOf(2),
          genes((gene) => (gene ? `Abc${gene}` : "C2")),
        ),
      },
      [120, 1],
    ],
  ])("%s is read as it was then", async (_, files, shape) => {
    const shapeOf = ({ matrix }) => [matrix.rows, matrix.cols];
    expect(shapeOf(await open(files, { asVersion1: true }))).toEqual(shape);
    expect(shapeOf(await open(files))).not.toEqual(shape);
  });

  it("a renamed folder of STARsolo is read as it was then", async () => {
    const sources = ["x/Gene/filtered/", "x/GeneFull/filtered/"].flatMap((folder) =>
      sourcesOfTexts(mtxTexts(), folder),
    );
    expect((await openDataset(sources, { asVersion1: true })).samples).toHaveLength(2);
  });
});

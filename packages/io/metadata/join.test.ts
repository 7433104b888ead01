import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { createMonitor } from "#compute/job.ts";
import { sparseOfRows } from "#testing/datasets.ts";
import { textsOfColumn } from "../columns.ts";
import { mergeSamples } from "../merge/merge.ts";
import { sourceOfBytes } from "../source.ts";
import { readTable } from "../table/read.ts";
import { joinMetadata } from "./join.ts";

const barcode = (number) => [...number.toString(4).padStart(12, "0")].map((digit) => "ACGT"[digit]).join("");
const [A, B, C] = [1, 2, 3].map(barcode);

function merged(cellsOfSamples) {
  const samples = Object.entries(cellsOfSamples).map(([name, cellNames]) => ({
    name,
    files: [`${name}.h5`],
    format: "test",
    cellNames,
    geneNames: ["g"],
    matrix: sparseOfRows(cellNames.map(() => [1])),
  }));
  return mergeSamples(samples, {}, createMonitor());
}

const join = async (dataset, lines, file = "meta.csv") =>
  joinMetadata(await dataset, await readTable(sourceOfBytes(file, Buffer.from(`${lines.join("\n")}\n`))));
const labels = async (...args) => textsOfColumn((await join(...args)).obs.get("label"));

describe("a table per cell", () => {
  it.each([
    [
      [`${A}-1`, `${B}-1`],
      [A, B],
    ],
    [
      [`${A}-1`, `${B}-1`],
      [`pbmc_${A}.1`, `pbmc_${B}.1`],
    ],
    [
      [`${A}-1`, `${A}-2`],
      [`${A}_1`, `${A}_2`],
    ],
    [
      ["1 well-a", "2 well-a"],
      ["X1.well.a", "X2.well.a"],
    ],
    [
      ["P1_A01.counts", "P1_A02.counts"],
      ["P1_A01", "P1_A02"],
    ],
    [
      ["A01", "A02"],
      ["plate_A01", "plate_A02"],
    ],
    [
      ["007", "7"],
      ["007", "7"],
    ],
  ])("joins %j with %j in any order", async (cells, [first, second]) => {
    expect(await labels(merged({ s: cells }), ["label,id", `y,${second}`, `x,${first}`])).toEqual(["x", "y"]);
  });

  it("leaves unmatched cells missing and counts them", async () => {
    const { obs, notices } = await join(merged({ s: [A, B] }), ["cell,ok", `${A},FALSE`, `${C},TRUE`]);
    expect(textsOfColumn(obs.get("ok"))).toEqual(["False", null]);
    expect(notices.at(-1)).toMatch(/1 of 2 cells matched.*1 of its 2 rows/);
  });

  const twins = () => merged({ GSM1_ctrl: [`${A}-1`, `${B}-1`], GSM2_stim: [`${A}-1`, `${B}-1`] });

  it("tells repeated barcodes apart by a sample column, a prefix or the file's name", async () => {
    expect(await labels(twins(), ["cell,group,label", `${A},stim,y`, `${A},ctrl,x`])).toEqual([
      "x",
      null,
      "y",
      null,
    ]);
    expect(await labels(twins(), ["cell,label", `stim_${A},y`, `ctrl_${B},x`])).toEqual([
      null,
      "x",
      "y",
      null,
    ]);
    expect(await labels(twins(), ["cell,label", `${A},y`], "GSM2_stim_meta.csv")).toEqual([
      null,
      null,
      "y",
      null,
    ]);
  });

  it("refuses repeated barcodes that nothing tells apart", async () => {
    await expect(join(twins(), ["cell,label", `${A}-1,x`, `${B}-1,y`])).rejects.toMatchObject({
      code: "ambiguous-metadata",
    });
  });

  it("does not give one sample's rows to another that has the same barcodes", async () => {
    const dataset = merged({ ctrl: [A, B], stim: [C] });
    expect(await labels(dataset, ["cell,sample,label", `${A},stim,wrong`, `${C},stim,y`])).toEqual([
      null,
      null,
      "y",
    ]);
  });

  it("never joins a cell to a row of another sample", async () => {
    const draw = fc.uniqueArray(fc.noBias(fc.nat(400)), { minLength: 30, maxLength: 40 });
    const property = fc.asyncProperty(fc.array(draw, { minLength: 3, maxLength: 3 }), async (numbers) => {
      const dataset = merged({ p: numbers[0].map(barcode), q: numbers[1].map(barcode) });
      // Suffixes in another order than the files, and a third sample that was not opened.
      const rows = numbers.flatMap((drawn, sample) =>
        drawn.slice(5).map((number) => `${barcode(number)}-${3 - sample},s${sample}`),
      );
      const expected = numbers
        .slice(0, 2)
        .flatMap((drawn, sample) => drawn.map((_, cell) => (cell < 5 ? null : `s${sample}`)));
      expect(await labels(dataset, ["cell,label", ...rows])).toEqual(expected);
    });
    await fc.assert(property, { seed: 8, numRuns: 30 });
  });

  it("names an example from each side when nothing matches, chance barcodes aside", async () => {
    const cells = Array.from({ length: 20 }, (_, number) => barcode(number));
    const rows = Array.from({ length: 20 }, (_, number) => `${barcode(38 - number)},x`);
    await expect(join(merged({ s: cells }), ["cell,label", ...rows])).rejects.toThrow(
      new RegExp(`meta.csv.*${barcode(38)}.*${cells[0]}`),
    );
  });

  it("fills a column from several tables, and overwrites none", async () => {
    const filled = join(join(merged({ s: [A, B] }), ["cell,label", `${A},x`]), ["cell,label", `${B},y`]);
    const { obs } = await join(filled, ["cell,label", `${A},z`]);
    expect([...obs].map(([name, column]) => [name, textsOfColumn(column)])).toEqual([
      ["label", ["x", "y"]],
      ["label_meta", ["z", null]],
    ]);
  });
});

describe("a sample sheet", () => {
  const dataset = () => merged({ GSM1_Study1: [A], GSM2_Study10: [B], GSM3_other: [C] });

  it.each([
    ["study 1", "Study-10"],
    ["GSM1", "GSM2"],
    ["data/GSM1_Study1.h5", "data/GSM2_Study10.h5"],
  ])("finds the samples %s and %s", async (first, second) => {
    const { obs, notices } = await join(dataset(), ["label,name", `y,${second}`, `x,${first}`]);
    expect(textsOfColumn(obs.get("label"))).toEqual(["x", "y", null]);
    expect(notices.at(-1)).toMatch(/2 of 3 samples.*no row for "GSM3_other"/);
  });

  it("joins on a column that the cells already have", async () => {
    const withDonors = join(merged({ s: [A, B, C] }), ["cell,donor", `${A},2`, `${B},1`, `${C},2`]);
    expect(await labels(withDonors, ["donor,label", "1,x", "2,y"])).toEqual(["y", "x", "y"]);
  });

  it("refuses rows that contradict each other", async () => {
    await expect(join(dataset(), ["sample,label", "GSM1,x", "GSM1,y"])).rejects.toThrow(
      '"GSM1" is on several rows',
    );
  });
});

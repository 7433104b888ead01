import { dirname } from "node:path";
import { FIXTURE, mtxTexts } from "#testing/file-fixtures.ts";
import { inkOf } from "./support/pixels.ts";
import { readSaved } from "./support/saved-file.ts";
import { simulatedFile, testFile } from "./support/test-data.ts";
import { expect, repositoryPath, test } from "./support/workbench.ts";

const fixturePath = (name: string) => repositoryPath(`packages/io/${name}`);
const mtxFiles = (folder: string) =>
  Object.entries(mtxTexts()).map(([name, text]) => testFile(`${folder}/${name}`, text));

function countTable(corner: string, rows: string[], columns: string[]): string {
  return [
    [corner, ...columns],
    ...rows.map((row, i) => [row, ...columns.map((_, j) => (i + 2 * j) % 5)]),
  ].join("\n");
}

test("one drop of each file family opens", async ({ app, page }) => {
  const drops: [path: string, format: RegExp, cells: string, genes: string][] = [
    [fixturePath("fixtures/lzf.h5ad.gz"), /h5ad/, "12", "7"],
    [fixturePath("fixtures/csr.zarr.zip"), /Zarr/, "12", "7"],
    [fixturePath("fixtures/cells.loom.gz"), /loom/i, "12", "7"],
    [fixturePath("fixtures/tenx-3.h5.gz"), /10x/, "12", "7"],
    [dirname(mtxFiles("sample")[0]), /mtx/, "12", "7"],
    [fixturePath("r/fixtures/seurat-4.rds"), /Seurat/, "4", "3"],
    [fixturePath("r/fixtures/experiment.rds"), /SingleCellExperiment/, "4", "3"],
    [testFile("counts.csv", countTable("gene", FIXTURE.genes, FIXTURE.cells)), /CSV|table/i, "12", "7"],
    [fixturePath("table/fixtures/workbook.xlsx"), /xlsx|Excel|workbook/i, "4", "3"],
  ];
  for (const [path, format, cells, genes] of drops) {
    await app.open(path);
    await expect(app.region("What was read").getByRole("cell")).toHaveText([/./, format, cells, genes, /./]);
    await app.button("Close this dataset").click();
    await expect(page.getByText("Drop your single-cell data here")).toBeVisible();
  }
});

test("drops in a row complete a sample, add another and join a sample sheet", async ({ app, page }) => {
  const [matrix, ...lists] = mtxFiles("loose");
  await app.drop(matrix);
  await expect(page.getByRole("note")).toContainText("barcodes.tsv is missing");
  await app.open(...lists);

  await app.drop(dirname(mtxFiles("day1")[0]), dirname(mtxFiles("day2")[0]));
  await app.button(/^Open instead/).click();
  await expect(page.getByRole("banner")).toContainText("24 cells · 2 batches");
  await page.getByRole("textbox", { name: "Condition of day1" }).fill("<b>x</b>");
  await page.keyboard.press("Enter");
  await expect(app.region("Cell columns").getByRole("cell", { name: "<b>x</b>" })).toBeVisible();

  await app.drop(dirname(mtxFiles("day3")[0]));
  await app.button(/^Add as more samples/).click();
  await expect(page.getByRole("banner")).toContainText("36 cells · 3 batches");
  await page.getByRole("textbox", { name: "Condition of day3" }).fill("treated");

  await app.drop(testFile("sheet.csv", "sample,donor\nday3,C\nday1,A\nday2,B\n"));
  await app.button(/^Join as metadata/).click();
  await app.expectTold("sheet.csv");
  await expect(app.region("Cell columns").getByRole("cell", { name: "donor" })).toBeVisible();

  const saved = await readSaved(await app.download("Save h5ad"));
  expect(saved.value("obs/condition/categories")).toEqual(["<b>x</b>", "treated"]);
  expect(saved.array("obs/condition/codes").values).toEqual(
    [0, -1, 1].flatMap((code) => Array(12).fill(code)),
  );
});

test("an ambiguous table is asked about, and the answer can be changed", async ({ app, page }) => {
  const rows = ["ash", "birch", "cedar", "elm", "fir"];
  await app.drop(testFile("unclear.csv", countTable("", rows, ["red", "green", "blue", "white"])));
  await expect(page.getByRole("dialog")).toContainText("unclear.csv");
  await app.button("Genes in rows").click();
  await expect(page.getByRole("banner")).toContainText("4 cells");
  await app.choose("Orientation", "Genes in columns");
  await expect(page.getByRole("banner")).toContainText("5 cells");
});

test("an embedding that came with the file is shown, and saving needs no private storage", async ({
  app,
  page,
}) => {
  const data = Float32Array.from({ length: 480 }, (_, at) => Math.sin(at * at));
  await app.open(
    await simulatedFile({}, (dataset) => ({
      ...dataset,
      obsm: new Map([["X_umap", { rows: 240, cols: 2, data }]]),
    })),
  );
  await app.button("View X_umap").click();
  await expect(app.runs()).toHaveText([/from file/]);
  await expect.poll(async () => (await inkOf(app.region("Cells"))).drawn).toBeGreaterThan(2000);

  const engine = page.workers().find((worker) => worker.url().includes("/worker-"));
  expect(await engine?.evaluate(() => Reflect.deleteProperty(StorageManager.prototype, "getDirectory"))).toBe(
    true,
  );
  const saved = await readSaved(await app.download("Save h5ad"));
  expect(saved.array("obsm/X_umap").values).toEqual([...data]);
});

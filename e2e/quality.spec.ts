import { readFileSync } from "node:fs";
import { cellsByLevel } from "#compute/factor.ts";
import { selectRows } from "#compute/sparse-views.ts";
import { textAt } from "#io/columns.ts";
import { rowOfBarcode, writeTenxFolder } from "#testing/tenx-folder.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { inkOf } from "./support/pixels.ts";
import { expectSaved, expectWork } from "./support/projects.ts";
import { batchMixing, readSaved } from "./support/saved-file.ts";
import { simulatedFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

const study = { genes: 300, types: 3, specificTypes: 0, conditions: 1, depth: 2000 };

/** A Cell Ranger folder for each batch, and what each barcode of each truly holds. */
async function rawFolders() {
  const raw = simulate({
    ...study,
    cells: 1200,
    batches: 3,
    damaged: 0.04,
    doublets: 0.04,
    emptyDroplets: 2500,
    ambientDepth: 60,
  });
  const rows = cellsByLevel(raw.obs.get("batch"));
  const folders = [];
  for (const [sample, own] of rows.entries()) {
    const folder = test.info().outputPath(`mouse${sample + 1}`);
    await writeTenxFolder(`${folder}/raw_feature_bc_matrix`, { ...raw, matrix: selectRows(raw.matrix, own) });
    folders.push(folder);
  }
  return {
    folders,
    truthOf: (sample, barcode) => textAt(raw.obs.get("droplet"), rows[sample][rowOfBarcode(barcode)]),
  };
}

test("raw folders become an integrated picture of their real cells, by accepting each proposal", async ({
  app,
  page,
}) => {
  const { folders, truthOf } = await rawFolders();
  const cellsShown = async () => {
    await app.settled();
    return Number((await page.getByRole("banner").innerText()).replace(",", "").match(/(\d+) cells/)[1]);
  };
  await app.open(...folders.slice(0, 2));
  await expect(
    page.getByText(/2 samples came with empty droplets: 7\d\d cells among 5,800 barcodes/),
  ).toBeVisible();
  await app.button("Review the cells").click();
  const called = await cellsShown();

  const calling = app.region("Cells and empty droplets");
  await calling.getByRole("button", { name: "Undo cell calling in mouse1" }).click();
  expect(await cellsShown()).toBeGreaterThan(called + 100);
  await calling.getByRole("button", { name: "Call cells in mouse1" }).click();
  expect(await cellsShown()).toBe(called);
  const [knee, lower] = ["Always a cell from", "Empty up to"].map((name) =>
    calling.getByRole("slider", { name: `${name} in mouse1` }),
  );
  await knee.dragTo(lower);
  expect(await cellsShown()).toBeGreaterThan(called + 100);
  await calling.getByRole("button", { name: "Reset the lines of mouse1" }).click();
  expect(await cellsShown()).toBe(called);

  await app.button(/^Leave out \d+ cells$/).click();
  await app.settled();
  await app.button(/^Remove \d+ doublets$/).click();
  await expect(app.button(/^Restore \d+ doublets$/)).toBeVisible();
  await app.expectAccessible();

  // What was accepted holds for a sample that comes later, and after a reload.
  await app.drop(folders[2]);
  await page.getByRole("dialog").getByText("Add as more samples").click();
  await expect(page.getByText(/3 samples came with empty droplets/)).toBeVisible();
  const kept = await cellsShown();
  await expectSaved(app);
  await page.reload();
  await app.button("Integrate now").click();
  await expectWork(app);
  expect(await cellsShown()).toBe(kept);

  const saved = await readSaved(await app.download("Save h5ad"));
  const sample = saved.array("obs/sample/codes").values;
  const truths = saved.value("obs/_index").map((barcode, cell) => truthOf(sample[cell], barcode));
  const count = (truth) => truths.filter((own) => own === truth).length;
  expect(count("cell")).toBeGreaterThan(0.95 * 0.92 * 1200);
  expect(count("empty") + count("damaged")).toBeLessThan(0.005 * kept);
  expect(batchMixing(saved.array("obsm/X_weave"), sample)).toBeGreaterThan(0.5);

  await app.goTo("Export");
  const report = readFileSync(await app.download("Save report"), "utf8");
  expect(report).toMatch(new RegExp(`<td>All samples</td><td>8700</td>.*<td>${kept}</td></tr>`));
  expect(report).toMatch(/Limits used.*Maximum mitochondrial %/);
});

test("a cluster of doublets is flagged, and can be removed and restored", async ({ app, page }) => {
  await app.open(await simulatedFile({ ...study, cells: 500, types: 2, batches: 1, doublets: 0.15 }));
  await app.goTo("Prepare");
  await app.button("Look for doublets").click();
  const rate = page.getByRole("textbox", { name: "Expected doublets in all samples, %" });
  await rate.fill("15");
  await rate.blur();
  await expect(app.button(/^Remove \d\d doublets$/)).toBeVisible();
  await app.goTo("Data");
  await app.button("Show the cells").click();
  await app.button("Explore it").click();

  await app.choose("Colour by", "doublet_score");
  await page.getByRole("tab", { name: "Violins" }).click();
  await expect(page.getByRole("img", { name: "doublet_score by group" })).toBeVisible();
  const [, doublets, cells] = (await app.region("Cell quality").innerText())
    .match(/(\d+) of its (\d+) cells/)
    .map(Number);
  expect(doublets / cells).toBeGreaterThan(0.7);
  await app.button(/^Remove cluster \d$/).click();
  await expect(page.getByRole("banner")).toContainText(`${500 - cells} cells`);
  await app.settled();
  expect((await inkOf(app.region("Cells"))).drawn).toBeGreaterThan(500);
  await app.button(/^Restore Cluster \d/).click();

  await app.button(/^Show cluster \d$/).click();
  await app.button("Remove these cells").click();
  await expect(page.getByRole("banner")).toContainText(`${500 - cells} cells`);
  await app.button(/^Restore \d of cluster_/).click();
  await expect(page.getByRole("banner")).toContainText("500 cells");
});

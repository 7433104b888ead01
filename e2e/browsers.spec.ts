import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { demoPath, expect, test, Workbench } from "./support/workbench.ts";

test("an old browser is told what it lacks", async ({ page }) => {
  await page.addInitScript(() => delete AbortSignal.any && delete globalThis.OffscreenCanvas);
  await page.goto("./");
  await expect(page.getByRole("alert")).toContainText(
    /needs Chrome or Edge 117.*lacks AbortSignal\.any and OffscreenCanvas/,
  );
});

test("the first work asks for lasting storage, warns in Safari, and leaves for R", async ({ page }) => {
  await page.addInitScript(() => {
    Object.defineProperty(navigator, "vendor", { value: "Apple Computer, Inc." });
    globalThis.requests = 0;
    navigator.storage.persist = async () => ++globalThis.requests < 0;
  });
  const requests = () => page.evaluate(() => globalThis.requests);
  const app = new Workbench(page);
  await page.goto("./");
  await app.open(demoPath("dendritic"));
  await expect(page.getByText("Saved in this browser")).toBeVisible();
  expect(await requests()).toBe(0);
  await app.button("Integrate now").click();
  await expect(app.runs()).toHaveCount(2);
  await app.expectTold("after seven days");
  expect(await requests()).toBe(1);

  await app.goTo("Export");
  for (const [title, className] of [
    ["Seurat object", "DimReduc"],
    ["SingleCellExperiment", "SimpleAssays"],
  ]) {
    const object = gunzipSync(readFileSync(await app.download(`Save ${title} as rds`))).toString("latin1");
    expect(["X\n", className, "umap_weave"].filter((text) => !object.includes(text))).toEqual([]);
  }
  await app.expectTold("does not tell us whether it was saved");
  const plain = readFileSync(await app.download("Save Project as h5ad"));
  await page.getByText("Compressed (slower)").click();
  expect(readFileSync(await app.download("Save Project as h5ad")).length).toBeLessThan(0.8 * plain.length);
  const card = app.region("Add to your own object");
  await card.getByRole("radio", { name: "Scanpy" }).click();
  await expect(card).toContainText('adata.obsm["X_weave"]');
});

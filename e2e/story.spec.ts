import { gzipSync } from "node:zlib";
import { CATEGORY_COLORS } from "../app/views/embedding/palette.ts";
import { inkOf } from "./support/pixels.ts";
import { batchMixing, readSaved } from "./support/saved-file.ts";
import { testFile } from "./support/test-data.ts";
import { demoPath, expect, test, Workbench } from "./support/workbench.ts";

const BATCH_COLORS = CATEGORY_COLORS.slice(0, 2);

test("the first screen is light, accessible and opens a demo", { tag: "@offline" }, async ({ page }) => {
  const scripts: Promise<Buffer>[] = [];
  page.on("response", (response) => response.url().endsWith(".js") && scripts.push(response.body()));
  const app = new Workbench(page);
  await page.goto("./");
  await expect(app.button(/^Dendritic cells/)).toBeVisible();
  await app.settled();
  const compressed = (await Promise.all(scripts)).reduce((sum, script) => sum + gzipSync(script).length, 0);
  expect(compressed).toBeGreaterThan(50_000);
  expect(compressed).toBeLessThan(400_000);
  expect(page.workers()).toEqual([]);
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);

  await app.expectAccessible();
  await app.button(/^Dendritic cells/).click();
  await expect(page.getByRole("banner")).toContainText("576 cells · 2 batches");
});

test("a drop counts even if it lands as the pointer enters another element", async ({ app, page }) => {
  await expect(app.button(/^Dendritic cells/)).toBeVisible();
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: [testFile("notes.pdf", "%PDF-1.7")], dragOperationsMask: 1 };
  await session.send("Input.dispatchDragEvent", { type: "dragEnter", x: 640, y: 20, data });
  await session.send("Input.dispatchDragEvent", { type: "drop", x: 640, y: 300, data });
  await expect(page.getByRole("alert")).toContainText("notes.pdf");
  await expect(page.getByText("Drop files or folders")).toHaveCount(0);
});

test("a drop and one click integrate the interferon data, which saves and opens again", async ({
  app,
  page,
}) => {
  const [before, after] = [app.region("Before"), app.region("After")];

  await test.step("the batches are apart before, and mixed after", async () => {
    await app.drop(demoPath("pbmc-ifnb"));
    await app.button("Integrate now").click();
    await expect(app.runs()).toHaveText([/^weave/, /^uncorrected/]);
    await app.settled();
    await expect(async () => {
      const [apart, mixed] = [await inkOf(before, BATCH_COLORS), await inkOf(after, BATCH_COLORS)];
      for (const count of [...apart.counts, ...mixed.counts]) expect(count).toBeGreaterThan(1000);
      expect(apart.mixedTiles).toBeLessThan(0.3);
      expect(mixed.mixedTiles).toBeGreaterThan(0.6);
    }).toPass({ timeout: 60_000 });
  });

  await test.step("clusters and genes colour the cells", async () => {
    await app.choose("Colour by", "Clusters");
    await expect(after.locator("svg text").filter({ hasText: /^3$/ })).toBeVisible();
    await expect
      .poll(async () => Math.min(...(await inkOf(after, CATEGORY_COLORS.slice(0, 5))).counts))
      .toBeGreaterThan(100);

    await page.getByRole("combobox", { name: "Colour by a gene" }).fill("isg15");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("combobox", { name: "Colour by a gene" })).toHaveAttribute(
      "aria-expanded",
      "false",
    );
    await expect(page.getByRole("img", { name: /^ISG15, from 0 to/ })).toBeVisible();
    await expect.poll(async () => (await inkOf(after, BATCH_COLORS)).counts[1]).toBe(0);
  });

  const path = await app.download("Save h5ad");
  await test.step("the saved embeddings say the same", async () => {
    expect(path).toMatch(/pbmc-ifnb\.cellweave\.h5ad$/);
    const saved = await readSaved(path);
    const batch = saved.array("obs/batch/codes").values;
    expect(saved.array("obsm/X_umap_weave").shape).toEqual([2000, 2]);
    expect(saved.array("obs/cluster_weave/codes").shape).toEqual([2000]);
    // Two equal batches that are perfectly mixed give 0.5.
    expect(batchMixing(saved.array("obsm/X_uncorrected"), batch)).toBeLessThan(0.15);
    expect(batchMixing(saved.array("obsm/X_weave"), batch)).toBeGreaterThan(0.35);
  });

  await test.step("the saved file brings the runs back", async () => {
    await app.drop(path);
    await app.button(/^Open instead/).click();
    await expect(page.getByRole("banner")).toContainText("pbmc-ifnb.cellweave");
    await expect(app.runs()).toHaveText([/^weave/, /^uncorrected/]);
    await expect(page.getByRole("img", { name: /^ISG15, from 0 to/ })).toBeVisible();
    await app.choose("Colour by", "condition");
    await expect.poll(async () => (await inkOf(after, BATCH_COLORS)).mixedTiles).toBeGreaterThan(0.6);
  });

  await test.step("the page leads on to the run's cells", async () => {
    await app.button("Explore it").click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText("Explore");
    await expect(page.getByRole("application")).toHaveAccessibleName(/UMAP of weave/);
  });
});

import { CATEGORY_COLORS } from "../../app/views/embedding/palette.ts";
import { inkOf } from "../support/pixels.ts";
import { batchMixing, readSaved } from "../support/saved-file.ts";
import { demoPath, expect, test } from "../support/workbench.ts";

test("in Firefox, a file and one click integrate the interferon data, which saves and survives a reload", async ({
  app,
  page,
}) => {
  expect(await page.evaluate(() => [/Firefox/.test(navigator.userAgent), crossOriginIsolated])).toEqual([
    true,
    true,
  ]);
  await page.locator("input[type=file]").first().setInputFiles(demoPath("pbmc-ifnb"));
  await app.button("Integrate now").click();
  await expect(app.runs()).toHaveText([/^harmony/, /^uncorrected/]);
  await app.settled();
  const mixedTiles = async (view) => (await inkOf(app.region(view), CATEGORY_COLORS.slice(0, 2))).mixedTiles;
  await expect.poll(() => mixedTiles("After")).toBeGreaterThan(0.6);
  expect(await mixedTiles("Before")).toBeLessThan(0.3);

  const saved = await readSaved(await app.download("Save h5ad"));
  expect(batchMixing(saved.array("obsm/X_harmony"), saved.array("obs/batch/codes").values)).toBeGreaterThan(
    0.35,
  );

  await expect(page.getByText("Saved in this browser")).toBeVisible();
  await page.reload();
  await expect(app.runs()).toHaveText([/^harmony/, /^uncorrected/]);
});

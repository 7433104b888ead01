import { subsetDataset } from "#workbench/project/subset.ts";
import { expectSaved } from "./support/projects.ts";
import { readSaved } from "./support/saved-file.ts";
import { simulatedFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

const small = { cells: 120, genes: 80, types: 3 };

test("a project takes another sample and another read option, and loses no work", async ({ app, page }) => {
  await app.open(await simulatedFile(small));
  await app.choose("Covariates", "condition");
  await page.getByRole("textbox", { name: "Condition of batch1" }).fill("mock");
  await page.keyboard.press("Enter");
  await app.button("Integrate now").click();
  await expect(app.runs()).toHaveCount(2);
  await app.settled();

  const sample = await simulatedFile({ ...small, seed: 2 }, (dataset) => ({
    ...subsetDataset(
      dataset,
      Int32Array.from({ length: 40 }, (_, cell) => cell),
    ),
    obs: new Map(),
  }));
  await app.drop(sample);
  await app.button(/^Add as more samples/).click();
  await expect(page.getByRole("banner")).toContainText("160 cells · 3 batches");
  await expect(page.getByRole("textbox", { name: "Condition of batch1" })).toHaveValue("mock");

  await app.choose("Values", "Log-normalised");
  await expect(page.getByRole("main")).toContainText("Log-normalised");
  await app.settled();
  await app.choose("Values", "Counts");
  await app.settled();
  await app.goTo("Integrate");
  await expectSaved(app);
  await page.reload();
  await expect(app.runs()).toHaveText([/out of date/, /out of date/]);
  await expect(app.region("After")).toContainText("It covers only 120 of the 160 cells");

  await app.button("Run it again").click();
  await expect(app.runs()).toHaveCount(4);
  await app.settled();
  const saved = await readSaved(await app.download("Save h5ad"));
  expect(String(saved.value("uns/cellweave/runs/weave_2/figures"))).toContain("condition: ");
  expect(saved.array("obsm/X_weave").values.filter(Number.isNaN)).toHaveLength(40 * 30);
  expect(saved.value("obs/condition_2/categories")).toContain("mock");
});

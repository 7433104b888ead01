import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Page } from "@playwright/test";
import { strFromU8, unzipSync } from "fflate";
import { simulate } from "#workbench/simulate/simulate.ts";
import { STUDY_DEMO } from "#workbench/simulate/study-demo.ts";
import { inkOf } from "./support/pixels.ts";
import { simulatedFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

const tab = (page: Page, name: string) => page.getByRole("tab", { name, exact: true });

test("the study demo leads to the planted cell type and the planted genes", async ({ app, page }) => {
  const truth = simulate(STUDY_DEMO);
  const effectOf = (gene: string) => truth.var.get("effect_treated").values[truth.geneNames.indexOf(gene)];
  const rowOf = (type: string) =>
    page.getByRole("table", { name: "Cell types" }).getByRole("row").filter({ hasText: type });
  const genes = page.getByRole("table", { name: "Genes" }).locator("td:first-child");

  await app.button(/^A raw study/).click();
  await app.button("Review the cells").click();
  for (const proposal of [/^Leave out \d+ cells$/, /^Remove \d+ doublets$/]) {
    await app.button(proposal).click();
    await app.settled();
  }
  await app.goTo("Integrate");
  await app.run("Harmony");
  await app.goTo("Explore");
  await app.button("Test what changed").click();

  await test.step("the guessed design is paired, and finds what was planted", async () => {
    await expect(app.region("Replicates")).toContainText("~ donor + condition");
    await expect(app.region("Ready to test: treated against control")).toContainText("4 vs 4");
    await app.button("Test the conditions").click();
    await expect(rowOf("type2")).toContainText(/× [23]\.\d\d/);
    await expect(rowOf("type1").getByRole("img")).toHaveAccessibleName(/^\d+ lower, \d\d higher$/);
    await tab(page, "Abundance").click();
    await expect(page.getByRole("img", { name: /^Abundance: / })).toContainText(
      /Percent of the sample's cellstype2/,
    );
    await expect(page.getByRole("img", { name: "Proportions in each sample" })).toBeVisible();
  });

  await test.step("a planted gene is shown in its samples and its cells", async () => {
    await tab(page, "Overview").click();
    await rowOf("type1").click();
    await expect(page.getByRole("img", { name: "Volcano of type1: treated against control" })).toBeVisible();
    await app.settled();
    const top = (await genes.allInnerTexts()).slice(0, 10);
    expect(top.filter(effectOf)).toHaveLength(10);
    const gene = top.findLast((name) => effectOf(name) > 0);
    await genes.getByText(gene, { exact: true }).click();
    await expect(page.getByRole("img", { name: `${gene} in each sample` })).toContainText(/log2 FC \d/);
    await expect(page.getByRole("img", { name: new RegExp(`^${gene}, from 0 to`) })).toBeVisible();
    await app.settled();
    for (const panel of ["control", "treated"])
      expect((await inkOf(app.region(panel), ["#1d2e83"])).counts[0]).toBeGreaterThan(0);
    await app.expectAccessible();
  });

  await test.step("a second design is kept beside the first, and both outlast a reload", async () => {
    await app.choose("Paired by", "Not paired");
    await expect(page.getByRole("note")).toContainText('paired by "donor"');
    await app.button("Test the conditions").click();
    await tab(page, "Samples").click();
    await expect(page.getByRole("img", { name: "PCA of the samples of type1" })).toBeVisible();
    await expect(page.getByText("Saved in this browser")).toBeVisible();
    await app.settled();
    await page.reload();
    await app.choose("Kept tests", "condition against control, by cell_type, adjusted for donor");
    await expect(app.region("What differs: treated against control")).toContainText("paired by donor");
  });

  await test.step("the exports and the report hold them", async () => {
    await app.goTo("Export");
    const files = unzipSync(readFileSync(await app.download("Save Differences between conditions as zip")));
    expect(Object.keys(files)).toHaveLength(8);
    const rows = strFromU8(files["condition-by-cell_type/genes.csv"])
      .trim()
      .split("\n")
      .map((line) => line.split(","));
    const hits = rows.filter((row) => row[7] !== "" && Number(row[7]) < 0.05);
    const right = hits.filter(
      ([group, gene, , effect]) => group === "type1" && effectOf(gene) * Number(effect) > 0,
    );
    expect(right.length).toBeGreaterThan(truth.geneNames.filter(effectOf).length / 2);
    expect(right.length).toBeGreaterThan(0.85 * hits.length);

    await page.getByText("Score the runs first").click();
    await page.goto(pathToFileURL(await app.download("Save report")).href);
    await expect(page.getByRole("heading", { name: /^Differences: treated against control/ })).toHaveCount(2);
    await expect(page.locator("main")).toContainText(/DESeq2's Wald test.*cellweave differential/s);
  });
});

test("without replicates there is no test, and the ranking by cells says so wherever it goes", async ({
  app,
  page,
}) => {
  await app.open(await simulatedFile());
  await app.button("Integrate now").click();
  await expect(app.runs()).toHaveCount(2);
  await app.goTo("Differential");
  await expect(app.region("No valid test exists without replicates")).toContainText('"treated" has 1 sample');
  await expect(app.button("Test the conditions")).toBeDisabled();
  await app.button("Rank genes, as a description").click();

  await expect(app.button(/^treated in type\d Group$/)).toBeVisible();
  await expect(page.getByRole("note").first()).toContainText("a description, not a test");
  const headings = page.getByRole("table", { name: "Markers" }).getByRole("columnheader", { name: /FC/ });
  await app.choose("Rows", "All genes");
  await expect(headings).toHaveText(["log2 FC"]);
  await app.button("Limits for top markers").click();
  await page.getByText("Show LIGER's logFC").click();
  await page.keyboard.press("Escape");
  await expect(headings).toHaveText(["log2 FC", "LIGER logFC"]);
  await app.button("Test on samples").press("Enter");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Differential");

  await app.goTo("Export");
  await page.getByText("Score the runs first").click();
  await page.goto(pathToFileURL(await app.download("Save report")).href);
  await expect(page.locator(".caveat")).toContainText("a description, not a test");
  await page.locator(".caveat a").click();
  await expect(app.region("No valid test exists without replicates")).toBeVisible();
});

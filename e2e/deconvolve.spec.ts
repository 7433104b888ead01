import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { strFromU8, unzipSync } from "fflate";
import { holdJob } from "./support/hold.ts";
import { simulatedFile, testFile } from "./support/test-data.ts";
import { demoPath, expect, test, type Workbench } from "./support/workbench.ts";

const tab = (page: Page, name: string) => page.getByRole("tab", { name });

async function exampleTables(app: Workbench): Promise<Record<string, string>> {
  const files = Object.entries(unzipSync(readFileSync(await app.download("Example tables"))));
  return Object.fromEntries(files.map(([name, bytes]) => [name, strFromU8(bytes)]));
}

/** Whether the browser would ask before closing the tab. */
const guardsTab = (page: Page) =>
  page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));

test("the demo recovers what was planted, with no data open and by keyboard", async ({ app, page }) => {
  await app.goTo("Deconvolve");
  await expect(app.button("Run the demo")).toBeVisible();
  await app.expectAccessible();
  await app.button("Run the demo").press("Enter");
  const [found, , , error] = [0, 1, 2, 3].map((at) =>
    app.region("What was recovered").getByRole("definition").nth(at),
  );
  await expect(found).toHaveText(/^(5[4-9]|60) of 60$/);
  expect(Number.parseFloat(await error.innerText())).toBeLessThan(2);

  await tab(page, "Recovery").press("ArrowRight");
  await expect(page.getByRole("img", { name: /^Volcano of type/ })).toHaveCount(6);
  await expect(page.getByText("The real groups give more hits than any shuffle.")).toBeVisible();
  await expect(page.getByRole("columnheader", { name: "Hits in each shuffle" })).toBeVisible();
  await expect(page.getByRole("columnheader", { name: "With FDR < 0.05" })).toBeVisible();
  await app.button("Use the dark theme").click();
  await app.expectAccessible();

  await tab(page, "Differences").press("ArrowRight");
  await expect(
    page.getByRole("img", { name: /^(Proportions by group|Start against end|Samples of)/ }),
  ).toHaveCount(4);
  await tab(page, "Proportions").press("ArrowRight");
  await expect(page.getByText("7,200 rows.")).toBeVisible();
  await expect(page.getByRole("columnheader", { name: "FDR" })).toBeVisible();
  await page.getByRole("textbox", { name: "Find a gene" }).fill("gene1001");
  await expect(page.getByText(/^6 rows\./)).toBeVisible();
  await app.expectAccessible();
});

test("tables alone: a fault names the sample, a job stops, and a result is not lost", async ({
  app,
  page,
}) => {
  await app.goTo("Deconvolve");
  const tables = await exampleTables(app);
  const faulty = { ...tables, "proportions.csv": tables["proportions.csv"].replace("control_3,", "ctrl_3,") };
  await app.drop(...Object.entries(faulty).map(([name, text]) => testFile(name, text)));
  await expect(page.getByText("1,200 genes in 48 samples.")).toBeVisible();
  await app.button("Run SCADIE").click();
  await expect(page.getByRole("alert")).toContainText(`lacks the bulk table's sample "control_3"`);

  const chooser = page.waitForEvent("filechooser");
  await app.button(/^Proportions: /).press("Enter");
  await (await chooser).setFiles(testFile("measured.csv", tables["proportions.csv"]));
  await app.choose("Standard errors", "bootstrap");
  await holdJob(page, /500 bootstrap replicates/);
  await app.button("Run SCADIE").click();
  await expect(app.region("Content")).toContainText("500 bootstrap replicates");
  await app.button("Stop").click();
  await expect(app.button("Example tables")).toBeVisible();
  await app.choose("Standard errors", "jackknife");
  await app.button("Run SCADIE").click();
  await expect(page.getByText("Not saved")).toBeVisible();
  await app.settled();
  expect(await guardsTab(page)).toBe(true);

  await app.button("Export result").click();
  const download = page.waitForEvent("download");
  await page.getByRole("menuitem", { name: /^Everything/ }).click();
  const files = unzipSync(readFileSync(await (await download).path()));
  expect(strFromU8(files["differences.csv"]).trimEnd().split("\n")).toHaveLength(7201);
  expect(strFromU8(files["proportions.csv"])).toMatch(/^sample,type1,.*\ncontrol_1,0\./);
  await expect(page.getByText("Exported", { exact: true })).toBeVisible();
  expect(await guardsTab(page)).toBe(false);

  await app.open(await simulatedFile());
  await app.goTo("Deconvolve");
  await app.button("Keep in the project").click();
  await expect(page.getByText("Kept in the project")).toBeVisible();
});

test("the open cells give the start, and the result comes back with the saved project", async ({
  app,
  page,
}) => {
  await app.open(demoPath("simulated"));
  await app.goTo("Deconvolve");
  const tables = await exampleTables(app);
  await app.drop(...["bulk.csv", "samples.csv"].map((name) => testFile(name, tables[name])));
  await app.choose("Baseline group", "treated");
  await app.button("Run SCADIE").click();
  await expect(page.getByText("Kept in the project")).toBeVisible();
  const hits = page.getByRole("table", { name: "Hits by cell type" });
  await app.settled();
  await expect(hits).toContainText("With FDR < 0.05");
  const before = await hits.innerText();
  const saved = await app.download("Save h5ad");

  await app.button("Remove this result").click();
  await app.button(/^Remove it/).click();
  await expect(app.button("Example tables")).toBeVisible();
  await app.drop(saved);
  await app.button(/^Open instead/).click();
  await expect(app.region("What was read")).toBeVisible();
  await app.goTo("Deconvolve");
  await expect(hits).toHaveText(before, { useInnerText: true });
  await expect(app.button(/bulk.csv: control against treated/)).toBeVisible();
  await tab(page, "Details").click();
  await expect(app.region("Analysis")).toContainText('by "cell_type"');
});

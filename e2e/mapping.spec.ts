import { readFileSync } from "node:fs";
import { indicesWhere } from "#compute/indices.ts";
import { mean } from "#compute/statistics.ts";
import { textAt } from "#io/columns.ts";
import { subsetDataset } from "#workbench/project/subset.ts";
import { inkOf } from "./support/pixels.ts";
import { expectSaved } from "./support/projects.ts";
import { readSaved } from "./support/saved-file.ts";
import { simulatedFile, testFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

test("a ninth sample is mapped, and the first eight do not move", async ({ app, page }) => {
  const study = { cells: 1080, genes: 500, batches: 9, types: 7, specificTypes: 0, conditions: 1 };
  const truth = new Map<string, string>();
  // The one type with no close relative. The reference tests take those on real cells.
  const unseen = "type7";
  const part = async (name: string, isNinth: boolean) => {
    const path = await simulatedFile(study, (dataset) => {
      const text = (column: string, cell: number) => textAt(dataset.obs.get(column), cell);
      for (const [cell, name] of dataset.cellNames.entries()) truth.set(name, text("cell_type", cell));
      const isKept = (cell: number) =>
        text("batch", cell) === "batch9" ? isNinth : !isNinth && text("cell_type", cell) !== unseen;
      return subsetDataset(dataset, indicesWhere(study.cells, isKept));
    });
    return testFile(name, readFileSync(path));
  };
  const [eight, ninth] = [await part("eight.h5ad", false), await part("ninth.h5ad", true)];

  await app.open(eight);
  await app.goTo("Integrate");
  await app.run("Harmony");
  await expect(app.runs()).toHaveCount(2);
  await app.settled();
  const places = async () => {
    const saved = await readSaved(await app.download("Save h5ad"));
    return ["X_harmony", "X_umap_harmony"].map((key) => saved.array(`obsm/${key}`));
  };
  const before = await places();

  await app.drop(ninth);
  await app.button(/^Map onto this project/).click();
  await expect(app.region("Mapped")).toContainText("ninth");
  await app.settled();
  expect((await inkOf(app.region("Mapped"), ["#000000"])).counts[0]).toBeGreaterThan(0);
  await app.expectAccessible();
  expect(await places()).toEqual(before);
  const mappedFile = await app.download("Mapped cells (h5ad)");
  const asH5ad = readFileSync(mappedFile);
  expect((await readSaved(mappedFile)).array("obsm/X_umap_harmony").shape[1]).toBe(2);

  await expectSaved(app);
  await page.reload();
  await expect(app.region("Mapped")).toContainText("ninth");
  await app.settled();
  const [header, ...rows] = readFileSync(await app.download("Mapped cells (CSV)"), "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  expect(header.slice(1, 5)).toEqual(["predicted_cell_type", "confidence_cell_type", "novelty", "novel"]);
  const seen = rows.filter(([cell]) => truth.get(cell) !== unseen);
  expect(seen.filter(([cell, label]) => truth.get(cell) === label).length).toBeGreaterThan(0.9 * seen.length);
  const novel = rows.filter(([cell]) => truth.get(cell) === unseen);
  const auc = mean(novel.flatMap((row) => seen.map((other) => Number(Number(row[3]) > Number(other[3])))));
  // Symphony's figure for B cells.
  expect(auc).toBeGreaterThan(0.94);

  // The page has been reloaded, and no longer has the sample's file.
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    app.button(/^Pick the sample/).click(),
  ]);
  const [download] = await Promise.all([page.waitForEvent("download"), chooser.setFiles(ninth)]);
  expect(readFileSync(await download.path()).equals(asH5ad)).toBe(true);

  await test.step("an annotated reference names the clusters", async () => {
    await app.drop(ninth);
    await app.button(/^Name my clusters from it/).click();
    await app.button(/^Name \d+ clusters/).click();
    await expect(page.getByRole("listbox", { name: "Groups of suggested_name" })).toContainText(
      truth.get(seen[0][0]),
    );
  });
});

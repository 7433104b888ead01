import { readSaved } from "./support/saved-file.ts";
import { simulatedFile } from "./support/test-data.ts";
import { demoPath, expect, test } from "./support/workbench.ts";

const MARKERS = "pDC: gzmb, IGJ\nCD1C\tCD1C\tCLEC10A\nCD16: FCGR3A, NOSUCHGENE";

test("SMNN takes its cell types from corrected marker labels, or from a column", async ({ app, page }) => {
  await app.open(demoPath("dendritic"));
  await app.goTo("Integrate");
  await app.chooseMethod("SMNN");
  await app.button("Choose cell types…").click();
  const dialog = page.getByRole("dialog", { name: "Cell types for SMNN" });
  const rows = dialog.getByRole("table").getByRole("row");
  await expect(rows.nth(1)).toContainText("Type ");

  await dialog.getByRole("textbox", { name: "Markers of each type" }).fill(MARKERS);
  await expect(dialog.getByRole("note")).toHaveText('Not in the data: "NOSUCHGENE".');
  await expect(dialog.getByRole("columnheader", { name: "GZMB" })).toBeVisible();
  const plasmacytoid = rows.filter({ has: page.getByRole("button", { name: /^pDC / }) });
  for (const batch of ["Batch1", "Batch2"])
    await expect(plasmacytoid.filter({ hasText: batch })).toHaveCount(1);

  const sizeOf = async (batch: string) =>
    Number(await plasmacytoid.filter({ hasText: batch }).getByRole("cell").nth(2).textContent());
  await app.settled();
  const keptCells = await sizeOf("Batch1");
  await plasmacytoid.filter({ hasText: "Batch2" }).getByRole("button").click();
  await page.getByRole("option", { name: "Unlabelled" }).click();
  await expect(rows.filter({ hasText: "Corrected" })).toHaveCount(1);
  await app.expectAccessible();
  await app.button("Use these labels").click();
  await expect(app.region("New run")).toContainText("3 types from 5 markers, with 1 cluster corrected.");
  await app.run("SMNN");

  await app.button("Choose cell types…").click();
  await expect(dialog.getByRole("textbox", { name: "Markers of each type" })).toHaveValue(
    /^pDC: GZMB, IGJ\n/,
  );
  await expect(rows.filter({ hasText: "Corrected" })).toHaveCount(1);
  await dialog.getByRole("radio", { name: "Label column" }).click();
  await dialog.getByRole("button", { name: /Column of cell types/ }).click();
  await page.getByRole("option", { name: /^cell_type/ }).click();
  await expect(dialog.getByRole("img", { name: "Cells of each label" })).toContainText("DoubleNeg");
  await app.button("Use these labels").click();
  await app.run("SMNN");

  const saved = await readSaved(await app.download("Save h5ad"));
  const countsOf = (run: string) => {
    const figures = JSON.parse(String(saved.value(`uns/cellweave/runs/${run}/figures`)));
    const { rows, values } = figures.find(({ title }: { title: string }) => title === "Cells of each label");
    return Object.fromEntries(rows.map((label: string, row: number) => [label, values[row]]));
  };
  expect(countsOf("smnn").pDC).toEqual([keptCells, 0]);
  expect(countsOf("smnn_2").pDC).toEqual([96, 96]);
});

test("corrections are dropped as soon as another page changes the clusters", async ({ app, page }) => {
  await app.open(await simulatedFile());
  await app.goTo("Integrate");
  await app.chooseMethod("SMNN");
  await app.button("Choose cell types…").click();
  await page.getByRole("dialog").getByRole("cell").getByRole("button").first().click();
  await page.getByRole("option", { name: "Unlabelled" }).click();
  await app.button("Use these labels").click();
  await expect(app.region("New run")).toContainText("1 cluster corrected");

  await app.goTo("Data");
  await app.choose("Batch", "None");
  await expect(app.region("Messages")).toContainText("corrections of their labels no longer apply");
});

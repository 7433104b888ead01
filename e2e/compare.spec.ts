import { holdJob } from "./support/hold.ts";
import { demoPath, expect, test } from "./support/workbench.ts";

const boardRows = (app) =>
  app.page
    .getByRole("table", { name: "Scoreboard" })
    .getByRole("row")
    .filter({ has: app.page.getByRole("cell") });
const view = (app, name) => app.page.getByRole("radio", { name }).or(app.button(name)).click();
const picture = (locator) => locator.locator("canvas").evaluate((canvas) => canvas.toDataURL());

test("from a drop to the recommended run, without labels", async ({ app, page }) => {
  await app.open(demoPath("dendritic"));
  await app.choose("Cell labels", "None");
  const { release } = await holdJob(page, /("status":"done".*){2}/);
  await app.button("Find the best method").click();
  await expect(page.getByRole("heading", { name: /^Best so far/ })).toBeVisible();
  // A skipped method does not stop the others.
  await app.button("Skip scINSIGHT").click();
  await release();
  await app.settled();

  const names = (await boardRows(app).allInnerTexts()).map((text) => text.split(/\s/)[0]);
  expect(names.filter((name) => !name.includes("_")).toSorted()).toEqual(
    "corralm fastmnn harmony mnn scanorama sciber scmerge seurat smnn stacas uncorrected weave".split(" "),
  );
  expect(names.filter((name) => name.startsWith("weave_"))).toHaveLength(3);
  await expect(app.region("Scoreboard")).toContainText("Estimates");
  await expect(page.getByRole("columnheader", { name: "Detail" })).toBeVisible();
  // Each batch has a type of its own. By the true labels Scanorama merges the two, and Harmony does not.
  await expect(boardRows(app).filter({ hasText: "scanorama" })).toContainText("may over-correct");
  await expect(boardRows(app).filter({ hasText: "harmony" })).not.toContainText("may over-correct");
  const recommended = (await page.getByRole("heading", { name: /^Recommended/ }).innerText()).split(": ")[1];
  await expect(boardRows(app).filter({ hasText: "recommended" })).toContainText(recommended);
  await app.expectAccessible();

  await page.getByRole("columnheader", { name: "Run" }).getByRole("button").click();
  await expect(boardRows(app).first()).toContainText("corralm");

  await test.step("a sweep joins the board", async () => {
    await app.button("Sweep a parameter").click();
    const values = page.getByRole("textbox", { name: "Values" });
    await values.fill("-3, 8");
    await app.button("Add to the board").click();
    await expect(page.getByRole("alert")).toContainText("cannot be -3");
    await expect(values).toHaveValue("-3, 8");
    await values.fill("0, 8");
    await app.button("Add to the board").click();
    await expect(boardRows(app).filter({ hasText: /harmony_theta_(0|8)/ })).toHaveCount(2);
    await app.settled();
  });

  await test.step("the gallery and the morph draw the runs", async () => {
    await view(app, "Gallery");
    await expect(page.getByRole("application")).toHaveCount(names.length + 2);
    await app.settled();
    await app.expectAccessible();
    await view(app, "Morph");
    await app.settled();
    await expect(app.region("Morph").locator("canvas")).toBeVisible();
    await page.getByRole("slider").press("Home");
    await app.settled();
    const start = await picture(app.region("Morph"));
    await page.getByRole("slider").press("End");
    await expect.poll(() => picture(app.region("Morph"))).not.toBe(start);
    await view(app, "All metrics");
    await expect(page.getByRole("columnheader", { name: "iLISI" })).toBeVisible();
  });

  await view(app, "Scoreboard");
  await app.settled();
  const best = (await page.getByRole("heading", { name: /^Recommended/ }).innerText()).split(": ")[1];
  await app.button("Explore it").click();
  await expect(page.getByRole("application", { name: new RegExp(`UMAP of ${best},`) }).first()).toBeVisible();

  await app.goTo("Compare");
  await boardRows(app).filter({ hasText: "corralm" }).click();
  await expect(app.region("Scoreboard")).toContainText('corralm ran with residual = "standardized"');
  await app.button("Explore corralm").click();
  await expect(app.region("Cells")).toContainText("UMAP of corralm");
});

test("advises on the overlap, and warns that the condition would go with the batch", async ({
  app,
  page,
}) => {
  await app.open(demoPath("pbmc-ifnb"));
  await app.goTo("Advise");
  await expect(page.getByText(/SCIntRuler score; \d\.\d\d to \d\.\d\d over \d+ repeats/)).toBeVisible();
  await expect(app.region("Shared cells").getByRole("application")).toBeVisible();
  await app.settled();
  await expect(page.getByRole("note").filter({ hasText: /condition/ })).toBeVisible();
  await expect(app.region("Batch by condition")).toContainText("stimulated");
  await app.expectAccessible();
});

import { CATEGORY_COLORS } from "../app/views/embedding/palette.ts";
import { inkOf } from "./support/pixels.ts";
import { simulatedFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

test.use({ drawsWithWebGl: true });

test("quality limits filter the cells, and can be undone", async ({ app, page }) => {
  await app.open(await simulatedFile());
  await app.expectAccessible();
  await app.goTo("Prepare");
  await expect(page.getByRole("img", { name: "Variable genes" })).toBeVisible();
  await expect(page.getByRole("img", { name: "Variance explained" })).toBeVisible();

  const limit = page.getByRole("slider", { name: /^Minimum counts in/ }).first();
  const limitValue = async () => Number(await limit.getAttribute("aria-valuenow"));
  const automatic = await limitValue();
  await limit.dragTo(limit, { sourcePosition: { x: 5, y: 10 } });
  await expect.poll(limitValue).toBeGreaterThan(automatic);
  await app.settled();
  const dragged = await limitValue();
  await limit.press("ArrowRight");
  await expect.poll(limitValue).toBeGreaterThan(dragged);
  await app.expectAccessible();

  const leaveOut = app.button(/^Leave out \d\d+ cells$/);
  const dropped = Number((await leaveOut.innerText()).match(/\d+/));
  await leaveOut.click();
  await expect(page.getByRole("banner")).toContainText(`${240 - dropped} cells`);
  await app.button(/^Restore \d+ cells?$/).click();
  await expect(page.getByRole("banner")).toContainText("240 cells");
});

test("the views are linked, and follow the legend, the layout and the factors", async ({ app, page }) => {
  const [before, after] = [app.region("Before"), app.region("After")];
  const batchInk = (view = after) => inkOf(view, CATEGORY_COLORS.slice(0, 2));
  await app.open(await simulatedFile());
  await app.goTo("Integrate");
  await app.run("LIGER", { Factors: "5" });
  await app.expectAccessible();

  await test.step("the legend isolates a group", async () => {
    await expect.poll(async () => (await batchInk()).counts[1]).toBeGreaterThan(200);
    await page.getByRole("listbox", { name: "Groups of batch" }).getByRole("option").first().click();
    for (const view of [before, after])
      await expect.poll(async () => (await batchInk(view)).counts[1]).toBe(0);
    expect((await batchInk()).counts[0]).toBeGreaterThan(200);
    await app.button("Show all").click();
  });

  await test.step("hovering and panning one view moves the other", async () => {
    await app.choose("Colour by", "Clusters");
    await app.settled();
    const label = await after.locator("svg text").first().boundingBox();
    if (!label) throw new Error("No cluster is labelled");
    await page.mouse.move(label.x + label.width / 2, label.y + label.height / 2);
    await expect(after.getByRole("tooltip")).toContainText(/cell.*cluster_liger.*batch/);
    await expect(before.getByRole("application").locator("circle")).toBeVisible();

    await page.mouse.down();
    await page.mouse.move(label.x - 400, label.y);
    await page.mouse.up();
    await expect.poll(async () => (await inkOf(before)).drawn).toBe(0);
    await page.keyboard.press("0");
    await expect.poll(async () => (await inkOf(before)).drawn).toBeGreaterThan(500);
  });

  await test.step("a factor colours the cells, and so does one of its genes", async () => {
    await page.getByRole("tab", { name: "Factors" }).click();
    await page.getByRole("option", { name: /^Factor 2/ }).click();
    await expect(page.getByRole("img", { name: /^Factor 2, from/ })).toBeVisible();
    await expect(page.getByRole("region", { name: /^Specific to/ })).toHaveCount(2);
    await app.settled();
    const gene = app.region("Shared").getByRole("button").first();
    await gene.click();
    await expect(page.getByRole("img", { name: `${(await gene.innerText()).trim()}, from` })).toBeVisible();
  });

  await test.step("t-SNE and the other UMAP engine draw other pictures", async () => {
    await app.settled();
    const seen = [(await inkOf(after)).drawn];
    const expectNewPicture = async () => {
      await expect.poll(async () => [0, ...seen].includes((await inkOf(after)).drawn)).toBe(false);
      await app.settled();
      seen.push((await inkOf(after)).drawn);
    };
    await app.button("Layout").click();
    await app.choose("UMAP engine", "umap-js");
    await app.button("Lay out again").click();
    await expectNewPicture();
    await page.keyboard.press("Escape");
    await page.getByRole("radio", { name: "t-SNE" }).click();
    await expect(after.getByRole("application")).toHaveAccessibleName(/t-SNE of liger/);
    await expectNewPicture();
  });

  await app.button("Use the dark theme").click();
  await app.expectAccessible();
});

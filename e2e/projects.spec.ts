import { randomBytes } from "node:crypto";
import { appendFileSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { inkOf } from "./support/pixels.ts";
import { expectSaved, expectWork, startWork, storedKeys, tinyFile } from "./support/projects.ts";
import { readSaved } from "./support/saved-file.ts";
import { testFile } from "./support/test-data.ts";
import { expect, repositoryPath, test, Workbench } from "./support/workbench.ts";

const tag = "@project";

test("a reload or a crash comes back to the same filter, runs, names and view", { tag }, async ({
  app,
  page,
}) => {
  await app.open(await tinyFile());
  await app.goTo("Prepare");
  const limit = page.getByRole("textbox", { name: "Minimum counts in all samples" });
  await limit.fill("999");
  await limit.blur();
  await expect(limit).toHaveValue("999");
  await app.button(/^Leave out \d/).click();
  await expect(app.button(/^Restore \d+ cells?$/)).toBeVisible();
  await app.goTo("Integrate");
  const heading = await page.getByRole("banner").innerText();
  expect(heading).not.toContain("120 cells");
  await app.button("Run Weave").click();
  await expectWork(app);
  await expectSaved(app);
  const partsOfRuns = await storedKeys(page, "parts");

  await app.goTo("Explore");
  await app.button("Name groups…").click();
  await page
    .getByRole("dialog")
    .getByLabel(/^Name of /)
    .first()
    .fill("Marked cells");
  await app.button("Apply names").click();
  const legend = (tab: typeof page) => tab.getByRole("listbox", { name: "Groups of annotation" });
  await expect(legend(page)).toContainText("Marked cells");
  await app.settled();
  const names = await legend(page).innerText();
  await expectSaved(app);

  await page.reload();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Explore");
  await expect(legend(page)).toHaveText(names, { useInnerText: true });
  await app.goTo("Prepare");
  await expect(limit).toHaveValue("999");
  await app.goTo("Integrate");
  await expectWork(app);
  await expectSaved(app);
  // Only the view was replaced: the runs and the file were written once.
  const partsNow = await storedKeys(page, "parts");
  expect(partsOfRuns.filter((part) => !partsNow.includes(part))).toHaveLength(1);

  const session = await page.context().newCDPSession(page);
  session.send("Page.crash").catch(() => {});
  await page.waitForEvent("crash");
  const next = new Workbench(await page.context().newPage());
  await next.page.goto("./");
  // The browser frees the dead tab's hold on the project in its own time.
  await expect.poll(() => next.page.evaluate(async () => (await navigator.locks.query()).held)).toEqual([]);
  await next.button(/^simulated.* 2 runs/).click();
  await expectWork(next);
  await expect(next.page.getByRole("banner")).toHaveText(heading, { useInnerText: true });
  await expect(legend(next.page)).toHaveText(names, { useInnerText: true });
});

test("a large file is asked for again; projects are renamed and deleted", { tag }, async ({ app, page }) => {
  const path = await tinyFile();
  // HDF5 ignores what follows its data.
  appendFileSync(path, randomBytes(33 * 2 ** 20));
  await startWork(app, path);
  expect((await page.evaluate(() => navigator.storage.estimate())).usage).toBeLessThan(2 ** 22);

  await page.reload();
  const dialog = page.getByRole("dialog");
  await expect(dialog).toContainText(/needs its data.*simulated-1\.h5ad.*MB/);
  const chooser = page.waitForEvent("filechooser");
  await app.button("Choose files").last().click();
  await (await chooser).setFiles(testFile("other/simulated-1.h5ad", "other data"));
  await expect(dialog).toContainText("That is not the same data");
  await app.drop(path);
  await expectWork(app);

  await app.button("Close this dataset").click();
  await app.button(/^Rename simulated/).click();
  await page.getByRole("textbox", { name: "Name" }).fill("<b>Pilot</b>");
  await page.keyboard.press("Enter");
  await expect(app.region("Recent projects")).toContainText("<b>Pilot</b>120 cells · 2 runs");
  await app.expectAccessible();

  await test.step("a project of a newer version is refused, is left alone, and can be deleted", async () => {
    await page.evaluate(async () => {
      const opening = indexedDB.open("cellweave");
      await new Promise((resolve) => opening.addEventListener("success", resolve));
      const store = opening.result.transaction("projects", "readwrite").objectStore("projects");
      const all = store.getAll();
      all.onsuccess = () => store.put({ ...all.result[0], version: 3, hasWork: undefined });
      await new Promise((resolve) => store.transaction.addEventListener("complete", resolve));
      opening.result.close();
    });
    await app.button(/^<b>Pilot/).click();
    await expect(page.getByRole("alert")).toContainText(/stored by a newer Cellweave.*Update/);
    const parts = await storedKeys(page, "parts");
    await app.button("Dismiss").click();

    // Opening a file drops the entries that hold nothing but that file.
    await app.open(path);
    await expectSaved(app);
    await app.button("Close this dataset").click();
    await app.button(/^Delete simulated/).click();
    await app.button(/^Delete the project/).click();
    await expect(app.region("Recent projects").getByRole("listitem")).toHaveText([/From a newer Cellweave/]);
    expect(await storedKeys(page, "parts")).toEqual(parts);

    await app.button("Delete <b>Pilot</b>").click();
    await app.button(/^Delete the project/).click();
    await expect(app.region("Recent projects")).toHaveCount(0);
    expect(await storedKeys(page, "parts")).toEqual([]);
  });
});

test("a version 1 file opens with its runs and view, and is kept like any other", { tag }, async ({
  app,
  page,
}) => {
  await app.drop(repositoryPath("packages/workbench/saved/fixtures/version-1.h5ad.gz"));
  for (const visit of ["first", "second"]) {
    await expectWork(app, [/^Å pairs/, /^liger/, /^harmony/, /^uncorrected/]);
    await expect(app.region("After").getByRole("application")).toHaveAccessibleName(/t-SNE of harmony,/);
    await expect
      .poll(async () => (await inkOf(app.region("After"), ["#ff00ff"])).counts[0])
      .toBeGreaterThan(100);
    // Corrected expression is still read from the file.
    await expect(app.button("More ways to save")).toBeVisible();
    await expectSaved(app);
    if (visit === "first") await page.reload();
  }
});

// The fixture is a browser's whole database, and stands for every project stored in version 1. It is never made again.
test("a project that version 1 kept in the browser opens with all its work", { tag }, async ({
  app,
  page,
}) => {
  const fixture = readFileSync(repositoryPath("e2e/fixtures/storage-version-1.json.gz"));
  const origin = {
    origin: new URL(page.url()).origin,
    localStorage: [],
    indexedDB: JSON.parse(String(gunzipSync(fixture))),
  };
  await page.context().setStorageState({ cookies: [], origins: [origin] });
  await page.reload();
  await app.button(/^version-1.* runs/).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Explore");
  await expect(page.getByRole("listbox", { name: "Groups of annotation" })).toContainText("Marked cells");

  await app.goTo("Prepare");
  await expect(page.getByRole("textbox", { name: "Minimum counts in all samples" })).toHaveValue("999");
  await app.goTo("Integrate");
  await expectWork(app, [/^fastmnn/, /^Å pairs/, /^liger/, /^harmony/, /^uncorrected/]);
  await app.goTo("Compare");
  await expect(page.getByRole("table", { name: "Scoreboard" })).toContainText("harmony");
  const saved = await readSaved(await app.download("Save h5ad"));
  const total = (key) => saved.array(key).values.reduce((sum, value) => sum + Math.abs(value), 0);
  expect(total("obsm/X_harmony")).toBeCloseTo(974.784, 2);
  expect(saved.array("varm/loadings_liger").shape).toEqual([60, 4]);
  expect(saved.array("uns/cellweave/runs/Å pairs/links/to").shape).toEqual([684]);
});

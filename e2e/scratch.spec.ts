import type { Page } from "@playwright/test";
import { startWork, tinyFile } from "./support/projects.ts";
import { readSaved } from "./support/saved-file.ts";
import { engineOf, expect, test, Workbench } from "./support/workbench.ts";

function scratchFiles(page: Page): Promise<number> {
  return page.evaluate(async () => {
    const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle("scratch");
    return (await Array.fromAsync(folder.keys())).length;
  });
}

/** Runs in the engine's worker: on so small a computer, any matrix is large. */
function poseAsTiny(refusedWrites: number): void {
  Object.defineProperty(navigator, "deviceMemory", { value: 0.25 });
  Object.assign(globalThis, { refusedWrites });
  const { prototype } = FileSystemSyncAccessHandle;
  const { write } = prototype;
  prototype.write = function (...args) {
    if (globalThis.refusedWrites-- > 0) throw new DOMException("No room", "QuotaExceededError");
    return write.apply(this, args);
  };
}

/** Returns what became of the index by gene. */
async function openAsLarge(app: Workbench, path: string, refusedWrites = 0): Promise<string> {
  await Promise.all([app.page.waitForEvent("filechooser"), app.button("Choose files").click()]);
  await expect.poll(() => engineOf(app.page)).toBeDefined();
  await engineOf(app.page).evaluate(poseAsTiny, refusedWrites);
  await startWork(app, path);
  const outcome = () => engineOf(app.page).evaluate(() => performance.getEntriesByType("mark").at(0)?.name);
  await expect.poll(outcome).toBeDefined();
  return outcome();
}

async function pictureOfGene(app: Workbench): Promise<string> {
  await app.page.getByRole("combobox", { name: "Colour by a gene" }).fill("gene30");
  await app.page.keyboard.press("Enter");
  await expect(app.page.getByRole("img", { name: /^gene30, from/i })).toBeVisible();
  await app.settled();
  return app
    .region("After")
    .locator("canvas")
    .evaluate((canvas) => canvas.toDataURL());
}

test("scratch files change no result, yield to the user's files, and do not outlive their tab", async ({
  app,
  page,
  context,
}) => {
  const path = await tinyFile();
  expect(await openAsLarge(app, path)).toBe("Genes indexed");
  expect(await scratchFiles(page)).toBe(2);
  const indexed = await pictureOfGene(app);

  const other = new Workbench(await context.newPage());
  await test.step("another tab leaves them alone, and without room draws the same", async () => {
    await other.page.goto("./");
    expect(await openAsLarge(other, path, Number.POSITIVE_INFINITY)).toBe("Genes not indexed");
    await expect.poll(() => scratchFiles(page)).toBe(2);
    expect(await pictureOfGene(other)).toBe(indexed);
    await other.button("Close this dataset").click();
  });

  await test.step("the index makes room for a download, and the copy goes with the project", async () => {
    await engineOf(page).evaluate(() => Object.assign(globalThis, { refusedWrites: 1 }));
    expect((await readSaved(await app.download("Save h5ad"))).array("obsm/X_umap_weave").shape[0]).toBe(120);
    expect(await scratchFiles(page)).toBe(1);
    await app.button("Close this dataset").click();
    await expect.poll(() => scratchFiles(page)).toBe(0);
  });

  await test.step("the next visit removes what a closed tab left", async () => {
    await app.open(path);
    await expect.poll(() => scratchFiles(page)).toBe(2);
    await page.close();
    // The browser takes a moment to free the tab's locks.
    await expect.poll(() => other.page.reload().then(() => scratchFiles(other.page))).toBe(0);
  });
});

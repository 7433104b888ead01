import type { Page } from "@playwright/test";
import { holdJob } from "./hold.ts";
import { inkOf } from "./pixels.ts";
import { simulatedFile } from "./test-data.ts";
import { expect, type Workbench } from "./workbench.ts";

export const FIRST_RUNS = [/^weave/, /^uncorrected/];

export const tinyFile = () => simulatedFile({ cells: 120, genes: 80, types: 3 });

export async function expectSaved(app: Workbench): Promise<void> {
  await app.settled();
  await expect(app.page.getByRole("contentinfo")).toContainText("Saved in this browser");
}

export async function expectWork(app: Workbench, runs = FIRST_RUNS): Promise<void> {
  await expect(app.runs()).toHaveText(runs);
  await app.settled();
  await expect.poll(async () => (await inkOf(app.region("After"))).drawn).toBeGreaterThan(500);
}

/** Opens the file, runs Weave, and waits until that is stored. */
export async function startWork(app: Workbench, path: string): Promise<void> {
  await app.drop(path);
  await app.button("Integrate now").click();
  await expectWork(app);
  await expectSaved(app);
}

/** Starts a run that lasts until it is stopped. */
export async function startLongRun(app: Workbench): Promise<void> {
  const earlier = await app.runs().count();
  await app.chooseMethod("LIGER");
  await holdJob(app.page, /"fraction":0\./);
  await app.button("Run LIGER").click();
  await expect(app.runs()).toHaveCount(earlier + 1);
}

/** The keys of a store of the app's database. */
export function storedKeys(page: Page, store: "projects" | "parts"): Promise<string[]> {
  return page.evaluate(async (store) => {
    const done = (request) => new Promise((resolve) => request.addEventListener("success", resolve));
    const opening = indexedDB.open("cellweave");
    await done(opening);
    const keys = opening.result.transaction(store).objectStore(store).getAllKeys();
    await done(keys);
    opening.result.close();
    return keys.result.map(String);
  }, store);
}

import { randomBytes } from "node:crypto";
import {
  expectSaved,
  expectWork,
  FIRST_RUNS,
  startLongRun,
  startWork,
  storedKeys,
  tinyFile,
} from "./support/projects.ts";
import { readSaved } from "./support/saved-file.ts";
import { simulatedFile, testFile } from "./support/test-data.ts";
import { engineOf, expect, test, Workbench } from "./support/workbench.ts";

const tag = "@project";

test.use({ drawsWithWebGl: true });

test("a killed worker and a second tab lose nothing", { tag }, async ({ app, page }) => {
  await startWork(app, await tinyFile());

  await test.step("the worker dies during a run", async () => {
    await startLongRun(app);
    await engineOf(page).evaluate(() => void setTimeout(() => close()));
    await expect(page.getByRole("alert")).toContainText(/engine stopped.*restarted, with your runs/);
    await expectWork(app);
    await app.button("Dismiss").click();
    await app.run("Weave");
    await expectSaved(app);
  });

  await test.step("a second tab may only work on a copy", async () => {
    const runs = [/^weave_2/, ...FIRST_RUNS];
    const other = new Workbench(await page.context().newPage());
    await other.page.goto("./");
    await other.button(/^Delete simulated/).click();
    await other.button(/^Delete the project/).click();
    await expect(other.page.getByRole("alert")).toContainText("is open in another tab");
    await other.button(/^simulated.* 3 runs/).click();
    await expect(other.page.getByRole("dialog")).toContainText("is open in another tab");
    await other.button(/^Open a copy/).click();
    await expect(other.page.getByRole("banner")).toContainText("(copy)");
    await expect(other.runs()).toHaveText(runs);
    await expectSaved(other);
    expect(await storedKeys(page, "projects")).toHaveLength(2);
    await expect(app.runs()).toHaveText(runs);
  });
});

test("a lost WebGL context or GPU device is told, and the work goes on", { tag }, async ({ app, page }) => {
  await page.evaluate(() => {
    for (const { prototype } of [HTMLCanvasElement, OffscreenCanvas]) {
      const { getContext } = prototype;
      prototype.getContext = function (kind, options) {
        const context = getContext.call(this, kind, options);
        if (kind === "webgl2") globalThis.lastContext = context;
        return context;
      };
    }
  });
  await startWork(app, await tinyFile());
  await page.evaluate(() => {
    for (const canvas of document.querySelectorAll("canvas")) canvas.getContext("2d")?.reset();
    globalThis.lastContext.getExtension("WEBGL_lose_context").loseContext();
  });
  await app.expectTold("graphics card was reset");
  await expectWork(app);

  await engineOf(page).evaluate(() => {
    const { requestDevice } = GPUAdapter.prototype;
    GPUAdapter.prototype.requestDevice = async function (options) {
      globalThis.lastDevice = await requestDevice.call(this, options);
      return globalThis.lastDevice;
    };
  });
  await app.button(/^Back end:/).click();
  await page.getByRole("menuitemradio", { name: "WebGPU" }).click();
  await expect(app.button("Back end: WebGPU")).toBeVisible();
  await engineOf(page).evaluate(() => globalThis.lastDevice.destroy());
  await app.run("Weave");
  await expect(app.region("Messages")).toContainText(/WebGPU stopped working.*Nothing is lost/);
  await expect(app.button("Back end: WebAssembly")).toBeVisible();
  await expectWork(app, [/^weave_2/, ...FIRST_RUNS]);
});

test("exhausted memory is told, and a run that cannot fit offers a sketch", { tag }, async ({
  app,
  page,
}) => {
  await startWork(app, await simulatedFile({ cells: 400, genes: 80, types: 3 }));

  await engineOf(page).evaluate(() => {
    Float32Array.prototype.slice = () => {
      delete Float32Array.prototype.slice;
      return new Float32Array(new ArrayBuffer(2 ** 50));
    };
  });
  await app.button("Run Weave").click();
  await expect(page.getByRole("alert")).toContainText(/ran out of memory.*runs are unchanged/);
  await expectWork(app);

  await engineOf(page).evaluate(
    () => void Object.defineProperty(navigator, "deviceMemory", { value: 0.001 }),
  );
  await app.button("Run Weave").click();
  await expect(page.getByRole("dialog")).toContainText(/unlikely to fit.*needs about 1 MB/);
  await app.button(/^Use the command line/).click();
  await expect(app.region("Messages")).toContainText("cellweave integrate SAVED.h5ad --method weave");
  await expectWork(app);
  await app.button("Run Weave").click();
  await app.button(/^Use a sketch of about 200 cells/).click();
  await expectWork(app, [/^weave_2/, /^weaveout of date/, /^uncorrected_2/, /^uncorrectedout of date/]);
  await expect(page.getByRole("banner")).toContainText(/(19|20)\d cells · 2 batches/);
});

test("full storage keeps the last whole state, and the work can still be saved", { tag }, async ({
  page,
  baseURL,
}) => {
  const session = await page.context().newCDPSession(page);
  const origin = new URL(baseURL).origin;
  // Before the app starts, as a database remembers how much room it has.
  await session.send("Storage.overrideQuotaForOrigin", { origin, quotaSize: 1_000_000 });
  const app = new Workbench(page);
  await page.goto("./");
  await startWork(app, await tinyFile());
  const parts = await storedKeys(page, "parts");

  const rows = ["batch1", "batch2"].map((batch) => `${batch},${randomBytes(500_000).toString("hex")}`);
  await app.drop(testFile("sheet.csv", ["batch,notes", ...rows].join("\n")));
  await app.button(/^Join as metadata/).click();
  await expect(page.getByRole("alert")).toContainText(/storage is full.*Save h5ad/);
  expect(await storedKeys(page, "parts")).toEqual(parts);
  await expectWork(app);
  const saved = await readSaved(await app.download("Save h5ad"));
  expect(saved.array("obs/notes/codes").shape).toEqual([120]);

  // Every job is followed by another attempt, which must have failed before there is room.
  const tryAgain = app.button("Not saved · Try again");
  await expect(tryAgain).toBeEnabled();
  await session.send("Storage.overrideQuotaForOrigin", { origin });
  await tryAgain.click();
  await expectSaved(app);
  await expect(page.getByRole("alert")).toHaveCount(0);
  expect(await storedKeys(page, "parts")).toHaveLength(parts.length + 1);
});

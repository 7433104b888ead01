import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { expectSaved, expectWork, startLongRun, startWork, tinyFile } from "./support/projects.ts";
import { readSaved } from "./support/saved-file.ts";
import { startStaticHost } from "./support/static-host.ts";
import { test as base, expect, repositoryPath, Workbench } from "./support/workbench.ts";

const tag = "@offline";

const test = base.extend<{ host: Awaited<ReturnType<typeof startStaticHost>> }>({
  async host({ browserName: _ }, use) {
    const host = await startStaticHost();
    await use(host);
    host.stop();
  },
});
test.use({ serviceWorkers: "allow" });

/** The first visit restarts by itself only if nobody has touched the page, and Playwright's own calls may count. */
async function setTouched(page: Page, isTouched: boolean): Promise<void> {
  await page.addInitScript(
    (hasBeenActive) => Object.defineProperty(navigator, "userActivation", { value: { hasBeenActive } }),
    isTouched,
  );
}

async function install(page: Page, url: string): Promise<Workbench> {
  const app = new Workbench(page);
  await setTouched(page, true);
  await page.goto(url);
  await app.button("Restart to use all cores").click();
  await expect(page.getByText("Works offline")).toBeVisible();
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  return app;
}

test("after one visit to a plain host, a whole analysis needs no network and asks for none", { tag }, async ({
  page,
  context,
  host,
}) => {
  const [requests, complaints]: string[][] = [[], []];
  context.on("request", (request) => requests.push(request.url()));
  page.on(
    "console",
    (message) => /Content.Security.Policy/i.test(message.text()) && complaints.push(message.text()),
  );
  page.on("pageerror", (error) => complaints.push(error.message));
  const app = await install(page, host.url);

  await test.step("it can be installed, and opens h5ad files", async () => {
    const session = await context.newCDPSession(page);
    const { installabilityErrors } = await session.send("Page.getInstallabilityErrors");
    expect(installabilityErrors.filter(({ errorId }) => errorId !== "in-incognito")).toEqual([]);
    const { data, errors } = await session.send("Page.getAppManifest");
    expect(errors).toEqual([]);
    expect(JSON.parse(data).file_handlers).toEqual([
      { action: "./", accept: { "application/x-h5ad": [".h5ad"] } },
    ]);
  });

  host.stop();
  await page.goto(`${host.url}?from=desktop`);
  await test.step("every file of the app is there", async () => {
    const names = [...host.files.keys()].filter((name) => name !== "service-worker.js");
    const sizes = await page.evaluate(
      (names) => Promise.all(names.map(async (name) => (await (await fetch(name)).arrayBuffer()).byteLength)),
      names,
    );
    expect(sizes).toEqual(names.map((name) => host.files.get(name).length));
  });

  await test.step("readers with their own wasm work under the policy", async () => {
    for (const name of ["lzf.h5ad.gz", "encodings.zarr.zip"]) {
      await app.open(repositoryPath(`packages/io/fixtures/${name}`));
      await app.button("Close this dataset").click();
      await expect(app.region("Open your data")).toBeVisible();
    }
  });

  await app.button(/^Dendritic cells/).click();
  await app.button("Integrate now").click();
  await expectWork(app);
  await app.goTo("Explore");
  await app.button("Find markers").click();
  await expect(page.getByRole("table", { name: "Markers" }).locator("td").first()).toBeVisible();
  const saved = await readSaved(await app.download("Save h5ad"));
  expect(saved.array("obsm/X_umap_weave").shape).toEqual([576, 2]);

  expect(complaints).toEqual([]);
  expect(requests.filter((url) => /worker-.*\.js/.test(url))).not.toEqual([]);
  expect(requests.filter((url) => !url.startsWith(host.url) && !/^(blob|data):/.test(url))).toEqual([]);

  await test.step("neither the page nor the engine can reach another origin", async () => {
    const other = await startStaticHost();
    const [engine] = page.workers().filter((worker) => worker.url().startsWith(host.url));
    const refusal = (url: string) =>
      new Promise((resolve) => {
        addEventListener("securitypolicyviolation", (event) => resolve(event.effectiveDirective));
        fetch(url, { mode: "no-cors" }).then(
          () => resolve("reached"),
          () => {},
        );
      });
    const refusals = [await page.evaluate(refusal, other.url), await engine.evaluate(refusal, other.url)];
    other.stop();
    expect(refusals).toEqual(["connect-src", "connect-src"]);
  });
});

test("a link is followed again after the reload of a first visit", { tag }, async ({ page, host }) => {
  await setTouched(page, false);
  // A wrong link starts no job, which would hold the reload back.
  await page.goto(`${host.url}#sandbox&confounding=7`);
  await expect(page.getByText("Works offline")).toBeVisible();
  await expect(page.getByRole("alert")).toContainText("must be from 0 to 1");
});

test("an update is offered, waits for the run and for other tabs, and keeps the work", { tag }, async ({
  page,
  context,
  host,
}) => {
  const app = await install(page, host.url);
  await startWork(app, await tinyFile());
  const other = await context.newPage();
  await other.goto(host.url);

  const change = (name: string, from: RegExp, to: string) =>
    host.files.set(name, Buffer.from(String(host.files.get(name)).replace(from, to)));
  change("index.html", /<title>Cellweave/, "<title>Cellweave 2");
  change("service-worker.js", /\w{32}(?=["`],"?url"?:["`]index\.html)/, "2");
  await page.evaluate(async () => void (await (await navigator.serviceWorker.ready).update()));

  await app.button("Update Cellweave").click();
  await expect(app.region("Messages")).toContainText("open in another tab");
  await other.close();

  await startLongRun(app);
  await app.button("Update Cellweave").click();
  const footer = page.getByRole("contentinfo");
  await expect(footer).toContainText(/Running LIGER.*Restarts when the work is done/);
  await expect(page).toHaveTitle("Cellweave");
  await app.button("Cancel").click();
  await expect(page).toHaveTitle("Cellweave 2");
  await expectWork(app);
});

test.describe("without a service worker", () => {
  test.use({ serviceWorkers: "block" });

  test("a plain host works on one thread, and takes a file from the desktop", { tag }, async ({
    page,
    host,
  }) => {
    await page.addInitScript(
      (bytes) => {
        const files = [{ getFile: async () => new File([Uint8Array.from(bytes)], "desktop.h5ad") }];
        Object.defineProperty(window, "launchQueue", {
          value: { setConsumer: (consume) => consume({ files }) },
        });
      },
      [...readFileSync(await tinyFile())],
    );
    const app = new Workbench(page);
    await page.goto(host.url);
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(false);
    await expect(page.getByRole("banner")).toContainText("desktop");
    await app.button("Integrate now").click();
    await expectWork(app);
    await expectSaved(app);
  });
});

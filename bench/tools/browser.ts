// The built app in Chromium, as a user has it: a profile on disk, and animations on.

import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { chromium, type Page } from "@playwright/test";
import { findChromium } from "#testing/chromium.ts";
import { LOOPBACK, serveApp } from "../../packages/cli/app-server.ts";
import { isIdle } from "./idle.ts";
import { ProcessWatch } from "./process-watch.ts";
import { BENCH_FOLDER } from "./simulated-file.ts";

const PICKING_MS = 2000;

export const REPOSITORY = join(import.meta.dirname, "..", "..");

/** Builds the app, and returns its folder. */
export function buildApp(): string {
  const folder = join(BENCH_FOLDER, "app");
  execFileSync("npx", ["vite", "build"], {
    cwd: REPOSITORY,
    env: { ...process.env, CELLWEAVE_APP_DIR: folder },
  });
  return folder;
}

export interface AppSession {
  page: Page;
  /** Each of the browser's processes, with the processor seconds that it has used. */
  processes(): Promise<{ id: number; type: string; cpuTime: number }[]>;
  /** Of all of them. The bytes are those that the browser's own process has read, as it does for a dropped file. */
  watch: ProcessWatch;
  /** Settles only by rejecting, with an exception in the page or an error that the app shows. */
  failure(): Promise<never>;
}

function crashOf(page: Page): Promise<never> {
  return new Promise((_, reject) => {
    page.on("crash", () => reject(new Error("The tab crashed, probably for lack of memory.")));
  });
}

function failureOf(page: Page): Promise<never> {
  return new Promise((_, reject) => {
    page.once("pageerror", reject);
    const alert = page.locator("[role=alert]").first();
    alert
      .waitFor({ timeout: 0 })
      .then(async () => reject(new Error(`The app says: ${await alert.innerText()}`)))
      .catch(reject);
  });
}

/** A browser that has just started is busy with its own affairs for some seconds. */
async function untilIdle(processes: AppSession["processes"]): Promise<void> {
  for (let tries = 0, before = 0; tries < 20; tries++) {
    await delay(500);
    const used = (await processes()).reduce((sum, { cpuTime }) => sum + cpuTime, 0);
    if (used - before < 0.05) return;
    before = used;
  }
}

/** Opens the app's first screen in a new profile. Nothing times out: a crash ends `use`, and leaves a screenshot. */
export async function withApp<Value>(
  folder: string,
  use: (session: AppSession) => Promise<Value>,
): Promise<Value> {
  mkdirSync(BENCH_FOLDER, { recursive: true });
  const profile = mkdtempSync(join(BENCH_FOLDER, "profile-"));
  const server = await serveApp(folder, 0);
  const context = await chromium.launchPersistentContext(profile, {
    executablePath: findChromium(),
    args: ["--disable-background-networking", "--enable-gpu", "--enable-unsafe-swiftshader"],
    viewport: { width: 1280, height: 800 },
    // Caching the app for offline use happens once, on the first visit.
    serviceWorkers: "block",
  });
  const [page] = context.pages();
  using watch = new ProcessWatch([]);
  let listing: NodeJS.Timeout | undefined;
  try {
    page.setDefaultTimeout(0);
    page.on("console", (line) => line.type() === "error" && console.error(`In the page: ${line.text()}`));
    // tsx wraps named functions in this helper, also those that are sent to the page.
    await page.addInitScript("globalThis.__name = (named) => named");
    await page.goto(`http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`);
    const browser = await context.browser()?.newBrowserCDPSession();
    const processes = async () => {
      const listed = (await browser?.send("SystemInfo.getProcessInfo"))?.processInfo ?? [];
      const isMain = ({ type }: { type: string }) => Number(type === "browser");
      watch.pids = listed.toSorted((a, b) => isMain(b) - isMain(a)).map(({ id }) => id);
      return listed;
    };
    // Chromium starts some of its processes only when they are first needed.
    listing = setInterval(() => processes().catch(() => {}), 2000);
    await untilIdle(processes);
    return await Promise.race([
      use({ page, processes, watch, failure: () => failureOf(page) }),
      crashOf(page),
    ]);
  } catch (error) {
    const path = join(BENCH_FOLDER, "failure.png");
    await page.screenshot({ path, timeout: 10_000 }).then(
      () => console.error(`The page at the failure: ${path}`),
      () => {},
    );
    throw error;
  } finally {
    clearInterval(listing);
    await context.close();
    server.close();
    rmSync(profile, { recursive: true, force: true, maxRetries: 3 });
  }
}

/** Opens the file picker, spends a moment in it as a user does, and returns the time at which the file was chosen. */
export async function chooseFile(page: Page, path: string | string[]): Promise<number> {
  const [picker] = await Promise.all([
    page.waitForEvent("filechooser"),
    press(page, "button", "Choose files"),
  ]);
  await page.waitForTimeout(PICKING_MS);
  const chosen = performance.now();
  await picker.setFiles(path);
  return chosen;
}

/** Playwright's own clicks and searches by role take tenths of a second, which would count as the app's. */
export async function press(page: Page, selector: string, text: string): Promise<void> {
  const found = await page.waitForFunction(
    ([selector, text]) => {
      const box = [...document.querySelectorAll(selector)]
        .find(({ textContent }) => textContent?.trim().startsWith(text))
        ?.getBoundingClientRect();
      return box && `${box.x + box.width / 2} ${box.y + box.height / 2}`;
    },
    [selector, text],
    { polling: 10 },
  );
  const [x, y] = String(await found.jsonValue())
    .split(" ")
    .map(Number);
  await page.mouse.click(x, y);
}

export function goToPage(page: Page, title: string): Promise<void> {
  return press(page, "nav button:enabled", title);
}

/** Waits until no job runs and nothing is loading. */
export async function settled(page: Page): Promise<void> {
  await page.waitForFunction(isIdle, undefined, { polling: 100 });
}

export function adapterOf(page: Page): Promise<string> {
  return page.evaluate(() => {
    const gl = document.createElement("canvas").getContext("webgl2");
    const name = gl?.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl?.RENDERER;
    return gl && name ? gl.getParameter(name) : "none";
  });
}

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { isSettled, watchPage } from "./watch.ts";

export const repositoryPath = (path: string) => resolve(import.meta.dirname, "../..", path);
export const demoPath = (id: string) => repositoryPath(`public/demos/${id}.h5ad.gz`);

export function engineOf(page: Page) {
  const [engine] = page.workers().filter((worker) => !worker.url().startsWith("blob:"));
  return engine;
}

/** The app, as a user works it. */
export class Workbench {
  constructor(readonly page: Page) {}

  button(name: string | RegExp): Locator {
    return this.page.getByRole("button", { name, exact: true });
  }

  /** A card, panel or view, by its title. */
  region(name: string): Locator {
    return this.page.getByRole("region", { name, exact: true });
  }

  /** A real drop from the desktop, of files or folders. */
  async drop(...paths: string[]): Promise<void> {
    expect(paths.filter((path) => !existsSync(path))).toEqual([]);
    await expect(this.page.getByRole("navigation")).toBeVisible();
    const session = await this.page.context().newCDPSession(this.page);
    const data = { items: [], files: paths, dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"] as const) {
      await session.send("Input.dispatchDragEvent", { type, x: 640, y: 300, data });
    }
    await session.detach();
  }

  /** Drops onto the first screen, and waits for the Data page. */
  async open(...paths: string[]): Promise<void> {
    await this.drop(...paths);
    await expect(this.region("What was read").or(this.page.getByRole("alert"))).toBeVisible();
    await this.expectNoFault();
  }

  async goTo(title: string): Promise<void> {
    await this.page.getByRole("navigation").getByRole("button", { name: title }).click();
    await expect(this.page.getByRole("heading", { level: 1 })).toHaveText(title);
    await this.settled();
  }

  /** Picks an option of the select that has this label. */
  async choose(label: string, option: string): Promise<void> {
    await this.page.getByRole("button", { name: new RegExp(` ${label}$`) }).click();
    await this.page.getByRole("option", { name: option, exact: true }).click();
  }

  async chooseMethod(title: string): Promise<void> {
    await this.button(/^Method /).click();
    await this.page.getByRole("dialog").getByText(title, { exact: true }).click();
    await expect(this.button(`Method ${title}`)).toBeVisible();
  }

  /** Runs a method from the Integrate page, with fields filled in by label, and waits for its picture. */
  async run(title: string, fields: Record<string, string> = {}): Promise<void> {
    await this.chooseMethod(title);
    for (const [name, text] of Object.entries(fields)) {
      const field = this.page.getByRole("textbox", { name, exact: true });
      if (!(await field.isVisible())) await this.button(/^Advanced/).click();
      await field.fill(text);
    }
    const earlier = await this.runs().count();
    await this.button(`Run ${title}`).click();
    await expect(this.runs().nth(earlier).or(this.page.getByRole("alert")).first()).toBeAttached();
    await this.expectNoFault();
  }

  /** The list of runs, newest first. */
  runs(): Locator {
    return this.page.getByRole("listbox", { name: "Runs" }).getByRole("option");
  }

  /** Waits until no job runs, nothing is loading and all is drawn. Only then may the page be read just once. */
  async settled(): Promise<void> {
    await this.page.waitForFunction(isSettled, {}, { polling: 50, timeout: 0 });
  }

  /** Good news leaves by itself, so this also finds a message that has gone. */
  async expectTold(text: string): Promise<void> {
    await expect
      .poll(() => this.page.evaluate(() => [...globalThis.watched.messages].join("\n")))
      .toContain(text);
  }

  private async expectNoFault(): Promise<void> {
    await this.settled();
    expect(await this.page.getByRole("alert").allInnerTexts()).toEqual([]);
  }

  /** Presses a button that saves a file, and returns where the file is. */
  async download(button: string): Promise<string> {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(button).click()]);
    const path = test.info().outputPath(`${Date.now()}`, download.suggestedFilename());
    await download.saveAs(path);
    return path;
  }

  async expectAccessible(): Promise<void> {
    await this.settled();
    // The page has no frames, which spares axe a second tab.
    const { violations } = await new AxeBuilder({ page: this.page }).setLegacyMode().analyze();
    const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    expect(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
  }
}

/** Runs in the page. Only the views ask there; the engine's worker still sees the software adapter. */
function poseAsGraphicsCard(): void {
  const UNMASKED_RENDERER = 0x9246;
  const { prototype } = WebGL2RenderingContext;
  const { getParameter } = prototype;
  prototype.getParameter = function (name) {
    return name === UNMASKED_RENDERER ? "A graphics card" : getParameter.call(this, name);
  };
}

/**
 * Gives each test the app on its first screen, and fails it if the page throws. The views are drawn on the
 * processor, as the adapter is software, unless a file has `test.use({ drawsWithWebGl: true })`.
 */
export const test = base.extend<{ app: Workbench; drawsWithWebGl: boolean }>({
  drawsWithWebGl: [false, { option: true }],
  async context({ context }, use) {
    await context.addInitScript(watchPage);
    await use(context);
  },
  async app({ page, drawsWithWebGl }, use) {
    if (drawsWithWebGl) await page.addInitScript(poseAsGraphicsCard);
    const errors: string[] = [];
    page.on("pageerror", (error) => errors.push(error.stack ?? error.message));
    await page.goto("./");
    await use(new Workbench(page));
    expect(errors).toEqual([]);
  },
});

export { expect };

import type { Locator, Page } from "@playwright/test";
import { demoPath, expect, test, type Workbench } from "./support/workbench.ts";

const SCREENS = [
  { width: 1280, height: 720 },
  { width: 1024, height: 768 },
  { width: 820, height: 1180 },
];
const MAX_PRESSES = 80;

/** The shell's regions clip what overflows them, so the document's own width would not show it. */
function overflowing(page: Page): Promise<string[]> {
  return page.evaluate(() => {
    const frames = [...document.querySelectorAll("html, #root > *, header, nav, main, main *, footer")];
    return frames.flatMap((frame) => {
      const { overflowX, overflowY } = getComputedStyle(frame);
      const isColumn = overflowX === "hidden" && overflowY === "auto";
      const isFrame = frame.matches("html, #root > *, #root > * > *, main > *");
      const excess = frame.scrollWidth - frame.clientWidth;
      return (isColumn || isFrame) && excess > 1 ? [`${frame.tagName}.${frame.className}: ${excess}px`] : [];
    });
  });
}

/** Axe runs once in each theme: on the laptop in light, and on the upright tablet in dark. */
async function expectUsable(app: Workbench, name: string): Promise<void> {
  const { page } = app;
  await test.step(name, async () => {
    for (const screen of SCREENS) {
      const isUpright = screen.height > screen.width;
      await page.setViewportSize(screen);
      await page.emulateMedia({ colorScheme: isUpright ? "dark" : "light" });
      await expect(page.locator("html")).toHaveAttribute("data-theme", isUpright ? "dark" : "light");
      await app.settled();
      await expect.poll(() => overflowing(page), { message: `at ${screen.width} pixels` }).toEqual([]);
      if (isUpright || screen === SCREENS[0]) await app.expectAccessible();
    }
  });
}

test.describe("with touch", () => {
  test.use({ hasTouch: true });

  test("every page fits a laptop and a tablet, and passes axe in light and dark", async ({ app, page }) => {
    test.slow();
    await expectUsable(app, "the first screen");
    // The quickest way to scored runs.
    await page.goto("./#lesson=metrics");
    await expect(app.region("Scoreboard")).toBeVisible();
    await expectUsable(app, "a lesson");
    await app.button("Leave the lesson").tap();

    const titles = await page.getByRole("navigation").getByRole("button").allTextContents();
    expect(titles.length).toBeGreaterThanOrEqual(9);
    for (const title of titles) {
      await page.getByRole("navigation").getByRole("button", { name: title }).tap();
      await expect(page.getByRole("heading", { level: 1 })).toHaveText(title);
      await expectUsable(app, title);
    }

    await app.goTo("Learn");
    await page.getByRole("radio", { name: "Sandbox" }).tap();
    await expect(app.region("Truth")).toBeVisible();
    await expectUsable(app, "the sandbox");
  });
});

/** Presses the key until the control has the focus. */
async function moveTo(page: Page, control: Locator, key = "Tab"): Promise<void> {
  await expect(control).toBeVisible();
  const element = await control.elementHandle();
  for (let presses = 0; presses < MAX_PRESSES; presses++) {
    if (await element?.evaluate((node) => node.contains(document.activeElement))) return;
    await page.keyboard.press(key);
  }
  throw new Error(`${key} never reaches ${control}`);
}

test("the main story needs only the keyboard", async ({ app, page }) => {
  async function press(control: Locator) {
    await expect(control).toBeVisible();
    await app.settled();
    await moveTo(page, control);
    await page.keyboard.press("Enter");
  }
  const pageButton = (name: string) => page.getByRole("navigation").getByRole("button", { name });

  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(app.button("Choose files"))]);
  await chooser.setFiles(demoPath("dendritic"));
  await press(app.button("Integrate now"));
  await expect(app.runs()).toHaveText([/^weave/, /^uncorrected/]);
  await app.settled();

  await press(page.getByRole("button", { name: / Colour by$/ }));
  const clusters = page.getByRole("option", { name: "Clusters", exact: true });
  await expect(page.locator("[role=option]:focus")).toBeVisible();
  await page.keyboard.press("Home");
  await moveTo(page, clusters, "ArrowDown");
  await page.keyboard.press("Enter");
  const legend = page.getByRole("listbox", { name: /^Groups of .*luster/ });
  await press(legend);
  await expect(legend.getByRole("option", { selected: true })).toHaveCount(1);

  await press(pageButton("Explore"));
  await press(app.button("Find markers"));
  const rows = page.getByRole("table").getByRole("row");
  await expect(rows.nth(2)).toBeVisible();
  await app.settled();
  await moveTo(page, rows.nth(1));
  await page.keyboard.press("ArrowDown");
  await expect(rows.nth(2)).toBeFocused();

  const [download] = await Promise.all([page.waitForEvent("download"), press(app.button("Save h5ad"))]);
  expect(download.suggestedFilename()).toBe("dendritic.cellweave.h5ad");
});

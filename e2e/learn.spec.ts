import { readFileSync } from "node:fs";
import { LESSONS } from "../app/pages/learn/lessons.ts";
import { CATEGORY_COLORS } from "../app/views/embedding/palette.ts";
import { inkOf } from "./support/pixels.ts";
import { expectSaved } from "./support/projects.ts";
import { demoPath, expect, test, type Workbench } from "./support/workbench.ts";

test.use({ permissions: ["clipboard-read", "clipboard-write"] });

const TWO_COLORS = CATEGORY_COLORS.slice(0, 2);
const TYPES_3_AND_4 = CATEGORY_COLORS.slice(2, 4);

/** Whether two colours lie apart or on top of each other, by the pixels of a view. */
async function expectDrawn(app: Workbench, view: string, how: "apart" | "mixed", colors = TWO_COLORS) {
  await expect(async () => {
    const { counts, mixedTiles } = await inkOf(app.region(view), colors);
    expect(Math.min(...counts)).toBeGreaterThan(100);
    if (how === "apart") expect(mixedTiles).toBeLessThan(0.2);
    else expect(mixedTiles).toBeGreaterThan(0.4);
  }).toPass({ timeout: 60_000 });
}

/** Goes through a lesson's steps in order. Each returns the percentages and scores that the card quotes. */
async function begin(app: Workbench, id: string) {
  const { title, steps } = LESSONS.filter((lesson) => lesson.id === id)[0];
  const card = app.region("Lesson");
  let step = 0;
  await app.goTo("Learn");
  return {
    async next(page = "Integrate") {
      await app.button(step === 0 ? `Start: ${title}` : "Next").click();
      await expect(card.getByRole("heading")).toHaveText(steps[step++].title);
      await app.settled();
      await expect(app.page.getByRole("heading", { level: 1 })).toHaveText(page);
      const text = await card.locator("p").innerText();
      expect(text).not.toMatch(/undefined|NaN|–/);
      return Array.from(text.matchAll(/\d+(?=%)|\d\.\d\d/g), Number);
    },
    async finish() {
      await app.button("Finish").click();
      await expect(card).toHaveCount(0);
    },
    card,
  };
}

async function copied(app: Workbench, button: string): Promise<string> {
  const clipboard = () => app.page.evaluate(() => navigator.clipboard.readText());
  // The message may be that of an earlier link.
  await app.page.evaluate(() => navigator.clipboard.writeText(""));
  await app.button(button).click();
  await app.expectTold("The link is copied");
  await expect.poll(clipboard).not.toBe("");
  return clipboard();
}

test("the lessons on batch effects, neighbours and factors show what they say", async ({ app, page }) => {
  await app.button("Take a short lesson").click();

  await test.step("what a batch effect is", async () => {
    const { next, finish, card } = await begin(app, "batch-effect");
    await next("Data");
    await expect(card).toContainText("600 cells");
    await next();
    await expect(page.getByRole("listbox", { name: "Groups of cell_type" }).getByRole("option")).toHaveCount(
      4,
    );
    const [, before] = await next();
    expect(before).toBeLessThan(5);
    await expectDrawn(app, "Cells", "apart");
    const [, after] = await next();
    expect(after).toBeGreaterThan(90);
    await expectDrawn(app, "After", "mixed");
    expect((await next())[0]).toBeGreaterThan(95);
    await expectDrawn(app, "After", "apart", CATEGORY_COLORS.slice(0, 4));
    await app.button("Back").click();
    await expect(card).toContainText(`from ${before}% to ${after}%`);
    await expect(app.runs()).toHaveCount(2);
    await app.button("Next").click();
    await app.settled();
    await finish();
  });

  await test.step("mutual neighbours", async () => {
    const { next, finish, card } = await begin(app, "pairs");
    expect((await next())[0]).toBeLessThan(5);
    await next();
    const [pairs] = /[\d,]+ pairs/.exec(await card.innerText()) ?? ["none"];
    await expect(app.region("Before").getByRole("switch", { name: pairs })).toBeChecked();
    expect((await next())[0]).toBeGreaterThan(90);
    const withLines = (await inkOf(app.region("Before"))).drawn;
    expect((await next())[0]).toBeGreaterThan(90);
    await expect.poll(async () => (await inkOf(app.region("Before"))).drawn).toBeLessThan(withLines);
    await expectDrawn(app, "After", "mixed");
    await finish();
  });

  await test.step("factors", async () => {
    const { next, finish, card } = await begin(app, "factors");
    await next();
    expect((await next())[0]).toBeGreaterThan(75);
    const [, factor] = /uses factor (\d)/.exec(await card.innerText()) ?? [];
    await expect(page.getByRole("img", { name: new RegExp(`^Factor ${factor}, from`) })).toBeVisible();
    await next();
    const topLoading = async (part: string) =>
      Number(
        (await app.region(part).getByRole("button").first().getAttribute("aria-label"))?.split(" ").pop(),
      );
    for (const batch of ["batch1", "batch2"])
      expect(await topLoading(`Specific to ${batch}`)).toBeLessThan(await topLoading("Shared"));
    const [before, after, purity] = await next();
    expect(before).toBeLessThan(5);
    expect(Math.min(after, purity)).toBeGreaterThan(90);
    await expectDrawn(app, "After", "mixed");
    await finish();
  });
});

test("the lesson on Harmony mixes a little more each round, and shows where it gives up", async ({ app }) => {
  const { next, finish, card } = await begin(app, "harmony");
  const [[start], [first], [, second], [last]] = [await next(), await next(), await next(), await next()];
  expect(start).toBeLessThan(35);
  expect(first).toBeGreaterThan(start + 20);
  expect(second).toBeGreaterThan(first + 10);
  expect(last).toBeGreaterThanOrEqual(second);
  await expect(card).toContainText(/stopped after [3-9] rounds/);
  await expect(app.region("Objective")).toContainText("Converged");
  expect((await next())[0]).toBeLessThan(10);
  await expectDrawn(app, "After", "apart");
  await finish();

  await app.button("Close this dataset").click();
  await expect(app.region("Recent projects")).toContainText("lesson-two-batches");
  await expect(app.region("Recent projects")).not.toContainText("lesson-close-batches");
});

test("the lesson on replicates shows what it says", async ({ app, page }) => {
  const { next, finish, card } = await begin(app, "replicates");
  const quoted = async (pattern: RegExp) => pattern.exec(await card.innerText()).slice(1);
  await next("Explore");
  expect(Number((await quoted(/finds (\d+) significant/))[0])).toBeGreaterThan(100);
  await expect(page.getByRole("img", { name: /^Volcano of treated in/ })).toBeVisible();
  await next("Differential");
  const [gene, type] = await quoted(/was (\w+) in (\w+),/);
  await expect(page.getByRole("img", { name: `${gene} in each sample` })).toContainText(`${gene} in ${type}`);
  await next("Differential");
  expect(Number((await quoted(/it finds (\d+)/))[0])).toBeLessThan(5);
  const [onCells, onSamples] = await next("Differential");
  expect(onCells).toBeGreaterThan(50);
  expect(onSamples).toBeLessThan(12);
  await next("Differential");
  expect(Number((await quoted(/finds (\d+) changes/))[0])).toBeGreaterThan(100);
  await expect(app.region("No valid test exists without replicates")).toBeVisible();
  await finish();
});

test("the lessons on metrics and over-correction show what they say", async ({ app, page }) => {
  await test.step("metrics", async () => {
    const { next, finish, card } = await begin(app, "metrics");
    const row = (run: string) => app.region("Scoreboard").getByRole("row").filter({ hasText: run });
    for (const quoted of await next("Compare"))
      await expect(row("uncorrected")).toContainText(quoted.toFixed(2));
    const [mnnLisi, harmonyLisi, mnnAri, harmonyAri] = await next("Compare");
    expect(mnnLisi).toBeGreaterThan(harmonyLisi + 0.02);
    expect(mnnAri).toBeLessThan(harmonyAri - 0.05);
    await next("Compare");
    await expectDrawn(app, "fastmnn", "mixed", TYPES_3_AND_4);
    await expectDrawn(app, "harmony", "apart", TYPES_3_AND_4);
    await next("Compare");
    await expect(card).toContainText("Here harmony is recommended");
    await expect(row("fastmnn")).toContainText("may over-correct");
    await row("fastmnn").click();
    await expect(app.region("Scoreboard")).toContainText(/It blends "type4".* with "type3"/);
    await app.button("Show these cells").click();
    await expect(page.getByRole("application", { name: /fastmnn, coloured by Blended/ })).toBeVisible();
    await finish();
  });

  await test.step("over-correction", async () => {
    const { next, finish } = await begin(app, "over-correction");
    expect((await next())[0]).toBeGreaterThan(95);
    await expectDrawn(app, "Cells", "apart", TYPES_3_AND_4);
    const [truePairs, purity] = await next();
    expect(truePairs).toBeLessThan(80);
    expect(purity).toBeLessThan(65);
    await expectDrawn(app, "After", "mixed", TYPES_3_AND_4);
    await next("Advise");
    await expect(page.getByText('Each batch holds a single "condition"')).toBeAttached();
    const [mixing, before, after] = await next();
    expect(Math.min(mixing, before)).toBeGreaterThan(90);
    expect(after).toBeLessThan(10);
    await expectDrawn(app, "After", "mixed");
    expect(Math.min(...(await next()))).toBeGreaterThan(90);
    await expectDrawn(app, "After", "apart");
    await finish();
  });
});

test("the sandbox follows its sliders, leaves the project alone, and travels as a link", async ({
  app,
  page,
}) => {
  const scores = app.region("Scores against the truth");
  await app.open(demoPath("dendritic"));
  await app.goTo("Learn");
  await page.getByRole("radio", { name: "Sandbox" }).click();
  await expect(scores).toContainText(/(9\d|100)% of the true separation/);
  await expectDrawn(app, "Before", "apart");
  await expectDrawn(app, "After", "mixed");
  await expectDrawn(app, "Truth", "mixed");
  await app.button("Save figure: Truth").click();
  expect(readFileSync(await app.download("Save SVG"), "utf8")).toMatch(/Truth: simulated cells.*batch2/s);
  await app.button("Close").click();

  await page.getByRole("slider", { name: "Confounding" }).press("End");
  await page.getByRole("slider", { name: "Shared types" }).press("ArrowLeft");
  await page.getByRole("radio", { name: "Condition" }).click();
  await expect(scores).toContainText("Unshared types kept apart");
  await expect(scores.locator("p").last()).toHaveText(/^1?\d% of the true separation/);
  await expectDrawn(app, "Truth", "apart");
  await expectDrawn(app, "After", "mixed");
  await expect(page.getByRole("banner")).toContainText("576 cells");
  await app.settled();
  const [link, table] = [await copied(app, "Copy link"), await scores.innerText()];

  await app.button("Open in the workbench").click();
  await app.button(/^Close it/).click();
  await expect(page.getByRole("banner")).toContainText("720 cells");
  await expect(app.runs()).toHaveText([/^fastmnn/, /^uncorrected/]);

  await expectSaved(app);
  await page.goto("about:blank");
  await page.goto(link);
  await expect(page.getByRole("slider", { name: "Confounding" })).toHaveValue("1");
  await expect(page.getByRole("radio", { name: "Condition" })).toBeChecked();
  await expect(scores).toHaveText(table, { useInnerText: true });
});

test("links open a demo or a step, ask before replacing work, and say what is wrong", async ({
  app,
  page,
}) => {
  await app.goTo("Learn");
  await app.choose("Demo", "Dendritic cells");
  await app.choose("Then run", "Harmony");
  await page.goto(await copied(app, "Copy link"));
  await expect(app.runs()).toHaveText([/^harmony/, /^uncorrected/]);

  for (const [hash, problem] of [
    ["demo=lung", 'no demo "lung"'],
    ["sandbox&method=magic", 'no method "magic"'],
    ["sandbox&confounding=7", "must be from 0 to 1"],
  ]) {
    await page.goto(`./#${hash}`);
    await expect(page.getByRole("alert")).toContainText(problem);
  }

  await page.goto("./#lesson=harmony&step=2");
  await app.button(/^Keep it open/).click();
  await expect(app.region("Lesson")).toHaveCount(0);
  await expect(page.getByRole("banner")).toContainText("576 cells");
  await expect(app.runs()).toHaveCount(2);

  await page.goto("./#lesson=harmony&step=2");
  await app.button(/^Close it/).click();
  await expect(app.runs()).toHaveText([/^round_1/, /^uncorrected/]);
  expect(await copied(app, "Copy a link to this step")).toMatch(/#lesson=harmony&step=2$/);

  await expectSaved(app);
  await page.reload();
  await expect(app.region("Lesson")).toContainText("After this one round");
  await expect(app.runs()).toHaveCount(2);
  await app.button("Close this dataset").click();
  await app.button("Open them again").click();
  await expect(app.region("Lesson")).toContainText("After this one round");
  await app.button("Leave the lesson").click();
  await expect(page).not.toHaveURL(/#/);
});

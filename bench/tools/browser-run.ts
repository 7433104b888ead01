// One method in the app, from choosing the file to the finished run, through the controls that a user has.
import type { Page } from "@playwright/test";
import { describeParameters } from "#analysis/parameters.ts";
import type { Method } from "#methods/method.ts";
import type { Given } from "#workbench/run-steps.ts";
import { chooseFile, goToPage, settled } from "./browser.ts";
import { StageTimer } from "./measure.ts";

export interface BrowserRun {
  /** Until the run has its clusters and its UMAP. */
  seconds: number;
  /** Until the app has also made the uncorrected run that it shows beside it. */
  secondsWithBaseline: number;
  /** The stages of the status bar, up to the finished run. */
  stages: Record<string, number>;
  /** Milliseconds. */
  longestTask: number;
}

const IDLE = "Between jobs (the clicks)";
const FINISHED = "finished";
const LOG_INTERVAL_MS = 30_000;

/** Runs in the page: reports each change of the stage, the end of the run, and any question that holds it up. */
function followApp({ run, idle, finished }: { run: string; idle: string; finished: string }): void {
  const report: (event: string) => void = Reflect.get(globalThis, "reportEvent");
  let last = "";
  new MutationObserver(() => {
    const title = document.querySelector("footer [role=status]")?.textContent;
    const stage = document.querySelector("footer > .truncate")?.textContent || title || "";
    const isFinished = document.querySelector(`[aria-label=Runs] [data-key="${run}"] .numeric`);
    const event = `${isFinished ? finished : ""}|${title === "Ready" ? idle : stage}`;
    if (event !== last) report(event);
    last = event;
  }).observe(document.body, { subtree: true, childList: true, characterData: true });
}

async function fillParameters(page: Page, method: Method, parameters: Given): Promise<void> {
  const described = describeParameters(method.parameters);
  if (described.some(({ name, advanced }) => advanced && name in parameters))
    await page.getByRole("button", { name: /^Advanced/ }).click();
  for (const { name, title } of described.filter((parameter) => parameter.name in parameters)) {
    const value = parameters[name];
    const field = page.getByRole("textbox", { name: title, exact: true });
    const toggle = page.getByRole("switch", { name: title, exact: true });
    const select = page.getByRole("button", { name: new RegExp(` ${title}$`) });
    // The form is on the page already, so a control that is missing now will not come.
    const timeout = 20_000;
    if (await field.count()) await field.fill(String(value), { timeout });
    else if (await toggle.count()) await toggle.setChecked(value === true, { force: true, timeout });
    else {
      await select.click({ timeout });
      const label = typeof value === "boolean" ? (value ? "Yes" : "No") : String(value);
      await page.getByRole("option", { name: label, exact: true }).click({ timeout });
    }
  }
}

/** Rejects if the app asks something, such as what to do about too little memory. */
async function refuseQuestions(page: Page): Promise<never> {
  const question = page.getByRole("dialog").filter({ hasText: "unlikely to fit" });
  await question.waitFor();
  throw new Error(`The app asks: ${await question.innerText()}`);
}

/** @param onFinished - Hears the moment at which the run is finished. */
export async function runInApp(
  page: Page,
  path: string,
  method: Method,
  parameters: Given,
  onFinished: () => void,
): Promise<BrowserRun> {
  const timer = new StageTimer();
  let [started, stage] = [0, ""];
  const elapsed = () => (performance.now() - started) / 1000;
  let result: Pick<BrowserRun, "seconds" | "stages"> | undefined;
  let finish = (_: NonNullable<typeof result>) => {};
  const finished = new Promise<NonNullable<typeof result>>((resolve) => {
    finish = resolve;
  });
  await page.exposeFunction("reportEvent", (event: string) => {
    const [state, current] = event.split("|");
    stage = current;
    if (result) return;
    timer.progress({ stage });
    if (state !== FINISHED) return;
    result = { seconds: elapsed(), stages: timer.finish() };
    onFinished();
    finish(result);
  });
  await page.evaluate(followApp, { run: method.id, idle: IDLE, finished: FINISHED });
  const tasks = await page.evaluateHandle(() => {
    const durations = [0];
    new PerformanceObserver((list) =>
      durations.push(...list.getEntries().map(({ duration }) => duration)),
    ).observe({
      type: "longtask",
    });
    return durations;
  });
  await page.locator("input[type=file]").first().waitFor({ state: "attached" });

  const log = setInterval(
    () => console.error(`${Math.round(elapsed())} s: ${stage}`),
    LOG_INTERVAL_MS,
  ).unref();
  try {
    started = performance.now();
    await chooseFile(page, path);
    await page.waitForFunction(() => document.querySelector('[aria-label="What was read"]'), undefined, {
      polling: 20,
    });
    await goToPage(page, "Integrate");
    await page.getByRole("button", { name: /^Method / }).click();
    await page.getByRole("dialog").getByText(method.title, { exact: true }).click();
    await fillParameters(page, method, parameters);
    await page.getByRole("button", { name: `Run ${method.title}`, exact: true }).click();
    const run = await Promise.race([finished, refuseQuestions(page)]);
    await settled(page);
    return {
      ...run,
      secondsWithBaseline: elapsed(),
      longestTask: Math.round(Math.max(...(await tasks.jsonValue()))),
    };
  } finally {
    clearInterval(log);
  }
}

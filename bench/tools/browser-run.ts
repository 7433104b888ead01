// One method in the app, from choosing the file to the finished run, through the controls that a user has.
import type { Page } from "@playwright/test";
import { describeParameters } from "#analysis/parameters.ts";
import type { Method } from "#methods/method.ts";
import type { Given } from "#workbench/runs/run-steps.ts";
import { type AppSession, chooseFile, goToPage, press } from "./browser.ts";
import { StageTimer } from "./measure.ts";

const IDLE = "Between jobs (the clicks)";
const FINISHED = "finished";
const LOG_INTERVAL_MS = 20_000;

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
  const question = page.locator("[role=dialog]").filter({ hasText: "unlikely to fit" });
  await question.waitFor();
  throw new Error(`The app asks: ${await question.innerText()}`);
}

async function startRun(page: Page, method: Method, parameters: Given): Promise<void> {
  await press(page, "button", "Method");
  await press(page, "[role=dialog] strong", method.title);
  if (Object.keys(parameters).length === 0)
    return press(page, "button", method.id === "uncorrected" ? "Show the cells" : "Integrate now");
  await goToPage(page, "Integrate");
  await page.getByRole("button", { name: `Run ${method.title}`, exact: true }).waitFor();
  await fillParameters(page, method, parameters);
  await press(page, "button", `Run ${method.title}`);
}

/** Returns once the run has its clusters and its UMAP, and prints where the time went. The uncorrected run follows. */
export async function runInApp(
  { page, processes, watch, failure }: AppSession,
  path: string,
  method: Method,
  parameters: Given,
) {
  const timer = new StageTimer();
  let [started, stage] = [0, ""];
  const elapsed = () => (performance.now() - started) / 1000;
  let finish = () => {};
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });
  await page.exposeFunction("reportEvent", (event: string) => {
    const [state, current] = event.split("|");
    stage = current;
    if (stage !== IDLE || started > 0) timer.progress({ stage });
    if (state === FINISHED) finish();
  });
  await page.evaluate(followApp, { run: method.id, idle: IDLE, finished: FINISHED });

  const log = setInterval(
    () => console.error(`${Math.round(elapsed())} s, peak ${watch.peakMegabytes} MB: ${stage}`),
    LOG_INTERVAL_MS,
  ).unref();
  const readBefore = watch.bytesRead;
  started = await chooseFile(page, path);
  const before = await processes();
  const run = startRun(page, method, parameters).then(() => finished);
  await Promise.race([run, refuseQuestions(page), failure()]).finally(() => clearInterval(log));
  const figures = {
    seconds: elapsed(),
    megabytes: watch.peakMegabytes,
    bytesRead: watch.bytesRead - readBefore,
  };

  const listOf = (entries: (readonly [string, number])[]) =>
    entries
      .filter(([, seconds]) => seconds > 0.01 * figures.seconds)
      .map(([name, seconds]) => `${name} ${seconds.toFixed(2)}`)
      .join("; ");
  console.log(`${method.id} in Chromium: ${JSON.stringify(figures)}`);
  const stages = timer.finish();
  console.log(listOf(Object.entries(stages)));
  const used = (await processes()).map(
    ({ id, type, cpuTime }) =>
      [type, cpuTime - (before.find((known) => known.id === id)?.cpuTime ?? 0)] as const,
  );
  console.log(`CPU seconds by process: ${listOf(used)}\n`);
  return { ...figures, stages };
}

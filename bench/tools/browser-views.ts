// How quickly the Explore page answers the user.
import { setTimeout as delay } from "node:timers/promises";
import type { Page } from "@playwright/test";
import { median } from "#compute/statistics.ts";
import { adapterOf, goToPage, settled } from "./browser.ts";
import { printTable } from "./table.ts";

const DRAG_STEPS = 20;
/** Colouring by a gene may have to read the whole file. */
const PATIENCE_MS = 900_000;

/** What ends a response: an element that has appeared, and unless `isDrawn` is false, a new picture with it. */
interface Ending {
  selector: string;
  isDrawn?: boolean;
}

/**
 * Runs in the page. The function that it returns waits for the ending, and gives the milliseconds to it from the
 * last input, and the longest task since the watch began.
 */
function watchResponse({ selector, isDrawn = true }: Ending): () => Promise<number[]> {
  const tasks: number[] = [0];
  const taskObserver = new PerformanceObserver((list) =>
    tasks.push(...list.getEntries().map(({ duration }) => duration)),
  );
  taskObserver.observe({ type: "longtask" });

  let [input, shown] = [Number.POSITIVE_INFINITY, 0];
  const listening = new AbortController();
  const onInput = ({ timeStamp }: Event) => {
    input = timeStamp;
  };
  for (const type of ["keydown", "pointermove", ...(isDrawn ? ["pointerdown"] : [])])
    addEventListener(type, onInput, { capture: true, signal: listening.signal });
  const look = () => {
    if (shown < input && document.querySelector(selector)) shown = performance.now();
  };
  const elementObserver = new MutationObserver(look);
  if (!isDrawn) elementObserver.observe(document.body, { subtree: true, childList: true });
  // A picture reaches a view's canvas by one of these, and the copy waits for the graphics adapter.
  const { prototype } = CanvasRenderingContext2D;
  const { drawImage, putImageData } = prototype;
  const thenLook = {
    apply(...call: Parameters<typeof Reflect.apply>) {
      Reflect.apply(...call);
      look();
    },
  };
  Object.assign(prototype, {
    drawImage: new Proxy(drawImage, thenLook),
    putImageData: new Proxy(putImageData, thenLook),
  });

  return async () => {
    // Work that follows the first picture, such as a fuller one, counts towards the longest task.
    do await new Promise((resolve) => setTimeout(resolve, 500));
    while (shown < input);
    Object.assign(prototype, { drawImage, putImageData });
    for (const observer of [taskObserver, elementObserver]) observer.disconnect();
    listening.abort();
    return [shown - input, Math.max(...tasks)];
  };
}

async function timeResponse(page: Page, ending: Ending, act: () => Promise<unknown>): Promise<number[]> {
  await settled(page);
  const watch = await page.evaluateHandle(watchResponse, ending);
  await act();
  const late = delay(PATIENCE_MS, undefined, { ref: false });
  const timings = await Promise.race([watch.evaluate((finish) => finish()), late]);
  if (!timings) throw new Error(`The page has not shown ${ending.selector} after ${PATIENCE_MS / 1000} s.`);
  return timings.map(Math.round);
}

async function timeColumn(page: Page, column: string): Promise<number[]> {
  await page.getByRole("button", { name: / Colour by$/ }).click();
  const option = page.getByRole("option", { name: column, exact: true });
  await option.focus();
  return timeResponse(page, { selector: `[aria-label="Groups of ${column}"]` }, () =>
    page.keyboard.press("Enter"),
  );
}

export async function timeGene(page: Page, gene: string): Promise<number[]> {
  await settled(page);
  await page.getByRole("combobox", { name: "Colour by a gene" }).fill(gene);
  await page.getByRole("option", { name: gene }).first().waitFor();
  // Without an index, a large file shows its first cells early, while the view is still busy.
  const selector = `main:not(:has([aria-busy=true])) [role=img][aria-label^="${gene},"]`;
  return timeResponse(page, { selector }, () => page.keyboard.press("Enter"));
}

/** A place that has a cell. A cluster's name mostly lies on one. */
async function findCell(page: Page): Promise<[x: number, y: number]> {
  for (const name of await page.getByRole("application").locator("svg text").all()) {
    const box = await name.boundingBox();
    if (!box) continue;
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2];
    await page.mouse.move(x, y);
    await delay(1000);
    const isOnCell = await page.getByRole("tooltip").isVisible();
    await page.mouse.move(0, 0);
    await page.getByRole("tooltip").waitFor({ state: "hidden" });
    if (isOnCell) return [x, y];
  }
  throw new Error("No cluster's name lies on a cell.");
}

async function timePointer(page: Page): Promise<(string | number)[][]> {
  const { mouse } = page;
  const [x, y] = await findCell(page);
  const hover = await timeResponse(page, { selector: "[role=tooltip]", isDrawn: false }, () =>
    mouse.move(x, y),
  );

  let stepMs = 0;
  await mouse.down();
  const [, longestOfDrag] = await timeResponse(page, { selector: "canvas" }, async () => {
    const started = performance.now();
    await mouse.move(x + DRAG_STEPS, y, { steps: DRAG_STEPS });
    stepMs = Math.round((performance.now() - started) / DRAG_STEPS);
  });
  await mouse.up();

  await page.getByRole("radio", { name: "Lasso" }).click();
  // Any other place may lie outside the view.
  await mouse.move(x + DRAG_STEPS, y);
  await mouse.down();
  for (const side of [40, -40]) await mouse.move(x + DRAG_STEPS + side, y + 20, { steps: 4 });
  const lasso = await timeResponse(page, { selector: "canvas" }, async () => {
    await mouse.move(x + DRAG_STEPS - 40, y);
    await mouse.up();
  });
  await page.getByRole("radio", { name: "Move" }).click();
  return [
    ["Hover, to the tooltip", ...hover],
    ["Pan, each step of a drag", stepMs, longestOfDrag],
    ["Lasso, to the highlighted cells", ...lasso],
  ];
}

/** Waits until the engine has its index by gene, or has found that it needs none or has no room. */
export async function untilIndexed(page: Page): Promise<void> {
  const [engine] = page.workers().filter((worker) => !worker.url().startsWith("blob:"));
  const isDone = () => performance.getEntriesByType("mark").some(({ name }) => name.startsWith("Genes "));
  while (!(await engine.evaluate(isDone))) await delay(200);
}

/**
 * Prints a table, and returns the median milliseconds for a gene. The project must have a clustered run and a column
 * named "batch". Give two genes or more.
 */
export async function timeViews(page: Page, genes: readonly string[]): Promise<number> {
  page.setDefaultTimeout(PATIENCE_MS);
  const clusters = { selector: '[aria-label^="Groups of cluster"]' };
  const opening = await timeResponse(page, clusters, () => goToPage(page, "Explore"));
  const pointer = await timePointer(page);
  const column = await timeColumn(page, "batch");
  const byGene: number[][] = [];
  for (const gene of genes) byGene.push(await timeGene(page, gene));
  const [first, ...later] = byGene;
  const across = (summarize: (values: number[]) => number) =>
    first.map((_, at) => Math.round(summarize(later.map((timing) => timing[at]))));
  printTable([
    ["Views (ms)", "Response", "Longest main-thread task"],
    ["Opening the Explore page", ...opening],
    ...pointer,
    ["Recolouring by a column", ...column],
    ["By the first gene", ...first],
    [`Median of ${later.length} more genes`, ...across(median)],
    ["Worst of those", ...across((values) => Math.max(...values))],
  ]);
  console.log(
    `Adapter: ${await adapterOf(page)}. Chromium reports no task under 50 ms: such a one shows as 0.\n`,
  );
  return across(median)[0];
}

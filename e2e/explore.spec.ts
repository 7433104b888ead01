import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Locator } from "@playwright/test";
import { gunzipSync, strFromU8, unzipSync } from "fflate";
import Papa from "papaparse";
import { inkOf } from "./support/pixels.ts";
import { readSaved } from "./support/saved-file.ts";
import { simulatedFile } from "./support/test-data.ts";
import { demoPath, expect, test } from "./support/workbench.ts";

const MARKUP = "<b>x</b>";
const FORMULA = "=1+1";
const TITLE = "Cells that were named by hand, ".repeat(6).trim();
const MAGENTA = "#ff00ff";

const csvOf = (text: string) =>
  Papa.parse<Record<string, string>>(text, { header: true, skipEmptyLines: true }).data;

async function drawLasso(surface: Locator, corners: number[][]): Promise<void> {
  const { mouse } = surface.page();
  const { x, y, width, height } = await surface.boundingBox();
  for (const [at, [across, down]] of corners.entries()) {
    await mouse.move(x + across * width, y + down * height);
    if (at === 0) await mouse.down();
  }
  await mouse.up();
}

test("the interferon response is found, named and taken away", async ({ app, page }) => {
  test.setTimeout(420_000);
  const genes = page.getByRole("table", { name: "Markers" }).locator("td:first-child");
  const legend = page.getByRole("listbox", { name: "Groups of annotation" }).getByRole("option");
  const selected = async () => {
    await app.settled();
    return Number((await app.region("Selection").locator("strong").innerText()).replace(/\D/g, ""));
  };
  const saved = async (button: string) => readFileSync(await app.download(button));
  const nameSelection = async (name: string) => {
    await page.getByRole("textbox", { name: "Name for the selected cells" }).fill(name);
    await page.keyboard.press("Enter");
    await expect(legend.filter({ hasText: name })).toBeVisible();
  };

  await app.drop(demoPath("pbmc-ifnb"));
  await app.button("Integrate now").click();
  await expect(app.runs()).toHaveCount(2, { timeout: 180_000 });
  await app.settled();
  await app.goTo("Explore");

  await test.step("interferon genes lead the stimulated cells of a cluster", async () => {
    await app.choose("Compare", "condition, within each group");
    await app.button("Find markers").click();
    await app.settled();
    await expect(app.button("stimulated in 0 Group")).toBeVisible();
    expect((await genes.allInnerTexts()).slice(0, 5)).toEqual(expect.arrayContaining(["ISG15", "IFIT3"]));
    await genes.getByText("ISG15").click();
    await expect(page.getByRole("img", { name: /^ISG15, from 0 to/ })).toBeVisible();
    await app.expectAccessible();
  });

  await test.step("split by condition, only the stimulated cells are high", async () => {
    await app.choose("Split by", "condition");
    const high = async (panel: string) => (await inkOf(app.region(panel), ["#1d2e83"])).counts[0];
    await expect.poll(() => high("stimulated")).toBeGreaterThan(100);
    await app.settled();
    expect(await high("control")).toBeLessThan(20);
  });

  const sizes = await test.step("cells are lassoed by pointer and keyboard, and named", async () => {
    await page.getByRole("radio", { name: "Lasso" }).click();
    const leftHalf = [
      [0.01, 0.01],
      [0.5, 0.01],
      [0.5, 0.99],
      [0.01, 0.99],
    ];
    await drawLasso(page.getByRole("application", { name: "Lasso in stimulated" }), leftHalf);
    const first = await selected();
    expect(first).toBeGreaterThan(100);
    expect(first).toBeLessThan(1000);
    await nameSelection(MARKUP);

    await page.getByRole("application", { name: "Lasso in control" }).focus();
    for (const side of ["Down", "Left", "Up", "Up", "Right"]) {
      for (let step = 0; step < 10; step++) await page.keyboard.press(`Arrow${side}`);
      await page.keyboard.press("Space");
    }
    await page.keyboard.press("Enter");
    const second = await selected();
    await nameSelection(FORMULA);
    await expect(legend).toHaveText([MARKUP + first, FORMULA + second]);
    await app.button(/^Undo naming/).click();
    await expect(legend).toHaveCount(1);
    await app.button(/^Redo naming/).click();
    await expect(legend).toHaveCount(2);
    await expect(page.locator("b")).toHaveCount(0);
    return [first, second];
  });

  await test.step("the views are saved in the chosen colour and size, with their legend", async () => {
    await app.button("Edit colours").click();
    await page.getByLabel(`Colour of ${MARKUP}`).fill(MAGENTA);
    await page.keyboard.press("Escape");
    await expect
      .poll(async () => (await inkOf(app.region("stimulated"), [MAGENTA])).counts[0])
      .toBeGreaterThan(100);
    await app.button("Save figure: Cells").click();
    await page.getByRole("textbox", { name: "Width in pixels" }).fill("900");
    await page.getByRole("textbox", { name: "Height in pixels" }).fill("500");
    await page.getByRole("textbox", { name: "Title" }).fill(TITLE);
    const png = await saved("Save PNG");
    expect([png.toString("latin1", 1, 4), png.readUInt32BE(16), png.readUInt32BE(20)]).toEqual([
      "PNG",
      900,
      500,
    ]);
    const drawn = await page.evaluate(
      ([text, color]) => {
        const svg = new DOMParser().parseFromString(text, "image/svg+xml");
        const paths = [...svg.querySelectorAll(`path[stroke="${color}"]`)];
        return {
          faults: svg.querySelectorAll("parsererror, b").length,
          texts: [...svg.querySelectorAll("text")].map(({ textContent }) => textContent),
          cells: paths.flatMap((path) => path.getAttribute("d").match(/M/g)).length,
        };
      },
      [String(await saved("Save SVG")), MAGENTA],
    );
    expect(drawn).toEqual({
      faults: 0,
      cells: sizes[0],
      texts: expect.arrayContaining([MARKUP, FORMULA, "control"]),
    });
    expect(drawn.texts).not.toContain(TITLE);
    expect(drawn.texts.join(" ")).toContain(TITLE);
    await app.button("Close").click();
  });

  await app.goTo("Export");
  await test.step("the tables and the matrix hold the same", async () => {
    const labels = csvOf(String(await saved("Save Labels as csv")));
    const conditionsOf = (name) =>
      labels.filter((row) => row.annotation === name).map((row) => row.condition);
    expect(conditionsOf(MARKUP)).toEqual(Array(sizes[0]).fill("stimulated"));
    expect(conditionsOf(`'${FORMULA}`)).toEqual(Array(sizes[1]).fill("control"));

    const markers = String(await saved("Save Markers as csv"));
    const [isg15] = csvOf(
      [/^gene,.*/, /^ISG15,0\.stimulated,.*/m].map((line) => line.exec(markers)[0]).join("\n"),
    );
    expect(Number(isg15.log2FC)).toBeGreaterThan(3);
    expect(Number(isg15.padj)).toBeLessThan(1e-20);

    const tenx = unzipSync(await saved("Save 10x folder as zip"));
    expect(strFromU8(gunzipSync(tenx["matrix.mtx.gz"]).subarray(0, 99))).toMatch(
      /integer general\n9015 2000 /,
    );
    expect(csvOf(strFromU8(tenx["embedding.csv"])).map(({ cell }) => cell)).toEqual(
      labels.map(({ cell }) => cell),
    );
    await app.expectAccessible();
  });

  const report = await app.download("Save report");
  await test.step("the saved project brings back the names, the colour, the split and the test", async () => {
    const path = await app.download("Save Project as h5ad");
    expect((await readSaved(path)).value("obs/annotation/categories")).toEqual([MARKUP, FORMULA]);
    await app.drop(path);
    await app.button(/^Open instead/).click();
    await expect(app.runs()).toHaveCount(2);
    await app.goTo("Explore");
    await expect(genes.getByText("ISG15")).toBeVisible();
    await app.choose("Colour by", "annotation");
    await expect
      .poll(async () => (await inkOf(app.region("stimulated"), [MAGENTA])).counts[0])
      .toBeGreaterThan(100);
  });

  await test.step("the report stands alone", async () => {
    const requests: string[] = [];
    page.on("request", (request) => request.url().startsWith("http") && requests.push(request.url()));
    await page.goto(pathToFileURL(report).href);
    const widths = await page
      .locator("img")
      .evaluateAll((images: HTMLImageElement[]) => images.map((image) => image.naturalWidth));
    expect(widths.length).toBeGreaterThan(8);
    expect(widths).not.toContain(0);
    for (const text of ["Recommended: ", "Korsunsky", "cellweave integrate pbmc-ifnb.h5ad.gz --method weave"])
      await expect(page.locator("main")).toContainText(text);
    await expect(page.locator("b, script")).toHaveCount(0);
    expect(requests).toEqual([]);
  });
});

test("selections are tested and clustered again, genes scored and labels transferred", async ({
  app,
  page,
}) => {
  const legendOf = (column: string) =>
    page.getByRole("listbox", { name: `Groups of ${column}` }).getByRole("option");
  const tab = (name: string) => page.getByRole("tab", { name }).click();
  await page.emulateMedia({ colorScheme: "dark" });
  await app.open(
    await simulatedFile({}, (data) => ({
      ...data,
      geneNames: [MARKUP, FORMULA, ...data.geneNames.slice(2)],
    })),
  );
  await app.button("Integrate now").click();
  await expect(app.runs()).toHaveCount(2);
  await app.goTo("Explore");
  const clusters = legendOf("cluster_weave");

  await test.step("one cluster against another", async () => {
    await clusters.nth(0).click();
    await app.button("Keep to test against").click();
    await clusters.nth(1).click();
    await app.button("Test against the kept cells").click();
    await app.settled();
    const [kept, tested] = await clusters.locator(".numeric").allInnerTexts();
    await expect(page.getByText(`${tested} cells against ${kept}`)).toBeVisible();
    await page.getByRole("textbox", { name: "Find a gene in the table" }).fill("<B>");
    await expect(page.getByRole("table", { name: "Markers" }).locator("td:first-child")).toHaveText([MARKUP]);
  });

  await test.step("both of them on their own", async () => {
    await clusters.nth(0).click();
    await app.button("Analyse on their own…").click();
    await app.button("Find subclusters").click();
    await expect(app.region("Cells")).toContainText("UMAP of subset");
    await expect(legendOf("subset")).toHaveCount(2);
  });

  await test.step("a pasted gene set", async () => {
    await app.button("Gene set…").click();
    await page.getByRole("textbox", { name: "Genes" }).fill(`${MARKUP.toUpperCase()}, ${FORMULA}`);
    await app.button("Score the cells").click();
    await tab("Violins");
    await expect(page.getByRole("img", { name: "gene_score by group" })).toBeVisible();
    await app.button("Gene set…").click();
    await app.button("Draw a dot plot").click();
    await expect(
      page.getByRole("img", { name: "Dot plot" }).locator("[data-mark^='x-axis'] text"),
    ).toHaveText([MARKUP, FORMULA]);
    await app.expectAccessible();
  });

  await test.step("merged names reach the other cells, and become the cell types", async () => {
    await app.button("Name groups…").click();
    for (const group of ["0", "1"]) await page.getByRole("textbox", { name: `Name of ${group}` }).fill("T");
    await app.button("Apply names").click();
    await expect(legendOf("annotation")).toHaveCount(1);
    await app.button("Transfer…").click();
    await app.button("Transfer").click();
    await expect(legendOf("annotation_transferred")).toHaveText(["T240"]);
    await page.getByText("Use as the cell types").click();
    await expect(page.getByRole("switch", { name: "Use as the cell types" })).toBeChecked();
    await app.settled();
    await page.keyboard.press("Control+z");
    await expect(legendOf("annotation_transferred")).toHaveCount(0);
  });
});

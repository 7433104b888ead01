// The main task of each page, as a user does it. Each ends by finding its result on the page.
import { renameSync } from "node:fs";
import type { Page } from "@playwright/test";
import { goToPage, settled } from "./browser.ts";

/** The page has settled, so what is not there by now will not come. */
const timeout = 60_000;

export interface PageFiles {
  /** A sample to map. */
  query: string;
  /** Where the project is saved. */
  saved: string;
}

const button = (page: Page, name: string | RegExp) => page.getByRole("button", { name, exact: true }).first();

async function open(page: Page, title: string): Promise<void> {
  await goToPage(page, title);
  await page.getByRole("heading", { level: 1, name: title }).waitFor({ timeout });
  await settled(page);
}

async function click(page: Page, name: string | RegExp): Promise<void> {
  await button(page, name).click({ timeout });
  await settled(page);
}

async function download(page: Page, name: string, path?: string): Promise<void> {
  await open(page, "Export");
  const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).click({ timeout })]);

  const failure = await file.failure();
  if (failure) throw new Error(`The download failed: ${failure}`);
  if (path) renameSync(await file.path(), path);
  else await file.delete();
}

export const PAGE_TASKS: Record<string, (page: Page, files: PageFiles) => Promise<void>> = {
  async markers(page) {
    await open(page, "Explore");
    await click(page, "Find markers");
    await page.getByRole("table", { name: "Markers" }).waitFor({ timeout });
  },
  async differential(page) {
    await open(page, "Differential");
    await click(page, "Test the conditions");
    await page.getByRole("region", { name: /^What differs/ }).waitFor({ timeout });
  },
  async map(page, { query }) {
    await open(page, "Map");
    const [picker] = await Promise.all([page.waitForEvent("filechooser"), click(page, "Sample")]);
    await picker.setFiles(query);
    await page.getByRole("region", { name: "Mapped", exact: true }).waitFor();
  },
  async advise(page) {
    await open(page, "Advise");
    await page.getByRole("main").getByRole("img").first().waitFor({ timeout });
  },
  async quality(page) {
    await open(page, "Prepare");
    await button(page, /^Look for doublets/).waitFor({ timeout });
  },
  h5ad: (page, { saved }) => download(page, "Save Project as h5ad", saved),
  embedding: (page) => download(page, "Save Embedding as csv"),
  report: (page) => download(page, "Save report"),
  async doublets(page) {
    await open(page, "Prepare");
    await click(page, /^Look for doublets/);
    await button(page, /^Remove [\d,]+ doublets$/).waitFor({ timeout });
  },
  async compare(page) {
    await open(page, "Compare");
    await click(page, /^Compare \d+/);
    await page.getByRole("heading", { name: /^Recommended/ }).waitFor({ timeout });
    for (const failure of await page.getByText(/could not run\.$/).allInnerTexts()) console.log(failure);
  },
  rds: (page) => download(page, "Save Seurat object as rds"),
  "10x": (page) => download(page, "Save 10x folder as zip"),
};

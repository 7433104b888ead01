import { existsSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { batchMixing, readSaved } from "../support/saved-file.ts";
import { demoPath } from "../support/workbench.ts";
import { Firefox } from "./firefox.ts";

/** Runs in the page. */
function colouredPixelsAfter(): number {
  const view = document.querySelector<HTMLCanvasElement>('[aria-label="After"] canvas');
  const copy = view?.width && new OffscreenCanvas(view.width, view.height).getContext("2d");
  if (!copy) return 0;
  copy.drawImage(view, 0, 0);
  const { data } = copy.getImageData(0, 0, view.width, view.height);
  let coloured = 0;
  for (let at = 0; at < data.length; at += 4) if (Math.abs(data[at] - data[at + 2]) > 60) coloured++;
  return coloured;
}

test("in Firefox, a file and one click integrate the interferon data, which saves and survives a reload", async ({
  baseURL,
}) => {
  const folder = test.info().outputPath();
  const firefox = await Firefox.start(folder);
  const findWeave = () => firefox.find('//*[@role="option"][starts-with(normalize-space(), "weave")]');
  try {
    await firefox.send("Navigate", { url: baseURL });
    await firefox.send("ElementSendKeys", {
      id: await firefox.find('//input[@type="file"]'),
      text: demoPath("pbmc-ifnb"),
    });
    await firefox.press("Integrate now");
    await findWeave();
    await expect.poll(() => firefox.evaluate(colouredPixelsAfter)).toBeGreaterThan(2000);

    await firefox.press("Save h5ad");
    const path = join(folder, "pbmc-ifnb.cellweave.h5ad");
    await expect.poll(() => existsSync(path) && statSync(path).size > 0).toBe(true);
    await expect(async () => {
      const saved = await readSaved(path);
      const batch = saved.array("obs/batch/codes").values;
      expect(batchMixing(saved.array("obsm/X_uncorrected"), batch)).toBeLessThan(0.15);
      expect(batchMixing(saved.array("obsm/X_weave"), batch)).toBeGreaterThan(0.35);
    }).toPass({ timeout: 20_000 });

    await firefox.find('//*[normalize-space()="Saved in this browser"]');
    await firefox.send("Refresh");
    await findWeave();
    await expect.poll(() => firefox.evaluate(colouredPixelsAfter)).toBeGreaterThan(2000);
  } finally {
    writeFileSync(join(folder, "last.png"), await firefox.send("TakeScreenshot", { full: false }), "base64");
    await firefox.stop();
  }
});

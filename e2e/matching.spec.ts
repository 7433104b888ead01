import { readSaved, relativeError } from "./support/saved-file.ts";
import { simulatedFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

// MNN uses the search, the kernel average and dense products. It is small, as the GPU is emulated.
test("MNN agrees between WebGPU and WebAssembly", async ({ app, page }) => {
  await app.open(await simulatedFile({ cells: 120, genes: 80, types: 3 }));
  await app.goTo("Integrate");
  for (const title of ["WebAssembly", "WebGPU"]) {
    await app.button(/^Back end:/).click();
    await page.getByRole("menuitemradio", { name: title }).click();
    await expect(app.button(`Back end: ${title}`)).toBeVisible();
    await app.run("MNN");
  }

  const saved = await readSaved(await app.download("Save h5ad"));
  expect(saved.value("uns/cellweave/runs/mnn_2/backend")).toBe("webgpu");
  for (const side of ["from", "to"]) {
    const [actual, expected] = ["mnn_2", "mnn"].map((run) =>
      saved.array(`uns/cellweave/runs/${run}/links/${side}`),
    );
    expect(actual).toEqual(expected);
  }
  expect(relativeError(saved.array("obsm/X_mnn_2"), saved.array("obsm/X_mnn"))).toBeLessThan(1e-3);
});

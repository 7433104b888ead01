import { readSaved, relativeError } from "./support/saved-file.ts";
import { simulatedFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

// Every step is small, as the GPU is emulated.
const BACKENDS = { wasm: "WebAssembly", webgpu: "WebGPU", webgl: "WebGL" };

test("Harmony and LIGER agree on every back end", async ({ app, page }) => {
  await app.open(await simulatedFile({ cells: 120, genes: 80, types: 3 }));
  await app.goTo("Integrate");
  for (const title of Object.values(BACKENDS)) {
    await app.button(/^Back end:/).click();
    await page.getByRole("menuitemradio", { name: title }).click();
    await expect(app.button(`Back end: ${title}`)).toBeVisible();
    await app.run("Harmony", { Rounds: "2" });
    await app.run("LIGER", { Factors: "4", Iterations: "4" });
  }

  const saved = await readSaved(await app.download("Save h5ad"));
  for (const method of ["harmony", "liger"]) {
    const expected = saved.array(`obsm/X_${method}`);
    for (const [index, backend] of Object.keys(BACKENDS).entries()) {
      const run = index === 0 ? method : `${method}_${index + 1}`;
      expect(saved.value(`uns/cellweave/runs/${run}/backend`)).toBe(backend);
      expect(relativeError(saved.array(`obsm/X_${run}`), expected), run).toBeLessThan(1e-3);
    }
  }
});

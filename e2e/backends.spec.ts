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
    if (title !== BACKENDS.webgpu) continue;
    await app.button("What ran on the GPU").click();
    await expect(page.getByRole("main")).toContainText("iNMFall");
  }

  const saved = await readSaved(await app.download("Save h5ad"));
  for (const method of ["harmony", "liger"]) {
    for (const run of [`${method}_2`, `${method}_3`]) {
      expect(relativeError(saved.array(`obsm/X_${run}`), saved.array(`obsm/X_${method}`)), run).toBeLessThan(
        1e-3,
      );
    }
  }
  const recorded = (run, field) => saved.value(`uns/cellweave/runs/${run}/${field}`);
  expect(["liger", "liger_2", "liger_3"].map((run) => recorded(run, "backend"))).toEqual([
    "wasm",
    "webgpu",
    "webgl",
  ]);
  expect(JSON.parse(String(recorded("liger_3", "placement"))).iNMF.device).toBe(0);
  expect(recorded("harmony_2", "backend")).toBe("webgpu");
  expect(JSON.parse(String(recorded("liger_2", "placement"))).iNMF).toEqual({
    device: expect.any(Number),
    host: 0,
  });
});

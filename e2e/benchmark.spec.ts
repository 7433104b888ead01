import { readFileSync } from "node:fs";
import { engineOf, expect, test } from "./support/workbench.ts";

test("the benchmark measures each back end with no project open", async ({ app, page }) => {
  await app.button(/^Back end:/).click();
  await page.getByRole("menuitem", { name: "Benchmark" }).click();
  await expect(page.getByRole("columnheader", { name: /^WebG.* Software only.*swiftshader/i })).toHaveCount(
    2,
  );
  await expect(page.getByRole("main")).toContainText("Automatic chooses WebAssembly");

  // Emulated WebGPU is slow, so it is taken away.
  await engineOf(page).evaluate(() => {
    navigator.gpu.requestAdapter = async () => null;
  });
  await app.button("Measure").click();
  const table = page.getByRole("table");
  await expect(table).toContainText(/WebGPUNot available.*offers no graphics card.*Self-check: passed/);
  await app.settled();
  await expect(table.getByText(/[\d,.]+ (GFLOP|cells)\/s/)).toHaveCount(7 + 6);
  await expect(table.getByText(/^Agrees/)).toHaveCount(6);

  const saved = readFileSync(await app.download("Save results"), "utf8");
  expect(saved).toMatch(/benchmark\n.*WebGL: Software only.*Harmony \| [\d,.]+ cells\/s.*Agrees/s);
  await expect(page.getByRole("radio", { name: "WebGPU" })).toBeDisabled();
  await page.getByRole("radio", { name: "WebAssembly" }).click();
  await expect(app.button("Back end: WebAssembly")).toBeVisible();
});

import { readFileSync } from "node:fs";
import { holdJob } from "./support/hold.ts";
import { engineOf, expect, test } from "./support/workbench.ts";

test("the benchmark measures each back end with no project open", async ({ app, page }) => {
  await app.button(/^Back end:/).click();
  await page.getByRole("menuitem", { name: "Benchmark" }).click();
  await expect(page.getByRole("columnheader", { name: /^WebG.* Software only.*swiftshader/i })).toHaveCount(
    2,
  );
  await expect(page.getByRole("main")).toContainText("Automatic chooses WebAssembly");

  // Emulated WebGPU is slow, so it is taken away, and WebGL is stopped after the methods and its first product.
  await engineOf(page).evaluate(() => {
    navigator.gpu.requestAdapter = async () => null;
  });
  await holdJob(page, /"name":"webgl".*"multiply":\{/);
  await app.button("Measure").click();
  await expect(page.getByRole("row", { name: /^Dense product/ })).toContainText(/GFLOP\/s.*ms for.*Agrees/);
  await app.button("Stop").click();
  await app.settled();
  await expect(page.getByRole("table")).toContainText(
    /WebGPUNot available.*offers no graphics card.*Self-check: passed/,
  );

  const saved = readFileSync(await app.download("Save results"), "utf8");
  expect(saved).toMatch(
    /\(unfinished\).*WebGL: Software only.*Agrees.*k-means \| [\d,.]+ GFLOP\/s[^|]*\| – \| – \|/s,
  );
  for (const method of ["Harmony", "LIGER", "scINSIGHT", "MNN", "scVI"])
    expect(saved).toMatch(
      new RegExp(`\\| ${method} \\| [\\d,.]+ cells/s[^|]*\\| – \\| (Left to WebAssembly|.*Agrees)`),
    );
  await expect(page.getByRole("radio", { name: "WebGPU" })).toBeDisabled();
  await page.getByRole("radio", { name: "WebAssembly" }).click();
  await expect(app.button("Back end: WebAssembly")).toBeVisible();
});

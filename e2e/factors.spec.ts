import { readSaved, relativeError } from "./support/saved-file.ts";
import { simulatedFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

test("LIGER's loading plot ranks a factor's genes and names its markers", async ({ app, page }) => {
  await app.open(await simulatedFile());
  await app.goTo("Integrate");
  await app.run("LIGER", { Factors: "4" });
  await page.getByRole("tab", { name: "Factors" }).click();
  await page.getByRole("option", { name: /^Factor 1/ }).click();
  await app.settled();
  const topShared = (await app.region("Shared").getByRole("button").first().innerText()).trim();

  await page.getByRole("radio", { name: "Loading plot" }).click();
  await expect(page.getByRole("img", { name: /^Loadings by rank/ })).toHaveCount(3);
  await expect(page.getByRole("region", { name: /^(Shared|Specific to)/ }).getByRole("heading")).toHaveText([
    "Specific to batch1",
    "Shared",
    "Specific to batch2",
  ]);
  await expect(app.region("Shared").getByText(topShared, { exact: true })).toBeVisible();
  await app.expectAccessible();
});

test("scINSIGHT gives the same embedding on WebGPU", async ({ app, page }) => {
  await app.open(await simulatedFile({ cells: 100, genes: 120, types: 3 }));
  await app.goTo("Integrate");
  for (const title of ["WebAssembly", "WebGPU"]) {
    await app.button(/^Back end:/).click();
    await page.getByRole("menuitemradio", { name: title }).click();
    await expect(app.button(`Back end: ${title}`)).toBeVisible();
    await app.run("scINSIGHT", { "Common modules": "3", "Condition penalty": "0.1", "Most iterations": "4" });
  }
  const saved = await readSaved(await app.download("Save h5ad"));
  expect(saved.value("uns/cellweave/runs/scinsight_2/backend")).toBe("webgpu");
  expect(relativeError(saved.array("obsm/X_scinsight_2"), saved.array("obsm/X_scinsight"))).toBeLessThan(
    1e-3,
  );
});

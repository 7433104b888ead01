import { readSaved } from "./support/saved-file.ts";
import { simulatedFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

test("scVI shows its loss as it trains, and can be cancelled or stopped with the result so far", async ({
  app,
  page,
}) => {
  await app.open(await simulatedFile({ batches: 3 }));
  await app.goTo("Compare");
  const choice = page.getByRole("listitem").filter({ hasText: "scVI" });
  const budget = page.getByRole("textbox", { name: "Time budget (seconds)" });
  await budget.fill("0");
  await budget.blur();
  await expect(choice).toContainText("slow: adds");
  await choice.getByText("scVI").click();
  await expect(choice.getByRole("checkbox")).toBeChecked();

  await app.goTo("Integrate");
  const curve = app.region("Training loss").locator("[data-mark=line] path").first();
  async function startEndlessRun() {
    await page.getByRole("button", { name: "Run scVI" }).click();
    await expect(curve).toHaveAttribute("d", /L/);
  }
  await app.chooseMethod("scVI");
  await page.getByRole("textbox", { name: /^Epochs/ }).fill("1000000");

  await startEndlessRun();
  await page.getByRole("button", { name: "Cancel", exact: true }).click();
  await app.settled();
  await expect(app.region("Training loss")).toBeHidden();

  await startEndlessRun();
  const drawn = await curve.getAttribute("d");
  await expect(curve).not.toHaveAttribute("d", drawn);
  await page.getByRole("button", { name: "Stop early and keep the result" }).click();
  await expect(app.region("After").getByRole("application")).toHaveAccessibleName(/UMAP of scvi,/);
  await app.settled();
  await expect(page.getByRole("tabpanel").getByRole("heading", { name: "Training loss" })).toBeVisible();

  const saved = await readSaved(await app.download("Save h5ad"));
  const [{ series }] = JSON.parse(String(saved.value("uns/cellweave/runs/scvi/figures")));
  await expect(page.getByText(`stopped early, after ${series[0].y.length} of 1000000 epochs`)).toBeVisible();
});

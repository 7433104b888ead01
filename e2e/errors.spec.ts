import { inkOf } from "./support/pixels.ts";
import { expectWork, startLongRun } from "./support/projects.ts";
import { simulatedFile, testFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

test("bad input names its cause and fix, and the data and runs stay", async ({ app, page }) => {
  const alert = page.getByRole("alert");
  const picture = testFile("holiday.png", Uint8Array.of(0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10, 0, 0, 0, 13));

  async function expectWorkKept() {
    await expectWork(app);
    await expect(page.getByRole("banner")).toContainText("240 cells");
    await expect.poll(async () => (await inkOf(app.region("After"))).drawn).toBeGreaterThan(1000);
  }

  await test.step("a wrong file on the first screen", async () => {
    await app.drop(picture);
    await expect(alert).toContainText("holiday.png");
    await expect(alert).toContainText(/h5ad/);
  });

  await app.drop(await simulatedFile());
  await app.button("Integrate now").click();
  await expectWorkKept();

  await test.step("a wrong file in place of the data", async () => {
    await app.drop(picture);
    await app.button(/^Open instead/).click();
    await expect(alert).toContainText("holiday.png");
    await expectWorkKept();
    await alert.getByRole("button", { name: "Dismiss" }).click();
  });

  await test.step("an impossible parameter", async () => {
    await app.chooseMethod("Harmony");
    const field = page.getByRole("textbox", { name: "Rounds", exact: true });
    await field.fill("-3");
    await app.button("Run Harmony").click();
    await expect(alert).toContainText(/cannot be -3.*Give another value/);
    await expect(field).toHaveAttribute("aria-invalid", "true");
    await expectWorkKept();
    await app.button("Reset").click();
    await expect(alert).toHaveCount(0);
  });

  await test.step("a cancelled run", async () => {
    await startLongRun(app);
    await app.button("Cancel").click();
    await expectWorkKept();
    await expect(alert).toHaveCount(0);
  });

  await test.step("one batch only", async () => {
    await app.goTo("Data");
    await app.choose("Batch", "None");
    await expect(page.getByRole("note")).toContainText(["All cells are in one batch"]);
    await app.button("Integrate now").click();
    await expect(alert).toContainText(/needs two or more batches.*choose the batch column from "batch"/);
    await expectWorkKept();
  });
});

test("a remedy is offered as a choice, and a notice names the setting", async ({ app, page }) => {
  const table = (name, text) => testFile(name, new TextEncoder().encode(text));
  await app.drop(
    table("centred.csv", "gene,c1,c2\nCD3E,1,-4\nMS4A1,2,5\nLYZ,0,3\n"),
    table("fewer.csv", "gene,d1,d2\nCD3E,1,0\nMS4A1,2,5\n"),
  );
  await expect(page.getByRole("dialog")).toContainText("centred.csv has a negative count");
  await app.button("Scaled").click();
  await expect(page.getByRole("banner")).toContainText("4 cells");
  await expect(page.getByRole("main")).toContainText("unless you ask for all (Genes setting).");
});

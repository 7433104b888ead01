import { methods as registry } from "#methods/registry.ts";
import { inkOf } from "./support/pixels.ts";
import { readSaved } from "./support/saved-file.ts";
import { simulatedFile } from "./support/test-data.ts";
import { expect, test } from "./support/workbench.ts";

// A slow method has a test of its own, which stops it early.
const methods = registry.filter(({ isSlow }) => !isSlow);

test("every method runs from its form with no setting, and shows its cells and figures", async ({
  app,
  page,
}) => {
  test.slow();
  await app.open(await simulatedFile({ batches: 3 }));
  await app.goTo("Integrate");
  const drawn = new Map<string, string[]>();

  for (const { id, title } of methods) {
    await test.step(title, async () => {
      await app.run(title);
      const view = app.region(id === "uncorrected" ? "Cells" : "After");
      await expect(view.getByRole("application")).toHaveAccessibleName(new RegExp(`UMAP of ${id},`));
      await expect.poll(async () => (await inkOf(view)).drawn).toBeGreaterThan(500);

      const cards = page.getByRole("tabpanel").locator("section:has(h2)");
      for (const card of await cards.all())
        await expect(card.locator("svg[role=img] [data-mark], td").first()).toBeAttached();
      const cut = await cards
        .locator("h2, th span")
        .evaluateAll((headings) =>
          headings
            .filter((one) => one.scrollWidth > one.clientWidth + 1 || one.scrollHeight > one.clientHeight + 2)
            .map(({ textContent }) => textContent),
        );
      expect(cut).toEqual([]);
      drawn.set(id, await cards.locator("h2").allTextContents());
    });
  }

  const saved = await readSaved(await app.download("Save h5ad"));
  for (const { id } of methods.filter((method) => method.id !== "uncorrected")) {
    const figures: { title: string }[] = JSON.parse(String(saved.value(`uns/cellweave/runs/${id}/figures`)));
    expect(figures.length, id).toBeGreaterThan(0);
    expect(drawn.get(id), id).toEqual(figures.map(({ title }) => title));
  }
});

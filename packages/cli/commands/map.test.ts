import { existsSync } from "node:fs";
import { expect, it } from "vitest";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { reproducingCommands } from "#workbench/export/commands.ts";
import { mapQuery } from "#workbench/mapping/map.ts";
import { columnsOfMapping } from "#workbench/mapping/output.ts";
import { openFiles } from "#workbench/node/files.ts";

const scratch = scratchFolder();
const [cells, atlas, out] = ["cells", "atlas", "out"].map((name) => scratch(`${name}.h5ad`));
const map = (...flags) => cellweave("map", cells, "--reference", atlas, "--threads", "1", ...flags);

it("writes the query with its places and labels, and refuses what it cannot do", async () => {
  await cellweave("simulate", "--cells", "120", "--genes", "80", "--batches", "2", "--out", cells);
  await cellweave("integrate", cells, "--method", "harmony", "--threads", "1", "--out", atlas);
  expect(await map("--out", atlas)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("would replace"),
  });
  expect(await map("--run", "x", "--out", out)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no run "x"'),
  });
  expect(existsSync(out)).toBe(false);

  const { stdout } = await map("--label", "cell_type", "--json", "--out", out);
  expect(JSON.parse(stdout)).toMatchObject({
    cells: 120,
    run: "harmony",
    label: "cell_type",
    missingGenes: [],
  });
  const mapped = await openFiles([out]);
  expect([...mapped.dataset.obsm.keys()]).toEqual(["X_harmony", "X_umap_harmony"]);
  expect([...mapped.columns.keys()].slice(-4)).toEqual([
    "predicted_cell_type",
    "confidence_cell_type",
    "novelty",
    "novel",
  ]);
  mapped.close();
});

it("is made again by the report's command", async () => {
  const [reference, query] = [await openFiles([atlas]), await openFiles([cells])];
  query.setRoles({ batch: undefined });
  const options = { seed: 3, parameters: { k: 4 }, label: "batch", groupBy: "batch" };
  const mapping = await mapQuery(reference, query, options);
  const words = reproducingCommands(reference, { files: [atlas], savedAs: atlas }).commands.at(-1);
  const { stdout } = await cellweave(...words.slice(0, -1), out, "--json", "--threads", "1");
  expect(JSON.parse(stdout).groups[1].distance).toBeCloseTo(mapping.groups.distances[1], 5);
  const mapped = await openFiles([out]);
  expect(mapped.dataset.obsm.get("X_harmony")).toEqual(mapping.embedding);
  expect(mapped.columns.get("confidence_batch")).toMatchObject(
    columnsOfMapping(mapping).get("confidence_batch"),
  );
  for (const project of [reference, query, mapped]) project.close();
});

import { writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { sourcesOfPaths } from "#io/node/files.ts";
import { cellweave } from "#testing/cli.ts";
import { datasetOf, h5adSourceOf, rowsOf, sparseOfRows } from "#testing/datasets.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { openFiles } from "#workbench/node/files.ts";
import { addMetadata } from "#workbench/open/metadata.ts";
import { simulate } from "#workbench/simulate/simulate.ts";

const at = scratchFolder();

it("finds the genes that a batch lacks when a table of metadata names the batches", async () => {
  const counts = rowsOf(simulate({ cells: 120, genes: 200, batches: 1 }).matrix);
  const joined = datasetOf(sparseOfRows(counts.map((row, cell) => (cell % 2 ? row.fill(0, 50) : row))));
  const source = await h5adSourceOf("joined.h5ad", joined);
  writeFileSync(at("joined.h5ad"), source.read(0, source.size));
  for (const column of ["batch", "mine"]) {
    const rows = joined.cellNames.map((name, cell) => `${name},${"AB"[cell % 2]}\n`);
    writeFileSync(at(`${column}.csv`), `cell,${column}\n${rows.join("")}`);
  }
  const lacking = /genes have no count in batch "B"/g;
  const inspect = async (...flags) =>
    JSON.parse((await cellweave("inspect", at("joined.h5ad"), "--json", ...flags)).stdout);
  expect((await inspect("--metadata", at("batch.csv"))).notices.join().match(lacking)).toHaveLength(1);
  const aligned = await inspect("--metadata", at("mine.csv"), "--batch", "mine", "--batches", "align");
  expect(aligned.genes).toBeLessThanOrEqual(50);

  const project = await openFiles([at("joined.h5ad")]);
  const notices = [];
  await addMetadata(project, sourcesOfPaths([at("batch.csv")]), { notice: (text) => notices.push(text) });
  project.close();
  expect(notices.join().match(lacking)).toHaveLength(1);
});

import { expect, it } from "vitest";
import { fromBlocks } from "#compute/sparse.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { Project } from "#workbench/project/project.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { abandonRead, readGene, readSoFar } from "./gene-reads.engine.ts";

it("shows a gene's first cells early, stops when abandoned, and reads a gene only once", async () => {
  const dataset = simulate({ cells: 30, genes: 50, batches: 2, types: 2 });
  const offsets = Int32Array.from({ length: 11 }, (_, row) => row);
  const blocks = [1, 2, 3].map((value) => ({
    ...{ rows: 10, cols: 50, offsets },
    columns: new Int32Array(10),
    values: new Float32Array(10).fill(value),
  }));
  let onBlock = (_index) => {};
  const block = (index) => {
    onBlock(index);
    return blocks[index];
  };
  const matrix = { ...fromBlocks(50, blocks), block };
  const project = new Project({ ...dataset, matrix, valueKind: "log" }, await selectBackend("wasm"));

  onBlock = (index) => index === 1 && abandonRead(1);
  await expect(readGene(project, 0, 1)).rejects.toMatchObject({ name: "AbortError" });

  const seen = [];
  onBlock = () => seen.push(readSoFar(2));
  const values = await readGene(project, 0, 2);
  expect([...values]).toEqual(blocks.flatMap((read) => [...read.values]));
  expect(await readGene(project, 0)).toBe(values);
  expect(seen).toEqual([undefined, values.slice(0, 10), values.slice(0, 20)]);
});

import { afterEach, expect, it } from "vitest";
import { indicesWhere } from "#compute/indices.ts";
import { createWasmBackend } from "#compute/wasm/wasm-backend.ts";
import { scratchSpaceIn } from "#io/node/scratch.ts";
import { buildGeneIndex } from "#io/scratch/gene-index.ts";
import { provideScratchSpace } from "#io/scratch/space.ts";
import { h5adSourceOf } from "#testing/datasets.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { geneExpression, indexedExpression } from "../genes/expression.ts";
import { integrate } from "../runs/integrate.ts";
import { simulate } from "../simulate/simulate.ts";
import { openProject } from "./open.ts";

const space = scratchSpaceIn(scratchFolder()(), 0);
const sources = await Promise.all(
  [1, 2].map((seed) => h5adSourceOf(`s${seed}.h5ad`, simulate({ cells: 100, genes: 80, batches: 2, seed }))),
);

afterEach(() => provideScratchSpace(undefined));

/** Returns the files that exist. */
function provideRoom(bytes) {
  const files = new Set();
  async function create() {
    const file = await space.create(0);
    files.add(file);
    const remove = () => files.delete(file) && file.remove();
    return { ...file, write: (at, part) => at + part.length <= bytes && file.write(at, part), remove };
  }
  provideScratchSpace({ ...space, create });
  return files;
}

async function analyse(threads, onOpened = () => {}) {
  using backend = await createWasmBackend(threads);
  let reads = 0;
  const counted = sources.map((source) => ({
    ...source,
    read: (offset, length) => ++reads && source.read(offset, length),
  }));
  const project = await openProject(counted, { backend });
  onOpened();
  reads = 0;
  project.keepCells(indicesWhere(200, (cell) => cell % 7 > 0));
  const embeddings = [];
  for (const method of ["weave", "harmony"])
    embeddings.push((await integrate(project, method, { umap: false, cluster: false })).embedding);
  const stop = new AbortController();
  const index = await buildGeneIndex(project.source.matrix, stop.signal, async () => {});
  const gene = index ? indexedExpression(project, index, 30) : await geneExpression(project, 30);
  stop.abort();
  project.close();
  return { results: { embeddings, gene }, reads, isIndexed: index !== undefined };
}

const plain = await analyse(1);

it("reads the files only on opening, gives the same results, and leaves no scratch file", async () => {
  const files = provideRoom(1e9);
  const found = await analyse(2, () => expect(files.size).toBe(1));
  expect(found).toEqual({ results: plain.results, reads: 0, isIndexed: true });
  expect(plain.results.gene.some((value) => value > 0)).toBe(true);
  expect(files.size).toBe(0);
});

it("gives the same results when the room runs out, and gives the room back", async () => {
  const files = provideRoom(20_000);
  expect(await analyse(2, () => expect(files.size).toBe(0))).toEqual(plain);
  expect(files.size).toBe(0);
});

it("goes back to the files when the copy is taken away", async () => {
  const files = provideRoom(1e9);
  const { results, reads } = await analyse(1, () => [...files][0].remove());
  expect(results).toEqual(plain.results);
  expect(reads).toBeGreaterThan(0);
});

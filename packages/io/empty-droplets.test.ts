import { beforeAll, expect, it } from "vitest";
import { countTotals } from "#compute/barcodes/totals.ts";
import { range } from "#compute/indices.ts";
import { createMonitor } from "#compute/job.ts";
import { selectColumns } from "#compute/sparse-views.ts";
import { dot, sumOf } from "#compute/statistics.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { tenxBarcodes, writeTenxFolder } from "#testing/tenx-folder.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { writeH5ad } from "./h5ad/write.ts";
import { sourcesOfPaths } from "./node/files.ts";
import { writeFileAtomically } from "./node/write-file.ts";
import { openDataset } from "./open.ts";

const at = scratchFolder();
const capture = { cells: 60, genes: 80, batches: 1 };
const raw = simulate({ ...capture, emptyDroplets: 700, ambientDepth: 10 });
const open = (names, barcodes = "nonempty") =>
  openDataset(sourcesOfPaths(names.map((name) => at(name))), { barcodes });
const write = (name, dataset) => writeFileAtomically(at(name), (sink) => writeH5ad(dataset, sink));

beforeAll(async () => {
  await writeTenxFolder(at("liver"), raw);
  const { matrix, geneNames } = simulate(capture);
  await writeTenxFolder(at("kidney"), {
    matrix: selectColumns(
      matrix,
      range(70).map((gene) => gene + 10),
    ),
    geneNames: geneNames.slice(10),
  });
  await write("bare.h5ad", { ...raw, obs: new Map(), cellNames: tenxBarcodes(760) });
  await write("grouped.h5ad", raw);
});

it.each(["liver", "bare.h5ad"])("pools the empty droplets of %s, and loses no count", async (name) => {
  const { matrix, cellNames, pooled, choices, openLayer } = await open([name]);
  const totals = await countTotals(raw.matrix, createMonitor());
  expect(cellNames).toEqual(tenxBarcodes(760).filter((_, row) => totals[row] > 100));
  const [{ pool }] = pooled;
  expect(sumOf(pool.histogram.barcodes)).toBe(700);
  expect(dot(pool.counts, pool.droplets) + sumOf(await countTotals(matrix, createMonitor()))).toBe(
    sumOf(totals),
  );
  expect(choices).toContainEqual({ option: "barcodes", chosen: "nonempty", available: ["nonempty", "all"] });
  expect((await openLayer("X", createMonitor())).matrix.rows).toBe(60);
});

it("holds every barcode unless asked, and of a file that may have several captures", async () => {
  expect((await openDataset(sourcesOfPaths([at("liver")]))).matrix.rows).toBe(760);
  expect((await open(["liver"], "all")).matrix.rows).toBe(760);
  expect((await open(["grouped.h5ad"])).matrix.rows).toBe(760);
});

it("puts a pool on the merged genes, and those that merging drops after them", async () => {
  const [[{ pool: own }], { pooled, geneNames }] = [
    (await open(["liver"])).pooled,
    await open(["kidney", "liver"]),
  ];
  expect(geneNames).toHaveLength(70);
  expect(pooled).toMatchObject([{ firstRow: 60, endRow: 120 }]);
  expect(pooled[0].pool.genes).toEqual(own.genes.map((gene) => (gene < 10 ? 70 + gene : gene - 10)));
});

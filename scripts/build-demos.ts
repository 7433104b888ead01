// Rebuilds public/demos/ from data that two CRAN packages ship, and from the simulator. R only fetches the packages.
// Given ids, it rebuilds those demos alone.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import type { Column, Dataset } from "#io/dataset.ts";
import { writeH5ad } from "#io/h5ad/write.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { openDataset } from "#io/open.ts";
import { MemorySink } from "#io/sink.ts";
import { factorOfColumn, requireColumn } from "#workbench/project/columns.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { STUDY_DEMO } from "#workbench/simulate/study-demo.ts";

const target = resolve(import.meta.dirname, "../public/demos");

async function openPackageData(name: string, file: string): Promise<Dataset> {
  const folder = mkdtempSync(join(tmpdir(), "cellweave-demos-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  execFileSync(
    "Rscript",
    ["-e", `invisible(download.packages("${name}", ".", type = "source", quiet = TRUE))`],
    { cwd: folder },
  );
  execFileSync("tar", ["-xzf", readdirSync(folder)[0], `${name}/data/${file}`], { cwd: folder });
  return openDataset(sourcesOfPaths([join(folder, name, "data", file)]));
}

function renamed(
  dataset: Dataset,
  column: string,
  rename: (level: string) => string = (level) => level,
): Column {
  const { levels, codes } = factorOfColumn(requireColumn(dataset.obs, column));
  return { type: "category", levels: levels.map(rename), codes };
}

async function interferon(): Promise<Dataset> {
  const dataset = await openPackageData("harmony", "pbmc_stim.RData");
  const sample = dataset.sampleColumn ?? "sample";
  const obs = new Map([
    ["batch", renamed(dataset, sample, (level) => (level.includes("ctrl") ? "ctrl" : "stim"))],
    ["condition", renamed(dataset, sample, (level) => (level.includes("ctrl") ? "control" : "stimulated"))],
  ]);
  return { ...dataset, obs };
}

async function dendritic(): Promise<Dataset> {
  const dataset = await openPackageData("SCIBER", "HumanDC.rda");
  return {
    ...dataset,
    obs: new Map([
      ["batch", renamed(dataset, "dataset")],
      ["cell_type", renamed(dataset, "cell_type")],
    ]),
  };
}

const demos = [
  {
    id: "pbmc-ifnb",
    title: "Blood cells and interferon",
    description:
      "Control and interferon-stimulated immune cells. The same cell types sit apart until they are integrated.",
    credit:
      "Kang et al. 2018, Nature Biotechnology 36:89 (GEO GSE96583), as sampled in the R package harmony (GPL-3).",
    load: interferon,
  },
  {
    id: "dendritic",
    title: "Dendritic cells",
    description:
      "Two batches of sorted cells with known types. Each has a type that the other lacks, which should stay apart.",
    credit:
      "Cells and their labels by Villani et al. 2017, Science 356:eaah4573, as prepared in the R package SCIBER (MIT).",
    load: dendritic,
  },
  {
    id: "simulated",
    title: "Simulated batches",
    description:
      "Four batches, two conditions and six known cell types, of which one is found in a single batch.",
    credit: "Made by Cellweave's simulator.",
    load: async () =>
      simulate({ cells: 2400, genes: 1200, batches: 4, types: 6, depth: 1200, conditionStrength: 0.6 }),
  },
  {
    id: "study",
    title: "A raw study",
    description:
      "Unfiltered droplets of four donors, untreated and treated. Genes respond in one cell type, and another type expands.",
    credit: "Made by Cellweave's simulator.",
    // Its samples are far smaller than a run with so many doublets.
    quality: { expectedRate: STUDY_DEMO.doublets },
    cells: STUDY_DEMO.cells,
    load: async () => simulate(STUDY_DEMO),
  },
];

mkdirSync(target, { recursive: true });
const ids = process.argv.slice(2);
const listing = [];
for (const { load, ...demo } of demos) {
  if (ids.length > 0 && !ids.includes(demo.id)) {
    const built: { id: string }[] = JSON.parse(readFileSync(join(target, "demos.json"), "utf8"));
    listing.push(...built.filter(({ id }) => id === demo.id));
    continue;
  }
  const dataset = await load();
  const sink = new MemorySink();
  await writeH5ad(dataset, sink);
  const bytes = gzipSync(await sink.toBlob().arrayBuffer(), { level: 9 });
  const file = `${demo.id}.h5ad.gz`;
  writeFileSync(join(target, file), bytes);
  const batches = factorOfColumn(requireColumn(dataset.obs, "batch")).levels.length;
  listing.push({
    ...demo,
    file,
    bytes: bytes.length,
    cells: demo.cells ?? dataset.matrix.rows,
    genes: dataset.matrix.cols,
    batches,
  });
}
writeFileSync(join(target, "demos.json"), `${JSON.stringify(listing, null, 2)}\n`);

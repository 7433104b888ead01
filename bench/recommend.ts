// Compares all methods on the labelled reference datasets with their labels removed, and lets the independent judge
// (score.py) say how good each run, and the recommended one, really is. Needs the reference material and Python.
// With --simulated it does the same on simulations, judged by our own rating on their true labels.
// Usage: npx tsx bench/recommend.ts [DATASET... | --simulated]
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { rowOf } from "#compute/matrix.ts";
import { materialize } from "#compute/sparse.ts";
import { mean } from "#compute/statistics.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { sharedPath } from "#testing/shared.ts";
import { compare } from "#workbench/compare/compare.ts";
import { openProject } from "#workbench/open/open.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { Project } from "#workbench/project/project.ts";
import type { Run } from "#workbench/runs/run.ts";
import { simulate } from "#workbench/simulate/simulate.ts";

/** Loads the judge once for all embeddings of a dataset. */
const JUDGE = `
import runpy, sys
judge = runpy.run_path(sys.argv[1])
for csv in sys.argv[3:]:
    print(judge["score"](*judge["load"](sys.argv[2], csv, None))["total"])
`;

/** For each dataset, each original's total, from the table in the reference material. */
function originalTotals(): Map<string, Map<string, number>> {
  const lines = readFileSync(sharedPath("README.md"), "utf8").split("\n");
  const table = lines
    .slice(lines.findIndex((line) => line.startsWith("| Original")))
    .filter((line) => line.startsWith("| "));
  const [header, ...rows] = table.map((line) =>
    line
      .replaceAll("*", "")
      .split("|")
      .slice(1, -1)
      .map((cell) => cell.trim()),
  );
  const totalsIn = (column: number) =>
    new Map(rows.filter((row) => row[column] !== "-").map((row) => [row[0], Number(row[column])]));
  return new Map(header.slice(1).map((dataset, index) => [dataset, totalsIn(index + 1)]));
}

function judge(file: string, runs: readonly Run[]): Map<string, number> {
  const folder = mkdtempSync(join(tmpdir(), "cellweave-"));
  try {
    const paths = runs.map(({ name, embedding }) => {
      const path = join(folder, `${name}.csv`);
      writeFileSync(
        path,
        Array.from({ length: embedding.rows }, (_, cell) => rowOf(embedding, cell).join()).join("\n"),
      );
      return path;
    });
    const output = execFileSync("/usr/bin/python3", ["-c", JUDGE, sharedPath("score.py"), file, ...paths], {
      encoding: "utf8",
    });
    return new Map(
      output
        .trim()
        .split("\n")
        .map((total, index) => [runs[index].name, Number(total)]),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const rounded = (value?: number) => (value === undefined ? "-" : Number(value.toFixed(3)));

async function onReferenceData(wanted: readonly string[]): Promise<void> {
  const shortfalls: number[] = [];
  for (const [dataset, originals] of originalTotals()) {
    if (wanted.length > 0 && !wanted.includes(dataset)) continue;
    const file = sharedPath("data", `${dataset}.h5ad`);
    const project = await openProject(sourcesOfPaths([file]));
    project.removeColumn("cell_type");
    const { board, tasks, recommended = "" } = await compare(project, { umap: false, cluster: false });
    const judged = judge(file, project.runs);
    project.close();

    console.log(`\n${dataset}`);
    const rows = board.rows.map(({ name, rating }) => {
      const [ours, original] = [judged.get(name), originals.get(name)];
      const difference = ours === undefined || original === undefined ? undefined : ours - original;
      return [
        name,
        {
          estimate: rounded(rating?.total),
          judged: rounded(ours),
          original: rounded(original),
          difference: rounded(difference),
        },
      ];
    });
    console.table(Object.fromEntries(rows));
    for (const { id, error } of tasks) if (error) console.log(`${id} failed: ${error}`);
    const total = judged.get(recommended) ?? 0;
    const [bestOriginal, ourBest] = [originals, judged].map((totals) => Math.max(...totals.values()));
    shortfalls.push(bestOriginal - total);
    console.log(
      `Recommended: ${recommended}, ${rounded(total)}. Our best: ${rounded(ourBest)}. Best original: ${bestOriginal}.`,
    );
  }
  console.log(
    `\nThe recommended run is on average ${rounded(mean(shortfalls))} short of the best original, and ${rounded(Math.max(...shortfalls))} at worst.`,
  );
}

const DESIGNS = {
  "batch-specific types": { specificTypes: 3 },
  "mostly specific types, weak effect": { types: 4, specificTypes: 3, batchStrength: 0.4 },
  "unequal compositions": { specificTypes: 0, imbalance: 1.3, batchStrength: 1.8 },
  "no batch effect": { specificTypes: 1, imbalance: 0.8, batchStrength: 0 },
};
const FAST_METHODS = ["harmony", "fastmnn", "mnn", "scanorama", "stacas", "sciber"];

async function onSimulations(): Promise<void> {
  const backend = await selectBackend("wasm");
  // The rating does not use scIB's kBET, so it is kept short.
  const options = {
    methods: FAST_METHODS,
    umap: false,
    cluster: false,
    scoring: { diffusionComponents: 2 },
  } as const;
  const shortfalls: number[] = [];
  for (const [design, settings] of Object.entries(DESIGNS)) {
    for (const seed of [101, 102, 103]) {
      const dataset = simulate({
        cells: 750,
        genes: 1000,
        batches: 3,
        types: 6,
        conditions: 1,
        ...settings,
        seed,
      });
      const project = new Project({ ...dataset, matrix: materialize(dataset.matrix) }, backend);
      project.setRoles({ label: undefined });
      const { recommended } = await compare(project, options);
      project.setRoles({ label: "cell_type" });
      const { rows } = (await compare(project, options)).board;
      const [best, total] = [rows[0], rows.find(({ name }) => name === recommended)].map(
        (row) => row?.rating?.total ?? 0,
      );
      shortfalls.push(best - total);
      console.log(
        `${design}, seed ${seed}: ${recommended} ${rounded(total)}; best ${rows[0].name} ${rounded(best)}`,
      );
    }
  }
  console.log(
    `Short of the best run by ${rounded(mean(shortfalls))} on average, and ${rounded(Math.max(...shortfalls))} at most.`,
  );
}

const words = process.argv.slice(2);
await (words.includes("--simulated") ? onSimulations() : onReferenceData(words));

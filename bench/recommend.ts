// Compares the methods on the labelled reference datasets with their labels hidden, and lets the independent judge
// (judge.py) say how far Weave and the recommended run lie from the best of the first release's twelve runs.
// Needs the reference material and Python. With --simulated it judges simulations by our rating on their true labels.
// Usage: npx tsx bench/recommend.ts [DATASET...] [--threads N] | --simulated

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { materialize } from "#compute/sparse.ts";
import { mean } from "#compute/statistics.ts";
import { sharedPath } from "#testing/shared.ts";
import { compare } from "#workbench/compare/compare.ts";
import { openFiles, saveFile } from "#workbench/node/files.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { Project } from "#workbench/project/project.ts";
import { keysOfRun } from "#workbench/runs/run.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { printTable } from "./tools/table.ts";

/** Set aside before Weave and the rating were tuned. None shares a study with the other datasets. */
const HELD_OUT = ["dendritic", "liver-ageing", "pbmc-chemistries", "worm-embryo"];
/** The rating does not use scIB's kBET, so it is kept short. */
const QUICKLY = { umap: false, cluster: false, scoring: { diffusionComponents: 2 } } as const;

type Judged = Record<string, { overall: number }>;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { simulated: { type: "boolean" }, threads: { type: "string" } },
});
const backend = await selectBackend("wasm", { threads: flags.threads ? Number(flags.threads) : undefined });

async function judge(file: string, project: Project, names: readonly string[]): Promise<Map<string, number>> {
  const folder = mkdtempSync(join(tmpdir(), "cellweave-"));
  try {
    const result = join(folder, "result.h5ad");
    await saveFile(project, result);
    const keys = names.map((name) => keysOfRun(name).embedding);
    const output = execFileSync("/usr/bin/python3", [sharedPath("judge.py"), file, result, ...keys], {
      encoding: "utf8",
    });
    const judged: Judged = JSON.parse(output);
    return new Map(names.map((name, at) => [name, judged[keys[at]].overall]));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const rounded = (value?: number) => (value === undefined ? "-" : Number(value.toFixed(3)));
const signed = (value: number) => (value < 0 ? "" : "+") + value.toFixed(3);

async function onDataset(dataset: string, earlier: Judged) {
  const [top, study] = [[], ["studies"]].map((folder) => sharedPath("data", ...folder, `${dataset}.h5ad`));
  const file = existsSync(top) ? top : study;
  const project = await openFiles([file], { backend, roles: { batch: "batch" } });
  project.removeColumn("cell_type");
  const { board, tasks, recommended = "" } = await compare(project, QUICKLY);
  const judged = await judge(
    file,
    project,
    board.rows.map(({ name }) => name),
  );
  project.close();

  console.log(`\n${dataset}`);
  printTable([
    ["Run", "Estimate", "Judge", "First release", ""],
    ...board.rows.map(({ name, rating, overCorrection }) => [
      name,
      ...[rating?.total, judged.get(name), earlier[name]?.overall].map((value) => value?.toFixed(3) ?? "-"),
      [name === recommended && "recommended", overCorrection && "over-corrects"].filter(Boolean).join(", "),
    ]),
  ]);
  for (const { id, error } of tasks) if (error) console.log(`${id} failed: ${error}`);
  const best = Math.max(...Object.values(earlier).map(({ overall }) => overall));
  const [weave, chosen] = ["weave", recommended].map((name) => (judged.get(name) ?? 0) - best);
  return { dataset, recommended, weave, chosen };
}

async function onReferenceData(wanted: readonly string[]): Promise<void> {
  const overall: Record<string, { runs: Judged }> = JSON.parse(
    readFileSync(sharedPath("overall.json"), "utf8"),
  );
  const unknown = wanted.find((dataset) => !(dataset in overall));
  if (unknown)
    throw new Error(`There is no dataset "${unknown}". Choose among ${Object.keys(overall).join(", ")}.`);
  const gains = [];
  for (const dataset of wanted.length > 0 ? wanted : Object.keys(overall))
    gains.push(await onDataset(dataset, overall[dataset].runs));

  console.log("\nAgainst the best of the first release's twelve runs:");
  printTable([
    ["Dataset", "Weave", "Recommended", ""],
    ...gains.map(({ dataset, weave, chosen, recommended }) => [
      dataset,
      signed(weave),
      signed(chosen),
      recommended,
    ]),
  ]);
  const sets = {
    all: gains,
    "tuned on": gains.filter(({ dataset }) => !HELD_OUT.includes(dataset)),
    "set aside": gains.filter(({ dataset }) => HELD_OUT.includes(dataset)),
  };
  const summary = (values: number[]) => [mean(values), Math.min(...values)].map(signed);
  console.log();
  printTable([
    ["Datasets", "Weave, mean", "worst", "Recommended, mean", "worst"],
    ...Object.entries(sets)
      .filter(([, own]) => own.length > 0)
      .map(([name, own]) => [
        `${name} (${own.length})`,
        ...summary(own.map(({ weave }) => weave)),
        ...summary(own.map(({ chosen }) => chosen)),
      ]),
  ]);
}

const DESIGNS = {
  "batch-specific types": { specificTypes: 3 },
  "mostly specific types, weak effect": { types: 4, specificTypes: 3, batchStrength: 0.4 },
  "unequal compositions": { specificTypes: 0, imbalance: 1.3, batchStrength: 1.8 },
  "no batch effect": { specificTypes: 1, imbalance: 0.8, batchStrength: 0 },
};
const FAST_METHODS = ["weave", "harmony", "fastmnn", "mnn", "scanorama", "stacas", "sciber"];

async function onSimulations(): Promise<void> {
  const options = { ...QUICKLY, methods: FAST_METHODS };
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

await (flags.simulated ? onSimulations() : onReferenceData(positionals));

// Tests between conditions, beside DESeq2 (Debian's r-bioc-deseq2).
// With no argument, all three parts.
// `speed`: kang-8x2, paired. `false-hits [--studies N] [--first SEED]`: simulated studies with donor effects.
// `null`: the eight untreated patients of kang-8donors, split in two in every way.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { type ContrastTest, testConditions } from "#analysis/differential/differential.ts";
import { type Study, studyOf } from "#analysis/differential/samples.ts";
import { findMarkers } from "#analysis/markers/markers.ts";
import type { Factor } from "#compute/factor.ts";
import { toRows } from "#compute/matrix.ts";
import { materialize } from "#compute/sparse.ts";
import { mean, median } from "#compute/statistics.ts";
import type { Dataset } from "#io/dataset.ts";
import { sourcesOfPaths } from "#io/node/files.ts";
import { openDataset } from "#io/open.ts";
import { sharedPath } from "#testing/shared.ts";
import { selectBackend } from "#workbench/platform/backends.ts";
import { factorOfColumn, requireColumn, requireNumbers } from "#workbench/project/columns.ts";
import { createJob } from "#workbench/project/project.ts";
import { simulate } from "#workbench/simulate/simulate.ts";
import { blasEnvironment } from "./tools/blas.ts";
import { bestSeconds } from "./tools/measure.ts";
import { printTable } from "./tools/table.ts";

const LEVEL = 0.05;
const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { studies: { type: "string", default: "20" }, first: { type: "string", default: "1" } },
});
const job = createJob(await selectBackend("wasm"));

const inMemory = (dataset: Dataset): Dataset => ({ ...dataset, matrix: materialize(dataset.matrix) });
const openStudy = async (name: string) =>
  inMemory(await openDataset(sourcesOfPaths([sharedPath("data", "studies", `${name}.h5ad`)])));
const named = ({ obs }: Dataset, name: string) => ({ ...factorOfColumn(requireColumn(obs, name)), name });
const tablesOf = ({ groups }: ContrastTest) =>
  groups.flatMap(({ table, samples }, group) => (table ? { ...table, samples, group } : []));
const countHits = (padj: Float64Array) => padj.filter((p) => p < LEVEL).length;

function studyOfColumns(dataset: Dataset, isPaired: boolean, condition = named(dataset, "condition")): Study {
  const [group, sample] = [named(dataset, "cell_type"), named(dataset, "sample")];
  return studyOf({ group, sample, condition, covariates: isPaired ? [named(dataset, "donor")] : [] });
}

/** Adjusted p-values with cells as the replicates, for each group. */
async function perCell(dataset: Dataset, condition: Factor): Promise<Map<string, Float64Array>> {
  const design = { groupBy: condition, splitBy: named(dataset, "cell_type") };
  const { groups, padj, genes } = await findMarkers(dataset, design, job);
  return new Map(
    groups.map(({ split = "" }, at) => [split, padj.slice(at * genes.length, (at + 1) * genes.length)]),
  );
}

/** DESeq2 is handed the sums, and tests the groups side by side on all cores. */
function runDeseq2(tests: readonly { study: Study; test: ContrastTest }[]) {
  const folder = mkdtempSync(join(tmpdir(), "cellweave-deseq2-"));
  const stems = tests.map(({ study: { covariates, condition }, test }, index) =>
    tablesOf(test).map(({ counts, samples, group }) => {
      const stem = join(folder, `${index}-${group}`);
      const heading = [...covariates, condition].map(({ name }) => name);
      const rows = samples.map((sample) => [
        ...covariates.map(({ codes }) => codes[sample]),
        Number(condition.levels[condition.codes[sample]] === test.condition),
      ]);
      writeFileSync(`${stem}.counts.csv`, `${toRows(counts).join("\n")}\n`);
      writeFileSync(`${stem}.samples.csv`, `${[heading, ...rows].join("\n")}\n`);
      return stem;
    }),
  );
  const script = [join(import.meta.dirname, "differential.R"), folder, `${availableParallelism()}`];
  const [seconds, version] = `${execFileSync("Rscript", script, { env: blasEnvironment(1) })}`.split(" ");
  const padj = stems.map((own) =>
    own.map((stem) => Float64Array.from(readFileSync(`${stem}.padj`, "utf8").trim().split("\n"), Number)),
  );
  rmSync(folder, { recursive: true });
  return { seconds: Number(seconds), name: `DESeq2 ${version}`, padj };
}

async function speed(): Promise<void> {
  const dataset = await openStudy("kang-8x2");
  const study = studyOfColumns(dataset, true);
  const run = () => testConditions(dataset, study, "ctrl", job);
  const [first, later] = [await bestSeconds(1, run), await bestSeconds(3, run)];
  const [test] = await run();
  const peer = runDeseq2([{ study, test }]);
  const hits = (tables: Float64Array[]) => tables.reduce((sum, padj) => sum + countHits(padj), 0);
  const ours = hits(tablesOf(test).map(({ padj }) => padj));
  printTable([
    ["kang-8x2, paired", "Seconds", "Times faster", "Hits"],
    [`${peer.name}, from the sums`, peer.seconds, 1, hits(peer.padj[0])],
    ["Cellweave, from the cells: first call", first, peer.seconds / first, ours],
    ["Cellweave, from the cells: later calls", later, peer.seconds / later, ours],
  ]);
}

/** Odd seeds are four donors in both conditions, even ones four donors against four. Genes respond in two of the types. */
async function simulatedStudy(seed: number) {
  const paired = seed % 2 === 1;
  const size = { cells: 4000, genes: 1500, types: 3, specificTypes: 0, batches: 1, donors: paired ? 4 : 8 };
  const planted = { respondingGenes: 0.05, fallingGenes: 0.5, respondingTypes: 2 };
  const dataset = inMemory(simulate({ ...size, ...planted, paired, seed }));
  const study = studyOfColumns(dataset, paired);
  const [test] = await testConditions(dataset, study, "control", job);
  const effects = requireNumbers(dataset.var, "effect_treated");
  const tally = (tables: { name: string; genes?: Int32Array; padj: Float64Array }[]) => {
    const calls = tables.flatMap(({ name, genes, padj }) =>
      [...padj].flatMap((p, row) =>
        p < LEVEL ? name !== "type3" && effects[genes?.[row] ?? row] !== 0 : [],
      ),
    );
    return { paired, hits: calls.length, wrong: calls.filter((isTrue) => !isTrue).length };
  };
  const tables = tablesOf(test).map((table) => ({ ...table, name: study.group.levels[table.group] }));
  const cells = await perCell(dataset, named(dataset, "condition"));
  return {
    ...{ study, test },
    ours: tally(tables),
    cells: tally(Array.from(cells, ([name, padj]) => ({ name, padj }))),
    tallyPeer: (padj: Float64Array[]) => tally(tables.map((table, at) => ({ ...table, padj: padj[at] }))),
  };
}

async function falseHits(): Promise<void> {
  const studies = [];
  for (let at = 0; at < Number(values.studies); at++)
    studies.push(await simulatedStudy(Number(values.first) + at));
  const peer = runDeseq2(studies);
  const entrants = {
    Cellweave: studies.map(({ ours }) => ours),
    [peer.name]: studies.map(({ tallyPeer }, at) => tallyPeer(peer.padj[at])),
    "Wilcoxon on cells": studies.map(({ cells }) => cells),
  };
  const rows = Object.entries(entrants).flatMap(([name, all]) =>
    Object.entries({
      all,
      paired: all.filter((one) => one.paired),
      unpaired: all.filter((one) => !one.paired),
    }).map(([design, tallies]) => {
      const [hits, wrong] = (["hits", "wrong"] as const).map((key) =>
        tallies.reduce((sum, one) => sum + one[key], 0),
      );
      return [
        name,
        `${tallies.length} ${design}`,
        hits - wrong,
        wrong,
        `${((100 * wrong) / hits).toFixed(2)}%`,
      ];
    }),
  );
  printTable([["Test", "Studies", "True hits", "False hits", "Share false"], ...rows]);
}

async function realNull(): Promise<void> {
  const dataset = await openStudy("kang-8donors");
  const sample = named(dataset, "sample");
  const found = { genes: [] as number[], abundance: [] as number[], cells: [] as number[] };
  // Each bit is a patient's side, and the eighth is always on the first.
  for (let sides = 0; sides < 128; sides++) {
    if (sides.toString(2).replaceAll("0", "").length !== 4) continue;
    const condition = {
      name: "side",
      levels: ["A", "B"],
      codes: sample.codes.map((code) => (sides >> code) & 1),
    };
    const [test] = await testConditions(dataset, studyOfColumns(dataset, false, condition), "A", job);
    found.genes.push(tablesOf(test).reduce((sum, { padj }) => sum + countHits(padj), 0));
    found.abundance.push(test.abundance ? countHits(test.abundance.padj) : Number.NaN);
    found.cells.push(
      [...(await perCell(dataset, condition)).values()].reduce((sum, p) => sum + countHits(p), 0),
    );
  }
  const row = (name: string, hits: number[]) => [
    name,
    Math.min(...hits),
    median(hits),
    mean(hits),
    Math.max(...hits),
  ];
  printTable([
    [`Hits in ${found.genes.length} splits, all false`, "Least", "Median", "Mean", "Most"],
    row("Genes, samples as replicates", found.genes),
    row("Genes, cells as replicates", found.cells),
    row("Cell types, in abundance", found.abundance),
  ]);
}

const PARTS: Record<string, () => Promise<void>> = { speed, "false-hits": falseHits, null: realNull };
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  if (!PARTS[name])
    throw new Error(`There is no part "${name}". Choose from ${Object.keys(PARTS).join(", ")}.`);
  await PARTS[name]();
}

// Programs are written against the names in public-names.txt. Add to that list with care, and never take from it.
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { rulerParameters } from "#analysis/advice/parameters.ts";
import { metricParameters } from "#analysis/metrics/parameters.ts";
import { methods } from "#methods/registry.ts";
import { scadieParameters } from "#methods/scadie/parameters.ts";
import { writeBulkTables } from "#testing/bulk-tables.ts";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";
import * as library from "#workbench/node/library.ts";
import { qcParameters } from "#workbench/quality/parameters.ts";
import { simulationParameters } from "#workbench/simulate/parameters.ts";
import { markerParameters } from "../packages/cli/commands/markers.ts";
import { createProgram } from "../packages/cli/program.ts";
import { STEPS } from "../packages/cli/step-parameters.ts";
import { Terminal } from "../packages/cli/terminal.ts";

const at = scratchFolder();
const workbench = `${import.meta.dirname}/../packages/workbench`;
const namesIn = (path, pattern) =>
  Array.from(readFileSync(`${workbench}/${path}`, "utf8").matchAll(pattern), ([, name]) => name);

const promised = readFileSync(`${import.meta.dirname}/public-names.txt`, "utf8")
  .trim()
  .split(/\r?\n/)
  .map((line) => line.split(": "));

/** Compares the lines that begin with the word `kind`. */
function expectPromised(kind, found) {
  const listed = promised.filter(([owner]) => owner.startsWith(`${kind} `));
  expect(Object.fromEntries(found.map(([owner, names]) => [`${kind} ${owner}`, names.toSorted()]))).toEqual(
    Object.fromEntries(listed.map(([owner, names]) => [owner, names.split(" ").sort()])),
  );
}

it("has the promised exports", () => {
  const types = namesIn("library.ts", /^export type \{([^}]+)\}/gm).flatMap((list) => list.match(/\w+/g));
  const members = namesIn(
    "project/project.ts",
    /(?<!@internal.*\n)^ {2}(?:get |readonly )?(?!private|if|return)(\w+)(?=\(| = )/gm,
  );
  expectPromised("library", [
    ["values", Object.keys(library)],
    ["types", [...types, ...namesIn("library.ts", /\btype (\w+)/g)]],
    ["Project", members],
  ]);
});

it("has the promised commands and flags", () => {
  const { commands } = createProgram(new Terminal(process));
  expectPromised(
    "flags",
    commands.map((command) => [command.name(), command.options.map(({ long }) => long)]),
  );
});

it("has the promised parameters", () => {
  const schemas = [
    ...methods.map(({ id, parameters }) => [id, parameters]),
    ...Object.entries(STEPS).map(([step, { schema }]) => [step, schema]),
    ["qc", qcParameters],
    ["advise", rulerParameters],
    ["score", metricParameters],
    ["markers", markerParameters],
    ["deconvolve", scadieParameters],
    ["simulate", simulationParameters],
  ];
  expectPromised(
    "parameters",
    schemas.map(([owner, { shape }]) => [owner, Object.keys(shape)]).filter(([, names]) => names.length > 0),
  );
});

it("has the promised fields in JSON", async () => {
  const json = async (...words) => {
    const { status, stdout, stderr } = await cellweave(...words, "--json");
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  const data = [`${workbench}/saved/fixtures/version-1.h5ad.gz`, "--label", "cell_type", "--threads", "1"];
  const methods = await json("methods", "harmony");
  const advise = await json("advise", ...data, "--param", "repeats=1");
  const score = await json("score", ...data, "--embedding", "harmony");
  const compare = await json("compare", ...data, "--methods", "none", "--no-umap", "--out", at("out.h5ad"));
  await cellweave(
    "simulate",
    "--cells",
    "400",
    "--genes",
    "100",
    "--param",
    "donors=4",
    "--param",
    "types=2",
    "--param",
    "specificTypes=0",
    "--out",
    at("study.h5ad"),
  );
  const differential = await json("differential", at("study.h5ad"), "--out", at("differential"));
  const rawStudy = `${import.meta.dirname}/../public/demos/study.h5ad.gz`;
  const qc = await json(
    "qc",
    rawStudy,
    "--sample",
    "batch",
    "--param",
    "filterCells=true",
    "--out",
    at("qc.h5ad"),
  );
  const objects = {
    qc,
    "qc.samples": qc.samples[0],
    methods,
    "methods.parameters": methods.parameters[0],
    inspect: await json("inspect", ...data),
    advise,
    "advise.guidance": advise.guidance,
    "advise.clusters": advise.clusters[0],
    score,
    "score.runs": score.runs[0],
    "score.runs.metrics": score.runs[0].metrics,
    compare,
    "compare.runs": compare.runs.find(({ name }) => name === "harmony"),
    differential,
    "differential.groups": differential.contrasts[0].groups[0],
    deconvolve: await json(
      "deconvolve",
      ...writeBulkTables(at()),
      "--shuffles",
      "1",
      "--out",
      at("deconvolved"),
    ),
  };
  expectPromised(
    "json",
    Object.entries(objects).map(([owner, object]) => [owner, Object.keys(object)]),
  );
});

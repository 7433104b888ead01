import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, it } from "vitest";
import { createProgram } from "../packages/cli/program.ts";
import { flagOf } from "../packages/cli/remedy-flags.ts";
import { Terminal } from "../packages/cli/terminal.ts";

const packages = resolve(import.meta.dirname, "../packages");
/** It writes the commands that reproduce a run. */
const WRITES_COMMANDS = "workbench/export/commands.ts";

const lines = readdirSync(packages, { recursive: true })
  .map((name) => name.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".ts") && !/^cli\/|\.(test|gen|as)\.ts$/.test(file))
  .flatMap((file) =>
    readFileSync(resolve(packages, file), "utf8")
      .split("\n")
      .map((text) => ({ file, text: text.trim() })),
  )
  .filter(({ text }) => !/^(\/\/|\/?\*)/.test(text));

const flags = new Set(
  createProgram(new Terminal(process)).commands.flatMap(({ options }) => options.map(({ long }) => long)),
);

it("names no flag below the command line", () => {
  const namesFlag = (text) => text.match(/--[a-z][a-z-]*/g)?.some((word) => flags.has(word));
  expect(namesFlag('hint: "Choose the counts (--layer)."')).toBe(true);
  expect(lines.filter(({ file, text }) => file !== WRITES_COMMANDS && namesFlag(text))).toEqual([]);
});

it("has a flag for every option that a remedy or a choice names", () => {
  const named = lines.flatMap(({ text }) =>
    [...text.matchAll(/\boption: "(\w+)"/g)].map(([, option]) => flagOf({ option })),
  );
  expect(named).toEqual(expect.arrayContaining(["--layer", "--group-by"]));
  expect(named.filter((flag) => !flags.has(flag))).toEqual([]);
});

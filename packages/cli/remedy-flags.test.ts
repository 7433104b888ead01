import { writeFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { cellweave } from "#testing/cli.ts";
import { scratchFolder } from "#testing/scratch.ts";

const at = scratchFolder();
const TABLES = {
  "counts.csv": "gene,c1,c2\nCD3E,1,0\nMS4A1,2,5\nLYZ,0,3\n",
  "fewer.csv": "gene,d1,d2\nCD3E,1,0\nMS4A1,2,5\n",
  "other.csv": "gene,d1,d2\nNKG7,1,0\nPPBP,2,5\n",
  "negative.csv": "gene,c1,c2\nCD3E,1,-4\nMS4A1,2,5\nLYZ,0,3\n",
  "unnamed.csv": ",a,b\nx,1,0\ny,2,5\n",
  "marks.tsv": "gene\tc1\tc2\nCD3E\t1,000\t0\nMS4A1\t2\t5\n",
};
const run = (line) =>
  cellweave(...line.split(" ").map((word) => (word.includes(".") ? at(word) : word)), "--threads", "1");

beforeAll(() => {
  for (const [name, text] of Object.entries(TABLES)) writeFileSync(at(name), text);
});

it.each([
  ["inspect negative.csv", ["--values scaled"]],
  ["inspect counts.csv other.csv", ["--genes union"]],
  ["inspect unnamed.csv", ["--orientation genes-by-cells", "--orientation cells-by-genes"]],
  ["inspect marks.tsv", ["--decimal point", "--decimal comma"]],
])("%s fails with %s, which fixes it", async (line, flags) => {
  const { status, stderr } = await run(line);
  expect(status).toBe(2);
  expect(stderr).toContain(` (${flags.join(" or ")}).\n`);
  for (const flag of flags) expect((await run(`${line} ${flag}`)).status).toBe(0);
});

it("names the flag of a remedy that has no value", async () => {
  const { stderr } = await run("advise counts.csv fewer.csv --values log");
  expect(stderr).toMatch(/error: .* holds the counts \(--layer\)\.\n/);
});

it("names the flag in a notice, on the terminal and in JSON", async () => {
  const { stdout, stderr } = await run("inspect counts.csv fewer.csv --json");
  const notice = "Only the shared ones are kept, unless you ask for all (--genes union).";
  expect(stderr).toContain(notice);
  expect(JSON.parse(stdout).notices).toContainEqual(expect.stringContaining(notice));
});

import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { describe, expect, it } from "vitest";
import { cellweave } from "#testing/cli.ts";
import { sharedPath } from "#testing/shared.ts";

const manifest = JSON.parse(readFileSync(sharedPath("inputs/manifest.json"), "utf8"));

const inspect = (files, ...flags) =>
  cellweave(
    "inspect",
    ...files.map((file) => sharedPath("inputs", file)),
    "--json",
    "--threads",
    "1",
    ...flags,
  );

function expectFields(found, expected) {
  for (const [field, value] of Object.entries(expected)) {
    if (/total$/i.test(field)) {
      expect(Math.abs(found[field] - value), field).toBeLessThanOrEqual(
        Math.max(0.01, 1e-5 * Math.abs(value)),
      );
    } else if (field === "obsColumns") expect(found[field]).toEqual(expect.arrayContaining(value));
    else if (field === "firstCellObs" || field === "missing") expect(found[field]).toMatchObject(value);
    else if (field === "firstCell" && expected.cellsPerSample) expect(found[field]).toContain(value);
    else expect(found[field], field).toEqual(value);
  }
}

describe("cellweave inspect on the files of the manifest", () => {
  it.each(manifest.filter((entry) => !entry.expect.error))("reads $id", async (entry) => {
    const { ifUnion, ...expected } = entry.expect;
    const { status, stdout, stderr } = await inspect(entry.files);
    expect(status, stderr).toBe(0);
    expectFields(JSON.parse(stdout), expected);
    if (ifUnion) expectFields(JSON.parse((await inspect(entry.files, "--genes", "union")).stdout), ifUnion);
  });

  it.each(manifest.filter((entry) => entry.expect.error))("refuses $id", async (entry) => {
    const { status, stdout, stderr } = await inspect(entry.files);
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
    const message = stderr.slice(stderr.indexOf("error: "));
    expect(
      entry.files.some((file) => message.includes(basename(file))),
      message,
    ).toBe(true);
    // Without the paths, whose words could satisfy the pattern.
    expect(message.replaceAll(sharedPath("inputs"), "")).toMatch(new RegExp(entry.expect.errorPattern, "is"));
  });

  it("warns of gene names that Excel turned into dates", async () => {
    expect((await inspect(["text/excel-dates.csv"])).stderr).toContain("1-Sep");
  });

  it("reads one genome of two when it is named", async () => {
    const { stdout } = await inspect(["public/cellranger-1.2-two-genomes.h5"], "--genome", "hg19_chr21");
    expectFields(JSON.parse(stdout), { cells: 12, genes: 343, total: 12 });
  });
});

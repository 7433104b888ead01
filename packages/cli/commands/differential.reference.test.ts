import { readFileSync } from "node:fs";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { cellweave } from "#testing/cli.ts";
import { referenceCases } from "#testing/reference.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { sharedPath } from "#testing/shared.ts";

const at = scratchFolder();
const readCsv = (path) => Papa.parse(readFileSync(path, "utf8"), { header: true, skipEmptyLines: true }).data;

test.each(referenceCases("differential"))("$name, from the command line", async (reference) => {
  const { name, data, folder, metadata, params, tested, checks } = reference;
  const { status, stderr } = await cellweave(
    ...["differential", sharedPath(data), "--out", at(name), "--group-by", params.groupBy],
    ...["--condition", params.condition, "--sample", params.sample, "--baseline", params.baseline],
    ...params.covariates.flatMap((covariate) => ["--covariate", covariate]),
    ...(metadata ? ["--metadata", `${folder}/${metadata}`] : []),
  );
  expect(status, stderr).toBe(0);

  const genes = readCsv(at(`${name}/genes.csv`));
  let missed = 0;
  for (const { group, genes: count, significant } of tested) {
    const own = genes.filter((row) => row.group === group);
    expect(own).toHaveLength(count);
    missed += Math.abs(own.filter(({ padj }) => padj !== "" && padj < 0.05).length - significant);
  }
  expect(missed).toBeLessThanOrEqual(
    checks.find(({ measure }) => measure.includes("genes below 0.05")).threshold,
  );
  const adjusted = (path) =>
    Object.fromEntries(readCsv(path).map(({ group, padj }) => [group, Number(padj).toFixed(6)]));
  expect(adjusted(at(`${name}/abundance.csv`))).toEqual(adjusted(`${folder}/abundance.csv`));
});

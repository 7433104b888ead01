import { expect, it } from "vitest";
import { InputError } from "#compute/errors.ts";
import { sourceOfBytes } from "#io/source.ts";
import { openProject } from "#workbench/open/open.ts";
import { faultOf } from "./fault.ts";

const COUNTS = "gene,c1,c2\nCD3E,1,0\nMS4A1,2,5\n";
const open = (tables, read) =>
  openProject(
    tables.map((text, index) => sourceOfBytes(`${index}.txt`, new TextEncoder().encode(text))),
    { read },
  );

it.each([
  ["values", ["scaled"], "Values", [COUNTS.replace(",0", ",-4")]],
  ["genes", ["union"], "Genes", [COUNTS, "gene,d1,d2\nNKG7,1,0\nPPBP,2,5\n"]],
  ["orientation", ["genes-by-cells", "cells-by-genes"], "Orientation", [",a,b\nx,1,0\ny,2,5\n"]],
  ["decimal", ["point", "comma"], "Decimal mark", ["gene\tc1\tc2\nCD3E\t1,000\t0\nMS4A1\t2\t5\n"]],
])("offers a choice of %s that opens the files: %j", async (option, available, label, tables) => {
  const fault = await open(tables).catch(faultOf);
  expect(fault.choice).toEqual({ option, available });
  expect(fault.hint).toContain(` (${label} setting).`);
  for (const value of available) (await open(tables, { [option]: value })).close();
});

it("neither names nor offers an option that is no setting of the readers", () => {
  const fault = { code: "test", message: "It is wrong.", hint: "Choose the batch column." };
  expect(faultOf(new InputError({ ...fault, remedies: [{ option: "batch", value: "a" }] }))).toEqual(fault);
});

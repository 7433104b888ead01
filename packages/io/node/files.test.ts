import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { afterEach, beforeEach, expect, it } from "vitest";
import { awkwardDataset, rowsOf } from "#testing/datasets.ts";
import { writeH5ad } from "../h5ad/write.ts";
import { openDataset } from "../open.ts";
import { sourcesOfPaths } from "./files.ts";
import { writeFileAtomically } from "./write-file.ts";

let folder;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "cellweave-"));
});
afterEach(() => rmSync(folder, { recursive: true }));

it("lists a folder in name order, each file once, even with a link back to itself", () => {
  mkdirSync(join(folder, "a"));
  for (const name of ["b", "a/z"]) writeFileSync(join(folder, name), name);
  symlinkSync(folder, join(folder, "a/loop"), "junction");
  const sources = sourcesOfPaths([folder, join(folder, "b")]);
  expect(sources.map(({ path }) => basename(path))).toEqual(["z", "b"]);
  expect(new TextDecoder().decode(sources[0].read(2, 100))).toBe("z");
  sources[0].release();
});

it("names a path that is missing, a folder that is empty, and a file that changes", () => {
  expect(() => sourcesOfPaths([join(folder, "x.h5ad")])).toThrow(/x\.h5ad: there is no such file/);
  expect(() => sourcesOfPaths([folder])).toThrow(/is empty/);
  writeFileSync(join(folder, "x"), "1");
  const [source] = sourcesOfPaths([folder]);
  writeFileSync(join(folder, "x"), "22");
  expect(() => source.read(0, 1)).toThrow(/was changed/);
  source.release();
});

it("writes over the file that it reads from", async () => {
  const path = join(folder, "project.h5ad");
  await writeFileAtomically(path, (sink) => writeH5ad(awkwardDataset(), sink));
  const first = await openDataset(sourcesOfPaths([path]));
  await writeFileAtomically(path, (sink) => writeH5ad({ ...first, geneNames: ["A", "B"] }, sink));
  first.close();
  const second = await openDataset(sourcesOfPaths([path]));
  expect([second.geneNames, rowsOf(second.matrix)]).toEqual([["A", "B"], rowsOf(awkwardDataset().matrix)]);
  second.close();
});

it("leaves the old file, and nothing else, when writing fails", async () => {
  const path = join(folder, "out");
  writeFileSync(path, "old");
  const failing = async (sink) => {
    sink.write(0, Uint8Array.of(1));
    throw new Error("stopped");
  };
  await expect(writeFileAtomically(path, failing)).rejects.toThrow("stopped");
  expect([readdirSync(folder), readFileSync(path, "utf8")]).toEqual([["out"], "old"]);
});

it("refuses a folder, or a file in a folder that does not exist", async () => {
  for (const path of [folder, join(folder, "missing/out")]) {
    await expect(writeFileAtomically(path, async () => {})).rejects.toMatchObject({ code: "unwritable" });
  }
});

import { execFileSync } from "node:child_process";
import { expect, it } from "vitest";
import { range } from "#compute/indices.ts";
import { awkwardDataset } from "#testing/datasets.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { sharedPath } from "#testing/shared.ts";
import { Hdf5Writer } from "../hdf5/write/writer.ts";
import { sourcesOfPaths } from "../node/files.ts";
import { writeFileAtomically } from "../node/write-file.ts";
import { openDataset } from "../open.ts";
import { writeH5ad } from "./write.ts";

const scratch = scratchFolder();

const python = (script, ...paths) =>
  JSON.parse(
    execFileSync("/usr/bin/python3", ["-W", "ignore", "-c", script, ...paths], { encoding: "utf8" }),
  );

it("writes awkward names and values that anndata reads, edits and saves again", async () => {
  const [path, again] = [scratch("awkward.h5ad"), scratch("again.h5ad")];
  await writeFileAtomically(path, (sink) => writeH5ad(awkwardDataset(), sink));
  const seen = python(
    `
import anndata, h5py, json, sys
with h5py.File(sys.argv[1], "r+") as f: f["uns"]["added"] = 1; f["obs"].attrs["note"] = "edited in place"
a = anndata.read_h5ad(sys.argv[1])
a.write_h5ad(sys.argv[2])
run = a.uns["runs"]["z_1"]
print(json.dumps({
  "X": a.X.toarray().tolist(), "cells": list(a.obs_names), "ids": list(a.var["gene_ids"]),
  "types": {k: str(v) for k, v in a.obs.dtypes.items()}, "missing": a.obs.isna().sum().tolist(),
  "ordered": bool(a.obs["stage"].cat.ordered), "obsm": a.obsm["X_a_b"].tolist(),
  "uns": [a.uns["title"], int(run["seed"]), float(run["λ"]), bool(run["supervised"]), len(a.uns["no genes"])]}))`,
    path,
    again,
  );
  expect(seen).toEqual({
    X: [
      [1, 0],
      [0, 0],
      [2, 3],
    ],
    cells: ["α-1", "b/2", "细胞 🧬"],
    ids: ["ENSG00000010610", "ENSG00000000003"],
    types: {
      stage: "category",
      "CD4_CD8-1": "float64",
      CD4_CD8: "int64",
      age: "Int64",
      _index_: "boolean",
      _: "bool",
      ["__proto__"]: "category",
    },
    missing: [1, 1, 0, 1, 1, 0, 3],
    ordered: true,
    obsm: [
      [1, 2],
      [3, 4],
      [5, 6],
    ],
    uns: ["naïve", 2 ** 40, 0.25, false, 0],
  });
  const read = await openDataset(sourcesOfPaths([again]));
  expect(read.obs.get("age")).toEqual(awkwardDataset().obs.get("age"));
  read.close();
});

it("saves real data so that anndata finds it unchanged", async () => {
  const [original, path] = [sharedPath("data/pbmc-ifnb.h5ad"), scratch("pbmc.h5ad")];
  const dataset = await openDataset(sourcesOfPaths([original]));
  await writeFileAtomically(path, (sink) => writeH5ad(dataset, sink));
  dataset.close();
  const script = `
import anndata, json, sys
a, b = map(anndata.read_h5ad, sys.argv[1:])
backed = anndata.read_h5ad(sys.argv[2], backed="r")
print(json.dumps([(a.X != b.X).nnz, (a.X[1990:] != backed.X[1990:]).nnz, a.obs.equals(b.obs), a.var_names.equals(b.var_names)]))`;
  expect(python(script, original, path)).toEqual([0, 0, true, true]);
});

it("indexes a list of thousands of chunks, three levels deep, as HDF5 expects", async () => {
  const path = scratch("list.h5");
  await writeFileAtomically(path, async (sink) => {
    const writer = new Hdf5Writer(sink);
    const list = writer.beginList("int32", { chunkValues: 4 });
    list.append(range(20_001));
    writer.finish(writer.group(new Map([["list", writer.endList(list)]])));
  });
  const script = `
import h5py, json, numpy, sys
d = h5py.File(sys.argv[1])["list"]
print(json.dumps([bool((d[:] == numpy.arange(20001)).all()), int(d[16384]), d.id.get_num_chunks()]))`;
  expect(python(script, path)).toEqual([true, 16_384, 5001]);
});

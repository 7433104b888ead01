// Today's anndata, Scanpy and mudata write the inputs, and judge what we save of them.
import { copyFileSync, statSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { range } from "#compute/indices.ts";
import { contentOfMatrix, writeSparse } from "#io/h5ad/write-sparse.ts";
import { Hdf5Writer } from "#io/hdf5/write/writer.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { cellweave } from "#testing/cli.ts";
import { client } from "#testing/clients.ts";
import { sparseOfRows } from "#testing/datasets.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { sharedPath } from "#testing/shared.ts";
import { nameCells } from "../annotate/labels.ts";
import { attachCode } from "../export/attach.ts";
import { embeddingRows, labelRows } from "../export/tables.ts";
import { writeCsv } from "../export/text.ts";
import { openFiles, saveFile } from "../node/files.ts";
import { integrate } from "../runs/integrate.ts";

const at = scratchFolder();
const helpers = JSON.stringify(resolve(import.meta.dirname, "../../../testing"));
const PRELUDE = `import sys; sys.dont_write_bytecode = True; sys.path.append(${helpers}); from anndata_objects import *; sys.dont_write_bytecode = False
ad.settings.allow_write_nullable_strings = True`;
const python = (script) => client("python", ["-W", "ignore", "-c", `${PRELUDE}\n${script}`], at());
const KEPT = range(120).filter((cell) => cell % 5 !== 1);

/** Opens a file, drops a fifth of the cells, and saves it. Returns the notices. */
async function passThrough(input, output, { read, ...options } = {}) {
  const project = await openFiles(
    [input].flat().map((name) => at(name)),
    { read },
  );
  const notices = [...project.source.notices];
  project.keepCells(KEPT);
  await saveFile(project, at(output), { ...options, notice: (text) => notices.push(text) });
  project.close();
  return notices.join("\n");
}

beforeAll(() => {
  python(`
import mudata
a = rich()
a.write_h5ad("rich.h5ad", compression="gzip")
a.write_zarr("rich.zarr")
m = mudata.MuData({"prot": ad.AnnData(np.ones((CELLS, 3)), obs=a.obs[[]]), "cells": a.copy()})
m.write_h5mu("two.h5mu"); m.write_zarr("two.zarr")
b = a.copy(); b.var["feature_types"] = ["Antibody Capture" if i % 10 == 0 else "Gene Expression" for i in range(GENES)]
b.X = b.layers["counts"]; b.write_h5ad("cite.h5ad")
b = a.copy(); b.obs_names = "b" + b.obs_names; b.layers["counts"] = b.layers["counts"][::-1]; del b.layers["dense"]
b.write_h5ad("second.h5ad")`);
});

it("carries every part of an h5ad or Zarr input over, in its own type, on the kept cells", async () => {
  expect(await passThrough("rich.h5ad", "plain.h5ad")).toContain("saved as layers/X_input");
  await passThrough("rich.zarr", "from-zarr.h5ad");
  await passThrough("rich.h5ad", "packed.h5ad", { gzip: true });
  await passThrough("rich.h5ad", "precise.h5ad", { read: { layer: "X" } });
  expect(await passThrough("rich.h5ad", "slim.h5ad", { slim: true })).toMatch(/leaves out .*"raw"/);
  const again = await cellweave(
    "integrate",
    at("packed.h5ad"),
    "--method",
    "harmony",
    "--no-umap",
    "--gzip",
    "--out",
    at("packed.h5ad"),
  );
  expect(again.status, again.stderr).toBe(0);
  expect(statSync(at("slim.h5ad")).size).toBeLessThan(statSync(at("plain.h5ad")).size / 3);
  python(`
import h5py
for name in ["plain", "from-zarr", "packed"]:
    saved = ad.read_h5ad(f"{name}.h5ad")
    given = assert_carried(ad.read_zarr("rich.zarr") if name == "from-zarr" else ad.read_h5ad("rich.h5ad"), saved)
    assert saved.n_obs == 96
    assert_same(given.layers["counts"], saved.X, "X")
    assert_same(given.X, saved.layers["X_input"], "X_input")
assert h5py.File("packed.h5ad")["obsp/dense"].compression == "gzip"
saved = ad.read_h5ad("precise.h5ad")
assert_same(assert_carried(ad.read_h5ad("rich.h5ad"), saved).X, saved.X.toarray(), "X")
assert "X_input" not in saved.layers
slim = ad.read_h5ad("slim.h5ad")
assert (len(slim.layers), len(slim.obsp), slim.raw) == (0, 0, None)`);
  const reopened = await cellweave("inspect", at("precise.h5ad"), "--json");
  expect(JSON.parse(reopened.stdout)).toMatchObject({ matrix: "X", values: "scaled" });
});

it("carries complex numbers, long integers, ragged and structured arrays and the index of var", async () => {
  python(`
a = unusual()
for version in [2, 3]:
    ad.settings.zarr_write_format = version; a.write_zarr(f"unusual{version}.zarr")
a.uns["grid"] = np.arange(18, dtype="int16").view([("pair", "int16", 2), ("n", "int16")]).reshape(2, 3)
a.write_h5ad("unusual.h5ad")
a.obs_names = "b" + a.obs_names; a.layers["counts"] = a.layers["counts"] * 2; a.write_h5ad("unusual-b.h5ad")`);
  for (const input of ["unusual.h5ad", "unusual2.zarr", "unusual3.zarr"])
    expect(await passThrough(input, `${input}.h5ad`, { gzip: input.includes("3") })).not.toMatch(
      /not carried/i,
    );
  await passThrough(["unusual.h5ad", "unusual-b.h5ad"], "unusual-joined.h5ad");
  python(`
for name in ["unusual.h5ad", "unusual2.zarr", "unusual3.zarr"]:
    given = assert_carried((ad.read_zarr if "zarr" in name else ad.read_h5ad)(name), ad.read_h5ad(f"{name}.h5ad"))
joined = ad.read_h5ad("unusual-joined.h5ad").obs
assert [str(joined[key].dtype) for key in ["small", "age", "single"]] == ["uint8", "Int32", "float32"]
for key in ["id", "unsigned", "field"]: assert list(joined[key]) == [str(value) for value in given.obs[key]]`);
  const reopened = await openFiles([at("unusual.h5ad.h5ad")]);
  expect([reopened.source.geneNames[5], reopened.source.geneIds[5]]).toEqual(["G5", "ENSG00000000005"]);
  reopened.close();
});

it("keeps the rest when raw is analysed, antibodies are set aside, or samples are joined", async () => {
  await passThrough("rich.h5ad", "of-raw.h5ad", { read: { layer: "raw" } });
  expect(await passThrough("cite.h5ad", "genes.h5ad")).toContain("8 features that are not analysed");
  expect(await passThrough(["rich.h5ad", "second.h5ad"], "joined.h5ad")).toMatch(
    /Not carried over.*"raw".*"layers\/dense"/,
  );
  expect(await passThrough(["genes.h5ad", "second.h5ad"], "grown.h5ad")).toMatch(
    /added cells have no part in .*"obsp\/distances"/,
  );
  python(`
saved = ad.read_h5ad("of-raw.h5ad"); given = rich()[saved.obs_names].copy()
assert_same(given.raw.X, saved.X, "X")
assert_same(given.X, saved.layers["X_input"][:, :GENES].toarray(), "X_input")
assert_same(given.layers["by_gene"], saved.layers["by_gene"][:, :GENES], "by_gene")
assert_same(given.varm["PCs"], saved.varm["PCs"][:GENES], "PCs")
assert saved.layers["counts"][:, GENES:].nnz == 0 and saved.var["hv"].isna().sum() == 20

saved = ad.read_h5ad("genes.h5ad"); given = ad.read_h5ad("cite.h5ad")
assert_carried(given[:, saved.var_names], saved)
assert_same(given[saved.obs_names, saved.uns["other_features"].index].copy().X, saved.obsm["other_features"], "antibodies")

assert_same(given.uns["table"], ad.read_h5ad("grown.h5ad").uns["table"], "uns of a grown project")

saved = ad.read_h5ad("joined.h5ad")
assert sorted(saved.layers) == ["X_input", "by_gene"]
assert np.allclose(saved.layers["by_gene"].toarray(), rich()[saved.obs_names].layers["by_gene"].toarray())`);
});

it("cuts the graphs that anndata 0.5 kept in uns to the kept cells", async () => {
  copyFileSync(sharedPath("inputs/public/anndata-0.5.0.h5ad"), at("old.h5ad"));
  await passThrough("old.h5ad", "renewed.h5ad");
  python(`
saved = ad.read_h5ad("renewed.h5ad"); given = ad.read_h5ad("old.h5ad")[saved.obs_names].copy()
assert_same(given.obsp, saved.obsp, "obsp"); assert_same(given.raw.X, saved.raw.X, "raw")
assert len(saved.obsp) == 2 and sorted(saved.uns) == sorted([*given.uns, "cellweave"])`);
});

it("reads a modality of today's MuData, and saves what mudata takes back", async () => {
  await passThrough("two.h5mu", "modality.h5ad", { read: { layer: "cells" } });
  await passThrough("two.zarr", "zarr-modality.h5ad", { read: { layer: "cells/counts" } });
  python(`
import mudata
for name, given in {"modality": mudata.read_h5mu("two.h5mu"), "zarr-modality": mudata.read_zarr("two.zarr")}.items():
    saved = ad.read_h5ad(f"{name}.h5ad")
    assert_carried(given["cells"], saved)
mudata.MuData({"rna": saved}).write_h5mu("back.h5mu")`);
  expect(JSON.parse((await cellweave("inspect", at("back.h5mu"), "--json")).stdout).cells).toBe(96);
});

it("saves a project on which Scanpy works, opens what Scanpy saves, and attaches a run in Python", async () => {
  const project = await openFiles([at("rich.h5ad")]);
  project.keepCells(KEPT);
  await integrate(project, "harmony");
  nameCells(project, "mine", range(20), "NA");
  await saveFile(project, at("project.h5ad"));
  await writeFileAtomically(at("e.csv"), (sink) => writeCsv(sink, embeddingRows(project, "harmony")));
  await writeFileAtomically(at("l.csv"), (sink) => writeCsv(sink, labelRows(project)));
  writeFileSync(
    at("attach.py"),
    attachCode(project, "harmony", { embedding: "e.csv", labels: "l.csv" }).scanpy,
  );
  project.close();
  python(`
import scanpy as sc
a = sc.read_h5ad("project.h5ad")
adata = rich()[::-1].copy(); exec(open("attach.py").read())
for key in ["X_harmony", "X_umap_harmony"]: assert np.allclose(adata.obsm[key], a.obsm[key], atol=1e-5)
for key in ["cluster_harmony", "mine"]: assert list(adata.obs[key].astype(str)) == list(a.obs[key].astype(str))

a.var["mt"] = a.var_names.str.startswith("MT-")
sc.pp.calculate_qc_metrics(a, qc_vars=["mt"], percent_top=[20], inplace=True)
assert list(a.obs["total_counts"]) == list(a.layers["counts"].sum(axis=1).A1)
sc.pp.neighbors(a, use_rep="X_harmony")
assert a.obsp["connectivities"].nnz > 10 * a.n_obs
sc.tl.rank_genes_groups(a, "kind")
sc.pl.embedding(a, "X_umap_harmony", color=["cluster_harmony", "G7"], return_fig=True).savefig("plot.png")
a.write_h5ad("scanpy.h5ad")`);
  expect(statSync(at("plot.png")).size).toBeGreaterThan(5000);
  const back = await openFiles([at("scanpy.h5ad")]);
  expect([back.runs.map(({ name }) => name), back.outOfDate("harmony")]).toEqual([["harmony"], []]);
  await saveFile(back, at("back.h5ad"));
  back.close();
  python(`
a, b = ad.read_h5ad("scanpy.h5ad"), ad.read_h5ad("back.h5ad")
del a.uns["cellweave"]
assert_carried(a, b)`);
});

it("widens indices and indptr together, so that SciPy takes them", async () => {
  const content = contentOfMatrix(
    sparseOfRows([
      [1, 0, 2],
      [0, 3, 4],
    ]),
    "float32",
    async () => {},
  );
  await writeFileAtomically(at("wide.h5"), async (sink) => {
    const writer = new Hdf5Writer(sink);
    writer.finish(writer.group(new Map([["X", await writeSparse(writer, content, {}, 4)]])));
  });
  python(`
import h5py
X = h5py.File("wide.h5")["X"]
assert X["indices"].dtype == X["indptr"].dtype == "int64"
assert ad.io.read_elem(X).toarray().tolist() == [[1, 0, 2], [0, 3, 4]]`);
});

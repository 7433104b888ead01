// R and anndata read what we export, and R recomputes the tests and sums from the exported matrix.
import { execFileSync } from "node:child_process";
import { beforeAll, expect, it } from "vitest";
import { range } from "#compute/indices.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { FORMULA_NAME, integratedProjects, MARKUP_NAME } from "#testing/explored-project.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { nameCells } from "../annotate/labels.ts";
import { transferLabels } from "../annotate/transfer.ts";
import { testMarkers } from "../markers/markers.ts";
import { writePseudobulk } from "../markers/pseudobulk.ts";
import { markerCsvRows } from "../markers/rows.ts";
import { integrate } from "../runs/integrate.ts";
import { saveProject } from "../saved/save.ts";
import { scoreRun } from "../score/score.ts";
import { embeddingRows, labelRows, scoreRows } from "./tables.ts";
import { writeTenx } from "./tenx.ts";
import { writeCsv } from "./text.ts";

const scratch = scratchFolder();
const project = (await integratedProjects())();
const inScratch = (program, ...words) => execFileSync(program, words, { cwd: scratch(), encoding: "utf8" });

beforeAll(async () => {
  nameCells(project, "mine", range(20), MARKUP_NAME);
  nameCells(project, "mine", range(30).subarray(20), FORMULA_NAME);
  nameCells(project, "mine", range(35).subarray(30), 'γδ, "T"');
  await transferLabels(project, { run: "harmony", labels: "mine" });
  await integrate(project, "fastmnn", { umap: false, cluster: false });
  await scoreRun(project, "harmony");
  const markers = await testMarkers(project, { groupBy: ["condition"], splitBy: ["cell_type"] });
  const files = {
    "project.h5ad": (sink) => saveProject(project, sink, { corrected: true }),
    "10x.zip": (sink) => writeTenx(project, sink, { run: "harmony" }),
    "pseudobulk.zip": (sink) => writePseudobulk(project, sink, { groupBy: ["cell_type"] }),
    "labels.csv": (sink) => writeCsv(sink, labelRows(project)),
    "harmony.csv": (sink) => writeCsv(sink, embeddingRows(project, "harmony")),
    "markers.csv": (sink) => writeCsv(sink, markerCsvRows(markers, project.dataset)),
    "scores.csv": (sink) => writeCsv(sink, scoreRows(project)),
  };
  for (const [name, write] of Object.entries(files)) await writeFileAtomically(scratch(name), write);
});

it("anndata, SciPy and pandas find the same in every file", () => {
  const script = `
import anndata, json, numpy as np, pandas as pd, scipy.io, zipfile
zipfile.ZipFile("10x.zip").extractall("py")
a = anndata.read_h5ad("project.h5ad")
e, l = (pd.read_csv(f, index_col=0) for f in ("harmony.csv", "labels.csv"))
print(json.dumps({
  "matrix": int((scipy.io.mmread("py/matrix.mtx.gz").T.tocsr() != a.X).nnz),
  "embedding": bool(np.allclose(e.values, np.hstack([a.obsm["X_harmony"], a.obsm["X_umap_harmony"]]), rtol=1e-6)),
  "cells": list(e.index) == list(l.index) == list(a.obs_names),
  "confidence": bool(np.allclose(l["mine_confidence"], a.obs["mine_confidence"])),
  "corrected": list(a.obsm["corrected_fastmnn"].shape) == [a.n_obs, len(a.uns["corrected_genes_fastmnn"])],
  "labels": {k: int(n) for k, n in a.obs["mine"].value_counts().items()}, "genes": list(a.var_names[:2])}))`;
  expect(JSON.parse(inScratch("/usr/bin/python3", "-W", "ignore", "-c", script))).toEqual({
    ...{ matrix: 0, embedding: true, cells: true, confidence: true, corrected: true },
    labels: { [MARKUP_NAME]: 20, [FORMULA_NAME]: 10, 'γδ, "T"': 5 },
    genes: [MARKUP_NAME, FORMULA_NAME],
  });
});

it("R reads the matrix and the tables, and gets the same sums and tests", () => {
  const script = `
unzip("10x.zip", exdir = "r"); unzip("pseudobulk.zip", exdir = "r")
m <- as.matrix(Matrix::readMM("r/matrix.mtx.gz"))
genes <- read.delim("r/features.tsv.gz", header = FALSE)
cells <- read.csv("r/metadata.csv", row.names = 1)
counts <- read.csv("r/counts.csv", row.names = 1); samples <- read.csv("r/samples.csv", row.names = 1)
sums <- sapply(rownames(samples), function(id) rowSums(m[, cells$batch == samples[id, "batch"] & cells$cell_type == samples[id, "cell_type"]]))
type <- cells$cell_type[1]; side <- cells$condition[1]
ours <- subset(read.csv("markers.csv"), group == paste(type, side, sep = "."))
cpm <- t(t(m) / colSums(m)) * 1e6
a <- cpm[, cells$cell_type == type & cells$condition == side]; b <- cpm[, cells$cell_type == type & cells$condition != side]
p <- sapply(seq_len(nrow(m)), function(g) wilcox.test(signif(a[g, ], 10), signif(b[g, ], 10), exact = FALSE)$p.value)
scores <- read.csv("scores.csv")
cat(sep = "\\n", dim(m), genes$V2[1:2], ours$gene[1:2], cells$mine[c(1, 21)], scores$run, scores$rating_total,
  identical(readLines("r/barcodes.tsv.gz"), rownames(cells)), identical(rownames(read.csv("r/embedding.csv", row.names = 1)), rownames(cells)),
  identical(colnames(counts), rownames(samples)), all(sums == counts),
  isTRUE(all.equal(ours$padj, p.adjust(p, "BH"), tolerance = 1e-4)),
  isTRUE(all.equal(ours$log2FC, log2((rowMeans(a) + 1) / (rowMeans(b) + 1)), tolerance = 1e-5)))`;
  const lines = inScratch("Rscript", "-e", script).trim().split("\n");
  const inCsv = [MARKUP_NAME, `'${FORMULA_NAME}`];
  expect(lines.slice(0, 9)).toEqual(["200", "360", MARKUP_NAME, FORMULA_NAME, ...inCsv, ...inCsv, "harmony"]);
  expect(Number(lines[9])).toBeCloseTo(project.run("harmony").scores.rating.total, 5);
  expect(lines.slice(10)).toEqual(Array(6).fill("TRUE"));
});

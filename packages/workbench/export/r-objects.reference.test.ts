// Debian's Seurat and SingleCellExperiment judge the objects that we write, and run the lines that attach a run.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { range } from "#compute/indices.ts";
import { writeFileAtomically } from "#io/node/write-file.ts";
import { cellweave } from "#testing/cli.ts";
import { awkwardDataset } from "#testing/datasets.ts";
import { scratchFolder } from "#testing/scratch.ts";
import { sharedPath } from "#testing/shared.ts";
import { nameCells } from "../annotate/labels.ts";
import { openFiles, saveFile } from "../node/files.ts";
import { Project } from "../project/project.ts";
import { integrate } from "../runs/integrate.ts";
import { attachCode } from "./attach.ts";
import { exportProject } from "./export.ts";
import { embeddingRows, labelRows } from "./tables.ts";
import { writeCsv } from "./text.ts";

const at = scratchFolder();
const RUN = "harmony θ=2";

function runR(script) {
  const env = { ...process.env, LC_ALL: "C.UTF-8" };
  writeFileSync(at("check.R"), `${script}\ncat("passed")`);
  return execFileSync("Rscript", ["check.R"], { cwd: at(), env, encoding: "utf8", stdio: "pipe" });
}

beforeAll(async () => {
  const project = await openFiles([sharedPath("data/studies/kang-2x2.h5ad")]);
  await integrate(project, "uncorrected", { umap: false });
  await integrate(project, "harmony", { name: RUN });
  nameCells(project, "my labels", range(20), 'γδ, "T"');
  await saveFile(project, at("project.h5ad"));
  await writeFileAtomically(at("e.csv"), (sink) => writeCsv(sink, embeddingRows(project, RUN)));
  await writeFileAtomically(at("l.csv"), (sink) => writeCsv(sink, labelRows(project)));
  for (const [object, code] of Object.entries(
    attachCode(project, RUN, { embedding: "e.csv", labels: "l.csv" }),
  ))
    writeFileSync(at(`${object}.R`), code);
  const awkward = new Project(
    { ...awkwardDataset(), valueKind: "log", geneNames: ["a_b", "a-b"] },
    project.backend,
  );
  for (const format of ["seurat", "sce", "10x"]) {
    const { status, stderr } = await cellweave(
      "export",
      at("project.h5ad"),
      "--format",
      format,
      "--out",
      at(format),
    );
    expect(status, stderr).toBe(0);
    await writeFileAtomically(at(`awkward-${format}`), (sink) => exportProject(awkward, sink, { format }));
  }
  project.close();
});

const SAME = `
same <- function(a, b) isTRUE(all.equal(a, b, check.attributes = FALSE, tolerance = 1e-6))
name <- ${JSON.stringify(RUN)}
unzip("10x", exdir = "tenx"); counts <- Matrix::readMM("tenx/matrix.mtx.gz")
table <- read.csv("e.csv", row.names = 1); dims <- as.matrix(table[startsWith(names(table), "dim_")])
columns <- read.csv("l.csv", row.names = 1, check.names = FALSE, na.strings = "")`;

it("writes a Seurat object on which Seurat goes on working", () => {
  const script = `${SAME}
suppressMessages(library(Seurat))
s <- readRDS("seurat")
stopifnot(validObject(s, complete = TRUE), identical(colnames(s), rownames(table)), all(GetAssayData(s, "counts") == counts))
stopifnot(identical(Reductions(s), c(name, "uncorrected", paste0("umap_", name))), same(Embeddings(s, name), dims))
for (column in names(columns)) stopifnot(same(as.vector(s@meta.data[[column]]), type.convert(columns[[column]], as.is = TRUE)) || same(as.vector(s@meta.data[[column]]), as.character(columns[[column]])))
stopifnot(same(as.vector(Idents(s)), as.vector(s@meta.data[[paste0("cluster_", name)]])))
stopifnot(same(GetAssayData(s, "data")@x, GetAssayData(NormalizeData(s, verbose = FALSE), "data")@x))
t <- FindClusters(FindNeighbors(s, reduction = name, dims = 1:10, verbose = FALSE), verbose = FALSE)
t <- ScaleData(FindVariableFeatures(subset(t, idents = 0:1), nfeatures = 200, verbose = FALSE), verbose = FALSE)
stopifnot(nrow(FindMarkers(t, 0, features = VariableFeatures(t)[1:20], verbose = FALSE)) > 0)
stopifnot(nrow(ggplot2::ggplot_build(DimPlot(s, reduction = paste0("umap_", name)))$data[[1]]) == ncol(s))

object <- CreateSeuratObject(GetAssayData(s, "counts")[, rev(colnames(s))]); source("seurat.R")
stopifnot(same(Embeddings(object, make.names(name))[colnames(s), ], dims), same(as.vector(object@meta.data[colnames(s), "my.labels"]), columns[["my labels"]]))

a <- readRDS("awkward-seurat")
stopifnot(validObject(a, complete = TRUE), identical(colnames(a), c("α-1", "b/2", "细胞 🧬")), identical(rownames(a), c("a-b", "a-b-1")))
stopifnot(is.ordered(a@meta.data$stage), identical(a@meta.data$age, c(-3L, NA, 70L)), identical(a@meta.data[["CD4/CD8"]], c(0.5, NA, Inf)))
stopifnot(identical(a@meta.data[["_index"]], c(TRUE, NA, FALSE)), sum(GetAssayData(a, "data")) == 6, ncol(a[, 2:3]) == 2)`;
  expect(runR(script)).toMatch(/passed$/);
});

it("writes a SingleCellExperiment that is valid, and can be cut and joined", () => {
  const script = `${SAME}
suppressMessages(library(SingleCellExperiment))
x <- readRDS("sce")
stopifnot(validObject(x, complete = TRUE), identical(colnames(x), rownames(table)), all(counts(x) == counts))
stopifnot(identical(assayNames(x), c("counts", "logcounts")), same(reducedDim(x, name), dims), identical(names(colData(x)), names(columns)))
stopifnot(identical(dim(cbind(x[1:9, 1:5], updateObject(x)[1:9, 6:7])), c(9L, 7L)), length(capture.output(show(x))) > 5)

sce <- SingleCellExperiment(list(counts = counts(x)[, rev(colnames(x))])); source("sce.R")
stopifnot(same(reducedDim(sce, name), dims), same(as.vector(sce[["my labels"]]), columns[["my labels"]]))

a <- readRDS("awkward-sce")
stopifnot(validObject(a, complete = TRUE), identical(assayNames(a), "logcounts"), rowData(a)$gene_ids[1] == "ENSG00000010610")`;
  expect(runR(script)).toMatch(/passed$/);
});

it("opens its own objects as the data that they were made from", async () => {
  const inspect = async (name) => JSON.parse((await cellweave("inspect", at(name), "--json")).stdout);
  const { cells, genes, total, firstCell } = await inspect("project.h5ad");
  for (const name of ["seurat", "sce"])
    expect(await inspect(name)).toMatchObject({ cells, genes, total, firstCell });
});

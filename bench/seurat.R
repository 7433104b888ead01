# Seurat's anchor integration at its defaults, from counts in memory to the embedding. Prints the best seconds
# of two runs, as the first also loads and compiles R code.
suppressMessages(library(Seurat))
folder <- commandArgs(TRUE)[1]
read <- function(name, what) {
  path <- file.path(folder, name)
  readBin(path, what, file.size(path) / 4, size = 4)
}
genes <- readLines(file.path(folder, "genes.txt"))
batch <- read("batch", "integer")
counts <- Matrix::sparseMatrix(
  i = read("columns", "integer"), p = read("offsets", "integer"), x = read("values", "double"), index1 = FALSE,
  dims = c(length(genes), length(batch)), dimnames = list(genes, paste0("cell", seq_along(batch)))
)
batches <- lapply(split(seq_along(batch), batch), function(cells) CreateSeuratObject(counts[, cells]))
seconds <- replicate(2, system.time({
  prepared <- lapply(batches, function(one) FindVariableFeatures(NormalizeData(one, verbose = FALSE), verbose = FALSE))
  anchors <- FindIntegrationAnchors(prepared, reduction = "cca", verbose = FALSE)
  RunPCA(ScaleData(IntegrateData(anchors, verbose = FALSE), verbose = FALSE), npcs = 30, verbose = FALSE)
})[["elapsed"]])
cat(min(seconds))

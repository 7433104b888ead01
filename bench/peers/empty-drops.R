# DropletUtils' emptyDrops. Arguments: the exchange's folder, the number of genes, and the threads.
arguments <- commandArgs(TRUE)
setwd(arguments[1])
suppressPackageStartupMessages({
  library(Matrix)
  library(DropletUtils)
})
read_all <- function(name, type) readBin(name, type, file.size(name) / 4, size = 4)
offsets <- read_all("offsets.i32", "integer")
counts <- sparseMatrix(
  i = read_all("columns.i32", "integer"), p = offsets, x = read_all("values.f32", "double"),
  dims = c(as.integer(arguments[2]), length(offsets) - 1), index1 = FALSE
)
workers <- BiocParallel::MulticoreParam(as.integer(arguments[3]))
set.seed(1)
seconds <- system.time(tested <- emptyDrops(counts, BPPARAM = workers))[["elapsed"]]
if (seconds < 10) {
  seconds <- min(seconds, replicate(2, system.time(emptyDrops(counts, BPPARAM = workers))[["elapsed"]]))
}
writeBin(as.double(!is.na(tested$FDR) & tested$FDR <= 0.001), "result.f32", size = 4)
writeLines(sprintf('{"version": "%s", "seconds": %f}', packageVersion("DropletUtils"), seconds), "outcome.json")

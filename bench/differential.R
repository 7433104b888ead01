# DESeq2 on each group's summed counts, as bench/differential.ts wrote them. Arguments: a folder, and the cores.
suppressMessages(library(DESeq2))
arguments <- commandArgs(TRUE)
names <- sub("\\.counts\\.csv$", "", list.files(arguments[1], "\\.counts\\.csv$", full.names = TRUE))
inputs <- lapply(names, function(name) {
  list(
    counts = as.matrix(read.csv(paste0(name, ".counts.csv"), header = FALSE)),
    samples = read.csv(paste0(name, ".samples.csv"), colClasses = "factor")
  )
})
test <- function(input) {
  model <- reformulate(colnames(input$samples))
  data <- DESeqDataSetFromMatrix(unname(input$counts), input$samples, model)
  results(DESeq(data, minReplicatesForReplace = Inf, quiet = TRUE))$padj
}
# The first call loads code and fills R's method tables.
invisible(suppressMessages(test(list(counts = head(inputs[[1]]$counts, 300), samples = inputs[[1]]$samples))))
largestFirst <- order(-sapply(inputs, function(input) length(input$counts)))
seconds <- system.time(
  adjusted <- parallel::mclapply(
    inputs[largestFirst], function(input) suppressMessages(test(input)),
    mc.cores = as.integer(arguments[2]), mc.preschedule = FALSE
  )
)[["elapsed"]]
for (at in seq_along(adjusted)) writeLines(as.character(adjusted[[at]]), paste0(names[largestFirst[at]], ".padj"))
cat(seconds, as.character(packageVersion("DESeq2")))

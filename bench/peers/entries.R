# The R packages' entries, through their documented functions. Arguments: the package, and the exchanges' folders.
arguments <- commandArgs(TRUE)
package <- arguments[1]
suppressPackageStartupMessages({
  library(Matrix)
  library(package, character.only = TRUE)
})

given_embedding <- function() {
  values <- readBin("embedding.f32", "double", file.size("embedding.f32") / 4, size = 4)
  matrix(values, nrow = task$cells, byrow = TRUE)
}

# Genes x cells, as R's packages take it.
given_matrix <- function() {
  x <- hdf5r::H5File$new(task$file, "r")[["X"]]
  sparseMatrix(
    i = x[["indices"]]$read(), p = as.integer(x[["indptr"]]$read()), x = as.double(x[["data"]]$read()),
    dims = c(task$genes, task$cells), dimnames = list(paste0("gene", seq_len(task$genes)), cell_names), index1 = FALSE
  )
}

by_batch <- function(values) {
  parts <- lapply(split(seq_len(task$cells), batch), function(cells) values[, cells])
  setNames(parts, paste0("batch", names(parts)))
}

# One matrix of cells x dims per batch, back in the file's order.
in_file_order <- function(parts) do.call(rbind, parts)[order(order(batch)), ]

write_rows <- function(name, rows) writeBin(as.double(t(rows)), name, size = 4)
write_clusters <- function(labels) writeBin(as.integer(factor(labels)), "clusters.i32")

timed <- function(work) {
  outcome$seconds <<- system.time(force(work))[["elapsed"]]
  work
}

entries <- list(
  rliger = function() {
    object <- createLiger(by_batch(given_matrix()))
    object <- scaleNotCenter(selectGenes(normalize(object)))
    object <- timed(runINMF(
      object, k = settings$k, lambda = settings$lambda, nIteration = settings$nIterations, nCores = task$threads
    ))
    shared <- getMatrix(object, "W")
    usage <- getMatrix(object, "H")
    outcome$objective <<- sum(mapply(
      function(x, h, v) sum((as.matrix(x) - (shared + v) %*% h)^2) + settings$lambda * sum((v %*% h)^2),
      getMatrix(object, "scaleData"), usage, getMatrix(object, "V")
    ))
    write_rows("corrected.f32", in_file_order(lapply(usage, t)))
  },
  harmony = function() {
    embedding <- given_embedding()
    cells <- data.frame(batch = factor(batch))
    write_rows("corrected.f32", timed(RunHarmony(embedding, cells, "batch", ncores = task$threads, verbose = FALSE)))
  },
  SCIBER = function() {
    parts <- lapply(by_batch(given_matrix()), as.matrix)
    corrected <- timed(SCIBER(parts, n_core = task$threads))
    # It returns expression only. Its components are found outside the clock; ours, inside.
    write_rows("corrected.f32", irlba::prcomp_irlba(in_file_order(lapply(corrected, t)), n = 20)$x)
  },
  scINSIGHT = function() {
    parts <- lapply(by_batch(given_matrix()), as.matrix)
    conditions <- readBin("condition.i32", "integer", task$cells)[match(sort(unique(batch)), batch)]
    object <- create_scINSIGHT(parts, setNames(paste0("condition", conditions), names(parts)))
    object <- timed(run_scINSIGHT(
      object, K = settings$k, LDA = settings$lambda, B = settings$nStarts, num.cores = task$threads
    ))
    write_rows("corrected.f32", in_file_order(object@norm.W_2))
    write_clusters(in_file_order(lapply(object@clusters, function(labels) cbind(labels, labels)))[, 1])
  },
  uwot = function() {
    embedding <- given_embedding()
    write_rows("layout.f32", timed(umap(
      embedding, n_neighbors = settings$umapNeighbors, min_dist = settings$minDist, n_epochs = if (task$cells > 10000) 200 else 500,
      n_threads = task$threads, fast_sgd = TRUE, init = "spca"
    )))
  },
  Rtsne = function() {
    embedding <- given_embedding()
    # Its learning rate is set to ours, which finishes a large layout in the same 1,000 steps.
    write_rows("layout.f32", timed(Rtsne(
      embedding, perplexity = settings$perplexity, pca = FALSE, check_duplicates = FALSE,
      eta = max(200, task$cells / 12), num_threads = task$threads
    ))$Y)
  },
  Seurat = function() {
    object <- CreateSeuratObject(given_matrix())
    dims <- seq_len(settings$nPcs)
    # Its searches and UMAP take their threads from the plan. The steps before them would fork, which slows them.
    future::plan("sequential")
    on_all_threads <- function(object) {
      force(object)
      future::plan("multicore", workers = task$threads)
      object
    }
    options(future.globals.maxSize = Inf)
    object <- timed(
      NormalizeData(object) |>
        FindVariableFeatures(nfeatures = settings$nFeatures) |>
        ScaleData() |>
        RunPCA(npcs = settings$nPcs) |>
        on_all_threads() |>
        FindNeighbors(dims = dims, k.param = settings$k) |>
        FindClusters(resolution = settings$resolution, n.start = settings$nStarts) |>
        RunUMAP(dims = dims, n.neighbors = settings$umapNeighbors, min.dist = settings$minDist, uwot.sgd = TRUE)
    )
    write_rows("corrected.f32", Embeddings(object, "pca"))
    write_rows("layout.f32", Embeddings(object, "umap"))
    write_clusters(Idents(object))
  }
)

for (folder in arguments[-1]) {
  setwd(folder)
  task <- jsonlite::read_json("task.json", simplifyVector = TRUE)
  settings <- task$settings
  batch <- readBin("batch.i32", "integer", task$cells)
  cell_names <- paste0("cell", seq_len(task$cells))
  outcome <- list(version = as.character(packageVersion(package)))
  set.seed(1)
  entries[[package]]()
  jsonlite::write_json(outcome, "outcome.json", auto_unbox = TRUE, digits = NA)
}

"""Scanpy's Scrublet. Arguments: the exchange's folder, the number of genes, and the threads."""

import json
import os
import sys
import time
from importlib.metadata import version

import numpy as np
import scanpy as sc
from scipy.sparse import csr_matrix

os.chdir(sys.argv[1])
sc.settings.n_jobs = int(sys.argv[3])
offsets = np.fromfile("offsets.i32", np.int32)
counts = csr_matrix(
    (np.fromfile("values.f32", np.float32), np.fromfile("columns.i32", np.int32), offsets),
    shape=(len(offsets) - 1, int(sys.argv[2])),
)


def score(matrix):
    cells = sc.AnnData(matrix.copy())
    started = time.perf_counter()
    # At this size its exact search is quicker than its default, approximate one.
    sc.pp.scrublet(cells, use_approx_neighbors=False, threshold=0.25, verbose=False)
    return time.perf_counter() - started, cells.obs["doublet_score"].to_numpy(np.float32)


score(counts[:1000])  # Compiles its numba code, which is not timed.
seconds, scores = score(counts)
if seconds < 10:
    seconds = min(seconds, score(counts)[0], score(counts)[0])
scores.tofile("result.f32")
with open("outcome.json", "w") as file:
    json.dump({"version": version("scanpy"), "seconds": seconds}, file)

"""The Python packages' entries, through their documented functions. Arguments: the package, and the exchanges' folders."""

import gc
import json
import os
import re
import sys
import time
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import harmonypy
import numpy as np
import pandas as pd

# Up to here, Scanpy's exact search is quicker than its default, approximate one.
MOST_EXACT_CELLS = 50_000


@contextmanager
def timed(stages, stage):
    started = time.perf_counter()
    yield
    stages[stage] = time.perf_counter() - started


def correct(embedding, batch, task):
    return harmonypy.run_harmony(embedding, batch, "batch", ncores=task["threads"], verbose=False).Z_corr


def harmony_alone(task, batch, stages):
    embedding = np.fromfile("embedding.f32", np.float32).reshape(task["cells"], -1)
    with timed(stages, "Harmony"):
        corrected = correct(embedding, batch, task)
    corrected.astype(np.float32).tofile("corrected.f32")


def file_to_umap(task, batch, stages):
    import scanpy as sc

    settings = task["settings"]
    sc.settings.n_jobs = task["threads"]
    with timed(stages, "read"):
        cells = sc.read_h5ad(task["file"])
    with timed(stages, "normalise"):
        sc.pp.normalize_total(cells, target_sum=1e4)
        sc.pp.log1p(cells)
    with timed(stages, "genes"):
        if cells.n_vars > settings["nFeatures"]:
            sc.pp.highly_variable_genes(cells, n_top_genes=settings["nFeatures"], subset=True)
    with timed(stages, "scale"):
        # It stays sparse, and the PCA centres it. That is quicker than any solver on the dense matrix.
        sc.pp.scale(cells, max_value=10, zero_center=False)
    with timed(stages, "PCA"):
        sc.pp.pca(cells, n_comps=settings["nPcs"], svd_solver="arpack")
    with timed(stages, "Harmony"):
        cells.obsm["X_harmony"] = correct(cells.obsm["X_pca"], batch, task)
    with timed(stages, "neighbours"):
        search = "sklearn" if cells.n_obs <= MOST_EXACT_CELLS else "pynndescent"
        sc.pp.neighbors(cells, n_neighbors=settings["k"], use_rep="X_harmony", transformer=search)
    with timed(stages, "clusters"):
        sc.tl.leiden(cells, resolution=settings["resolution"], flavor="igraph", n_iterations=2)
    with timed(stages, "UMAP"):
        sc.tl.umap(cells, min_dist=settings["minDist"], init_pos=cells.obsm["X_harmony"][:, :2].copy())
    cells.obsm["X_harmony"].astype(np.float32).tofile("corrected.f32")
    cells.obsm["X_umap"].astype(np.float32).tofile("layout.f32")
    cells.obs["leiden"].cat.codes.to_numpy(np.int32).tofile("clusters.i32")


package, *folders = sys.argv[1:]
entry = {"harmonypy": harmony_alone, "Scanpy": file_to_umap}[package]
for folder in folders:
    os.chdir(folder)
    task = json.loads(Path("task.json").read_text())
    batch = pd.DataFrame({"batch": pd.Categorical(np.fromfile("batch.i32", np.int32))})
    stages = {}
    gc.collect()
    entry(task, batch, stages)
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    outcome = {
        "version": version(package),
        "seconds": sum(stages.values()),
        "megabytes": int(peak) * 1024 / 1e6,
        "stages": stages,
    }
    Path("outcome.json").write_text(json.dumps(outcome))

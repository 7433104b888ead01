"""Trains scvi-tools at its defaults: train_scvi.py DATA.h5ad GENES.i32 EPOCHS THREADS FOLDER SEED...

Each seed leaves `SEED.f32` (the embedding) and `SEED.json` in the folder. A seed that is there is not run again.
"""

import json
import sys
import time
from pathlib import Path

import anndata
import numpy as np
import scvi
import torch

file, genes, epochs, threads, folder, *seeds = sys.argv[1:]
torch.set_num_threads(int(threads))
data = anndata.read_h5ad(file)[:, np.fromfile(genes, np.int32)].copy()
# Its minibatches are quickest to cut from a dense matrix.
data.X = data.X.toarray().astype(np.float32)
scvi.model.SCVI.setup_anndata(data, batch_key="batch")

for seed in seeds:
    outcome = Path(folder, f"{seed}.json")
    if outcome.exists():
        continue
    scvi.settings.seed = int(seed)
    model = scvi.model.SCVI(data)
    started = time.perf_counter()
    model.train(max_epochs=int(epochs), accelerator="cpu", enable_progress_bar=False)
    seconds = time.perf_counter() - started
    model.get_latent_representation().astype(np.float32).tofile(outcome.with_suffix(".f32"))
    loss = float(model.history["train_loss"].iloc[-1, 0])
    version = f"{scvi.__version__}, PyTorch {torch.__version__}"
    outcome.write_text(json.dumps({"version": version, "seconds": seconds, "objective": loss}))

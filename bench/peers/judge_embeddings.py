"""Prints the independent judge's overall scores: judge_embeddings.py REFERENCE_FOLDER DATA.h5ad EMBEDDING.f32..."""

import json
import sys

sys.dont_write_bytecode = True
folder, file, *embeddings = sys.argv[1:]
sys.path.insert(0, folder)

from judge import Judge, anndata, np

judge, cells = Judge(file), anndata.read_h5ad(file, backed="r").n_obs
print(json.dumps([judge(np.fromfile(path, np.float32).reshape(cells, -1))["overall"] for path in embeddings]))

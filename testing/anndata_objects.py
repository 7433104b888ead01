"""An AnnData with a part of every kind, and a check that another holds all of it."""

import anndata as ad
import awkward as ak
import numpy as np
import pandas as pd
import scipy.sparse as sp

CELLS, GENES = 120, 80


def rich():
    """X is scaled, the layer "counts" has the counts, and raw has more genes."""
    rng = np.random.default_rng(1)
    cells = pd.Index([f"cell{i}" for i in range(CELLS)], name="barcode")
    genes = [f"MT-{i}" if i < 4 else f"G{i}" for i in range(GENES)]
    counts = rng.poisson(rng.gamma(2, 1, (3, GENES + 20))[np.arange(CELLS) % 3]).astype("int32")
    gaps = np.arange(CELLS) % 7 == 0
    obs = pd.DataFrame(
        {
            "batch": pd.Categorical(np.arange(CELLS) % 2 + 10),
            "kind": pd.Categorical([f"t{i % 3}" for i in range(CELLS)], ordered=True),
            "note": [f"n{i}" for i in range(CELLS)],
            "single": rng.random(CELLS).astype("float32"),
            "small": np.arange(CELLS, dtype="uint8"),
            "age": pd.arrays.IntegerArray(np.arange(CELLS, dtype="int32"), gaps),
            "flag": pd.arrays.BooleanArray(~gaps, gaps),
        },
        index=cells,
    )
    whole = ad.AnnData(sp.csr_matrix(np.log1p(counts)), var=pd.DataFrame(index=genes + [f"R{i}" for i in range(20)]))
    whole.obs_names = cells
    own = counts[:, :GENES]
    a = ad.AnnData(rng.normal(size=own.shape), obs=obs, var=pd.DataFrame({"hv": rng.random(GENES) > 0.5}, index=genes))
    a.raw = whole
    a.layers.update(counts=sp.csr_matrix(own), by_gene=sp.csc_matrix(own / 3), dense=np.where(own, own / 7, np.nan))
    a.obsm.update(
        X_pca=rng.normal(size=(CELLS, 5)),
        spatial=rng.integers(0, 2**40, (CELLS, 2)),
        cube=rng.random((CELLS, 2, 3)).astype("float32"),
        sparse=sp.random(CELLS, 9, 0.3, "csr", random_state=1),
        table=pd.DataFrame({"x": rng.random(CELLS), "c": obs["kind"].values}, index=cells),
    )
    a.varm["PCs"] = rng.normal(size=(GENES, 5))
    a.obsp["distances"] = sp.random(CELLS, CELLS, 0.1, "csr", random_state=2)
    a.obsp["dense"] = rng.random((CELLS, CELLS))
    a.varp["similar"] = sp.random(GENES, GENES, 0.1, "csc", random_state=3)
    names = np.rec.fromarrays([np.array(["G5", "Gène"], object), np.float32([1.5, 2.5])], names=["t0", "score"])
    a.uns.update(
        log1p={"base": None},
        ranks={"names": names, "k": np.int32(3), "rate": 1.0, "exact": True},
        table=pd.DataFrame({"p": [0.1, 0.2], "gene": ["a", "b"]}, index=["x", "y"]),
        words=pd.array(["a", None], dtype="string"),
        image=rng.integers(0, 255, (4, 5, 3), dtype="uint8"),
        graph=sp.eye(3, format="csr"),
    )
    return a


def unusual():
    """Types that few files have. The genes are indexed by their ids."""
    a = rich()
    rng = np.random.default_rng(2)
    rows = np.arange(CELLS)
    long = 2**62 + 2 * rows + 1
    a.var["feature_name"] = a.var_names
    a.var_names = [f"ENSG{i:011d}" for i in range(GENES)]
    a.varm["table"] = pd.DataFrame({"x": np.arange(GENES, dtype="int8")}, index=a.var_names)
    a.obs["id"] = long
    a.obs["unsigned"] = long.astype("uint64") * 3
    a.obs["gappy"] = pd.arrays.IntegerArray(-long, rows % 7 == 0)
    a.obs["field"] = pd.Categorical(long[rows % 3])
    a.obs["phase"] = (rows * (1 + 2j)).astype("complex64")
    a.layers["waves"] = a.layers["counts"] * (1 - 0.1j)
    a.layers["long"] = a.layers["counts"].tocsc().astype("int64") * (2**55 + 1)
    a.obsp["waves"] = rng.random((CELLS, CELLS)) * 1j
    records = np.zeros(CELLS, [("name", "U4"), ("id", "int64"), ("z", "complex128"), ("ok", "?")])
    records["name"], records["id"], records["z"], records["ok"] = "Gène", long, rows * 1j, rows % 2
    mask = ak.index.IndexU8(np.packbits(rows % 3 > 0, bitorder="little"))
    a.obsm.update(
        long=np.c_[long, -long],
        half=rng.random((CELLS, 2)).astype("float16"),
        waves=rng.random((CELLS, 3)) + 1j,
        chains=ak.Array([[{"v": f"TRAV{j}", "n": long[i], "p": [None, 0.5][j % 2]} for j in range(i % 4)] for i in rows]),
        mixed=ak.Array([{"u": [i, f"s{i}", [i]][i % 3], "o": [None, [1.5] * (i % 3)][i % 2]} for i in range(CELLS)]),
        regular=ak.zip({"m": ak.Array(rng.random((CELLS, 2, 3)))}, depth_limit=1),
        masked=ak.Array(ak.contents.BitMaskedArray(mask, ak.contents.NumpyArray(rows), True, CELLS, True)),
    )
    a.uns.update(records=records, seed=long[0], waves=np.array([1j]), ragged=ak.Array([[1], [], [2, 3]]))
    return a


def assert_same(a, b, path):
    if isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b[a.columns], obj=path, check_categorical=False)
    elif isinstance(a, ak.Array):
        assert (str(a.type), a.to_list()) == (str(b.type), b.to_list()), path
    elif hasattr(a, "keys"):
        for key in a.keys():
            assert_same(a[key], b[key], f"{path}/{key}")
    elif sp.issparse(a):
        assert (a.format, a.dtype, a.shape) == (b.format, b.dtype, b.shape) and (a != b).nnz == 0, path
    elif isinstance(a, pd.api.extensions.ExtensionArray):
        pd.testing.assert_extension_array_equal(a, b)
    elif isinstance(a, np.ndarray) and a.dtype.names:
        assert a.dtype.names == b.dtype.names and all(a[n].tolist() == b[n].tolist() for n in a.dtype.names), path
    else:
        np.testing.assert_array_equal(a, b, err_msg=path, strict=True)


def assert_carried(given, saved):
    """Every part of `given`, on the cells that `saved` has."""
    given = given[saved.obs_names].copy()
    for slot in ["obs", "var", "layers", "obsm", "varm", "obsp", "varp", "uns"]:
        assert_same(getattr(given, slot), getattr(saved, slot), slot)
    if given.raw is not None:
        assert_same(given.raw.X, saved.raw.X, "raw")
        assert_same(given.raw.var, saved.raw.var, "raw/var")
    return given

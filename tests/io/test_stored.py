"""h5ad and zarr."""

import shutil

import anndata as ad
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hdlss_bio as hb
from hdlss_bio.io._formats import stored as stored_format

pytestmark = pytest.mark.parametrize("store", ["h5ad", "zarr"])


@pytest.fixture
def adata(clean):
    obs = pd.DataFrame({"group": pd.Categorical(list("aabb"))}, index=list(clean.samples))
    adata = ad.AnnData(clean.x.astype("f4"), obs, pd.DataFrame(index=list(clean.genes)))
    adata.raw = adata.copy()
    adata.layers["twice"], adata.obsm["pcs"], adata.uns["seed"] = 2 * adata.X, np.eye(4), 3
    adata.varm["weights"], adata.obsp["near"] = np.ones((20, 2)), np.eye(4)
    return adata


@pytest.fixture
def save(tmp_path, store):
    def save(adata):
        getattr(adata, f"write_{store}")(tmp_path / f"data.{store}")
        return tmp_path / f"data.{store}"

    return save


def dense(x):
    x = x[:]
    return x.toarray() if sparse.issparse(x) else x


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize("backed", [None, True])
def test_comes_back_whole(adata, save, store, form, backed):
    adata.X = form(adata.X)
    back = hb.read(save(adata), backed=backed)
    assert (isinstance(back.X, np.ndarray) or sparse.issparse(back.X)) == (not backed)
    np.testing.assert_array_equal(dense(back.X), dense(adata.X), strict=True)
    np.testing.assert_array_equal(dense(back.raw.X), adata.raw.X)
    for slot, key in [("layers", "twice"), ("obsm", "pcs"), ("varm", "weights"), ("obsp", "near")]:
        np.testing.assert_array_equal(getattr(back, slot)[key], getattr(adata, slot)[key])
    assert back.obs.to_csv() == adata.obs.to_csv()
    assert (back.uns["seed"], back.uns["read"]["format"]) == (3, store)


def test_large_matrix_stays_on_disk(adata, save, monkeypatch):
    monkeypatch.setattr(stored_format, "MAX_IN_MEMORY", adata.X.nbytes - 1)
    path = save(adata)
    assert not isinstance(hb.read(path).X, np.ndarray)
    assert isinstance(hb.read(path, backed=False).X, np.ndarray)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
def test_matrix_on_disk_can_be_saved_again(adata, save, tmp_path, form):
    adata.X = form(adata.X)
    hb.read(save(adata), backed=True).write_h5ad(tmp_path / "again.h5ad")
    np.testing.assert_array_equal(dense(ad.read_h5ad(tmp_path / "again.h5ad").X), dense(adata.X))


def test_earlier_record_is_kept(adata, save):
    adata.uns["read"] = {"file": "first.csv"}
    assert hb.read(save(adata)).uns["read"] == {"file": "first.csv"}


def test_sample_sheet_overwrites_nothing(adata, save):
    sheet = pd.DataFrame({"group": list("wxyz")}, index=adata.obs_names)
    obs = hb.read(save(adata), obs=sheet[::-1], backed=True).obs
    assert (obs["group"].tolist(), obs["group_2"].tolist()) == (list("aabb"), list("wxyz"))


def test_transposed(adata, save):
    back = hb.read(save(adata.T.copy()), samples="columns")
    np.testing.assert_array_equal(back.X, adata.X)


@pytest.mark.filterwarnings("ignore:Observation names")
def test_repeated_sample_names(adata, save):
    adata.obs_names = list("abca")
    with pytest.raises(ValueError, match="repeated: 'a'"):
        hb.read(save(adata))


def test_single_cells_are_refused_before_loading(save, monkeypatch):
    path = save(ad.AnnData(sparse.csr_matrix((100_000, 30), dtype="f4")))
    for loader in ("read_h5ad", "read_zarr"):
        monkeypatch.delattr(ad, loader)
    with pytest.raises(ValueError, match=r"100,000 samples.*80 GB.*aggregate"):
        hb.read(path)


def test_cut_off(adata, save, store):
    path = save(adata)
    part = path if store == "h5ad" else chunks(path)[0]
    part.write_bytes(part.read_bytes()[:-50])
    with pytest.raises(ValueError, match="cut off"):
        hb.read(path)


def chunks(path):
    return [f for f in (path / "X").rglob("0*") if f.is_file()]


def test_incomplete_copy(adata, save, store):
    path = save(adata)
    if store == "zarr":
        archive = shutil.make_archive(path, "zip", path)
        np.testing.assert_array_equal(hb.read(archive).X, adata.X)
        chunks(path)[0].unlink()
        with pytest.warns(UserWarning, match="copy is incomplete"):
            hb.read(path)
    else:
        path.write_bytes(path.read_bytes()[:100])
        with pytest.raises(ValueError, match="cut off"):
            hb.read(path)


def test_layers_without_x(adata, save, store):
    path = save(ad.AnnData(obs=adata.obs, var=adata.var, layers={"twice": adata.layers["twice"]}))
    # This is what anndata 0.12.0 writes in place of X.
    if store == "h5ad":
        with h5py.File(path, "a") as file:
            ad.io.write_elem(file, "X", None)
    back = hb.read(path, backed=True)
    hb.pp.prepare(back, layer="twice", scale="logged", level=False)
    np.testing.assert_array_equal(back.X, adata.layers["twice"])

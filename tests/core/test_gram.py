import anndata
import dask.array as da
import numpy as np
import pytest
import slow_twins
import zarr
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from hdlss_bio._core.base import gram, matrix, sources
from hdlss_bio._core.base.matrix import Matrix


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(matrix, "_BLOCK_VALUES", 1)
    monkeypatch.setattr(sources, "_READ_VALUES", 9 * 512)


@pytest.fixture
def values():
    rng = np.random.default_rng(0)
    return rng.poisson(0.7, size=(9, 1400)).astype(float)


@given(st.integers(2, 12), st.integers(1, 40), st.sampled_from([0, 1e6]), st.integers(0, 99))
def test_gram_is_the_product_of_the_centred_data(n, d, offset, seed):
    x = np.random.default_rng(seed).standard_normal((n, d))
    found = gram.gram_pass(Matrix(x + offset))
    np.testing.assert_allclose(found.gram, slow_twins.gram(x), atol=1e-8)
    assert (found.gram == found.gram.T).all()


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "i8", "f2", "f4", ">f8"])
def test_any_numeric_type_is_computed_in_double_precision(dtype):
    x = np.random.default_rng(0).integers(0, 120, size=(6, 500)).astype(dtype)
    expected = slow_twins.gram(x.astype(float))
    np.testing.assert_allclose(gram.gram_pass(Matrix(x)).gram, expected, rtol=1e-11, atol=1e-9)


def test_constant_genes_are_not_counted(values):
    values[:, :100] = 7
    assert gram.gram_pass(Matrix(values)).n_varying == (values.std(axis=0) > 0).sum()


def unsorted_csr(x):
    flipped = sparse.csr_matrix(x[:, ::-1])
    return sparse.csr_matrix(
        (flipped.data, x.shape[1] - 1 - flipped.indices, flipped.indptr), x.shape
    )


def backed(x, path):
    anndata.AnnData(x).write_h5ad(path / "x.h5ad")
    return anndata.read_h5ad(path / "x.h5ad", backed="r").X


def in_zarr(x, path):
    anndata.AnnData(x).write_zarr(path / "x.zarr")
    stored = zarr.open(path / "x.zarr", mode="r")["X"]
    return anndata.io.sparse_dataset(stored) if sparse.issparse(x) else stored


SOURCES = {
    "fortran": lambda x, _: np.asfortranarray(x),
    "csr": lambda x, _: sparse.csr_matrix(x),
    "csc array": lambda x, _: sparse.csc_array(x),
    "backed": backed,
    "backed csr": lambda x, path: backed(sparse.csr_matrix(x), path),
    "backed unsorted csr": lambda x, path: backed(unsorted_csr(x), path),
    "backed csc": lambda x, path: backed(sparse.csc_matrix(x), path),
    "zarr": in_zarr,
    "zarr csr": lambda x, path: in_zarr(sparse.csr_matrix(x), path),
    "dask": lambda x, _: da.from_array(x, chunks=(4, 300)),
    "sparse dask": lambda x, _: da.from_array(x, chunks=(4, -1)).map_blocks(sparse.csr_matrix),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("kind", SOURCES)
def test_every_source_gives_the_same_bits_in_blocks(kind, values, tmp_path):
    source = SOURCES[kind](values, tmp_path)
    assert max(Matrix(source).map(lambda block: block.shape[1])) == 256
    np.testing.assert_array_equal(
        gram.gram_pass(Matrix(source, n_jobs=2)).gram, gram.gram_pass(Matrix(values, n_jobs=1)).gram
    )
    rows, genes = np.array([7, 1, 4]), np.r_[3:40, 1100:1400:7]
    part = Matrix(source).take_samples(rows).take_genes(genes)
    np.testing.assert_array_equal(part.to_array("a test"), values[rows][:, genes])


def test_directions_are_combinations_of_the_centred_samples(values):
    weights = np.random.default_rng(1).standard_normal((9, 2))
    expected = (values - values.mean(axis=0)).T @ weights
    np.testing.assert_allclose(gram.gene_directions(Matrix(values), weights), expected, atol=1e-12)


def test_a_gross_outlier_does_not_make_the_others_identical(values):
    values[0] += 1e4
    values[5] = values[2]
    assert gram.identical_pairs(gram.gram_pass(Matrix(values)).gram).tolist() == [[2, 5]]

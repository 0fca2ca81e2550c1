import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import hdlss_bio as hb


def grouped(sizes=(7, 9, 4), n_genes=40, seed=0):
    rng = np.random.default_rng(seed)
    codes = np.repeat(np.arange(len(sizes)), sizes)
    values = rng.normal(size=(len(codes), n_genes)) + rng.normal(size=(len(sizes), n_genes))[codes]
    adata = ad.AnnData(values * rng.uniform(0.2, 3, n_genes))
    adata.obs["group"] = pd.Categorical([f"g{code}" for code in codes])
    return adata


def table_of(adata, **options):
    hb.tl.markers(adata, "group", **options)
    return adata.uns["markers"]["table"]


@given(st.lists(st.integers(1, 9), min_size=2, max_size=5), st.integers(0, 99))
def test_effect_sizes_are_cohens_d_with_a_median_floor(sizes, seed):
    adata = grouped([*sizes[:-1], sizes[-1] + 1], seed=seed)
    for name, found in table_of(adata, n_genes=None).groupby("group"):
        inside = (adata.obs["group"] == name).to_numpy()
        a, b = adata.X[inside], adata.X[~inside]
        sd = np.sqrt((len(a) * a.var(axis=0) + len(b) * b.var(axis=0)) / (adata.n_obs - 2))
        effect = (a.mean(axis=0) - b.mean(axis=0)) / np.maximum(sd, np.median(sd))
        order = np.argsort(-effect)
        assert found["gene"].tolist() == adata.var_names[order].tolist()
        assert found["rank"].tolist() == list(range(1, 41))
        expected = np.array([effect, a.mean(axis=0), b.mean(axis=0), sd]).T[order]
        np.testing.assert_allclose(found[["effect_size", "mean", "mean_rest", "sd"]], expected)


def test_a_nearly_constant_gene_does_not_win_and_a_constant_one_is_left_out():
    adata = grouped()
    first = (adata.obs["group"] == "g0").to_numpy()
    adata.X[:, 0], adata.X[:, 1] = 1e-3 * first, 0.1
    adata.X[first, 2] += 100
    genes = table_of(adata, n_genes=None).query("group == 'g0'")["gene"].tolist()
    assert genes[0] == "2"
    assert genes.index("0") > 5
    assert "1" not in genes


def test_genes_without_any_spread_get_finite_effects():
    adata = grouped((3, 3), n_genes=3)
    adata.X = np.repeat([[1.0, 5, 0], [0, 0, 2]], 3, axis=0)
    table = table_of(adata, rankby_abs=True)
    assert table["gene"].tolist() == ["1", "2", "0"] * 2
    assert table["effect_size"].abs().max() < 5


def test_a_large_offset_changes_nothing():
    adata = grouped()
    before = table_of(adata)["effect_size"]
    adata.X += 1e8
    np.testing.assert_allclose(table_of(adata)["effect_size"], before, atol=1e-6)


@pytest.mark.parametrize("kind", ["csr", "backed", "dask", "layer"])
def test_every_container_gives_the_same_table(kind, tmp_path):
    adata = grouped()
    expected, options = table_of(adata.copy()), {}
    if kind == "csr":
        adata.X = sparse.csr_matrix(adata.X)
    elif kind == "backed":
        adata.write_h5ad(tmp_path / "a.h5ad")
        adata = ad.read_h5ad(tmp_path / "a.h5ad", backed="r")
    elif kind == "dask":
        adata.X = pytest.importorskip("dask.array").from_array(adata.X, chunks=(5, 7))
    else:
        adata.layers["log"], adata.X, options = adata.X.copy(), adata.X * 0, {"layer": "log"}
    pd.testing.assert_frame_equal(table_of(adata, **options), expected)


def test_masked_genes_and_unlabelled_samples_are_left_out():
    adata, mask = grouped(), np.arange(40) % 3 > 0
    expected = table_of(adata[1:, mask].copy())
    adata.obs.loc["0", "group"] = np.nan
    adata.X[0], adata.X[:, 0] = np.nan, np.nan
    pd.testing.assert_frame_equal(table_of(adata, mask_var=mask), expected)


@pytest.mark.parametrize(
    ("columns", "symbol", "description"),
    [
        (["Gene Symbol", "Gene Title"], "Gene Symbol", "Gene Title"),
        (["GENENAME", "SYMBOL"], "SYMBOL", "GENENAME"),
        (["gene_name", "gene_type"], "gene_name", None),
        (["Description"], None, "Description"),
        (["chromosome"], None, None),
    ],
)
def test_symbols_and_descriptions_are_found_by_their_headers(columns, symbol, description):
    adata = grouped()
    for column in columns:
        adata.var[column] = pd.Categorical(column + adata.var_names)
    table = table_of(adata, mask_var=np.arange(40) % 3 > 0)
    for kind, column in {"symbol": symbol, "description": description}.items():
        assert (table[kind] == column + table["gene"]).all() if column else kind not in table


def test_a_named_column_of_symbols_and_its_gaps_survive_saving(tmp_path):
    adata = grouped(n_genes=4)
    adata.var["gene"], adata.var["symbol"] = adata.var_names, "---"
    assert "symbol" not in table_of(adata)
    adata.var["mine"] = ["TP53", None, "---", " MYC "]
    table_of(adata, gene_symbols="mine")
    adata.write_h5ad(tmp_path / "a.h5ad")
    table = ad.read_h5ad(tmp_path / "a.h5ad").uns["markers"]["table"]
    assert table.groupby("gene")["symbol"].first().tolist() == ["TP53", "", "", "MYC"]
    adata.var["symbol"] = list("abcd")
    assert "symbol" not in table_of(adata, gene_symbols=False)
    with pytest.raises(KeyError, match="gene_symbols='absent'"):
        table_of(adata, gene_symbols="absent")


def test_bad_input_is_named_and_writes_nothing():
    adata = grouped()
    adata.obs["same"] = "a"
    with pytest.raises(ValueError, match="two groups or more"):
        hb.tl.markers(adata, "same")
    with pytest.raises(ValueError, match="n_genes"):
        table_of(adata, n_genes=0)
    adata.X[2, 5] = np.inf
    with pytest.raises(ValueError, match="1 gene has infinite values"):
        table_of(adata)
    adata.X[:] = 1
    with pytest.raises(ValueError, match="constant"):
        table_of(adata)
    assert not adata.uns

"""What SigClust, SigPal and DiProPerm have in common: labels, containers, storage, interrupts."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hdlss_bio as hb
from hdlss_bio._core.base import montecarlo
from hdlss_bio._core.base.matrix import Matrix

CALLS = {
    "sigclust": ("sigclust", {"n_sim": 300}),
    "sigpal": ("sigpal", {"n_sim": 300}),
    "sigpal_gaussian": ("sigpal", {"n_sim": 60, "null": "gaussian", "method": "s3lda"}),
    "diproperm": ("diproperm", {"n_perm": 60}),
}


@pytest.fixture(params=CALLS)
def run(request):
    name, options = CALLS[request.param]

    def call(adata, groupby="group", **more):
        result = getattr(hb.tl, name)(adata, groupby, key_added="test", **options | more)
        return (adata if result is None else result).uns["test"]

    return call


def make(n_genes=60):
    rng = np.random.default_rng(0)
    adata = ad.AnnData(rng.normal(size=(14, n_genes)) * (rng.random((14, n_genes)) < 0.7))
    adata.obs["group"] = pd.Categorical(["a", "b"] * 6 + [None] * 2)
    return adata


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["x", "y"] * 6 + [None, ""], ["x", "y"]),
        ([1, 2] * 6 + [np.nan] * 2, ["1", "2"]),
        (pd.array([-1, 1] * 6 + [None] * 2, dtype="Int64"), ["-1", "1"]),
        (pd.array([False, True] * 6 + [None] * 2, dtype="boolean"), ["False", "True"]),
        (pd.Categorical(["x", "y"] * 6 + [None] * 2, ["w", "x", "y", "z"]), ["x", "y"]),
    ],
)
def test_labels_of_any_type_give_one_result(run, labels, names):
    adata = make()
    expected = run(adata)
    adata.obs["other"] = labels
    found = run(adata, "other")
    assert list(found["table"].loc[0, ["group_a", "group_b"]]) == names
    np.testing.assert_array_equal(found["null"], expected["null"])
    assert found["table"]["pvalue"][0] == expected["table"]["pvalue"][0]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["a"] * 14, "form 1 group"),
        ([None] * 14, "form 0 groups"),
        (pd.Categorical(["a"] * 7 + [None] * 7, ["a", "b"]), "Label samples of another class"),
        (["a"] * 13 + ["b"], "too small: 'b'"),
    ],
)
def test_bad_groups_are_refused(run, labels, message):
    adata = make()
    adata.obs["group"] = labels
    with pytest.raises(ValueError, match=message):
        run(adata)
    assert not adata.uns


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda x: np.r_[x[:-1], x[:1]], "duplicated"),
        (lambda x: np.where(x == x.max(), np.nan, x), "missing values"),
        (np.ones_like, "constant"),
    ],
)
def test_bad_values_are_refused(run, spoil, message):
    adata = make()
    adata.X = spoil(adata.X)
    with pytest.raises(ValueError, match=message):
        run(adata)


@pytest.mark.parametrize(
    ("tool", "option", "value"),
    [
        *[("sigclust", name, "other") for name in ("covariance", "noise", "search", "n_sim")],
        *[("sigpal", name, "other") for name in ("method", "null", "covariance", "axes")],
        *[("diproperm", name, "other") for name in ("direction", "statistic", "balanced")],
        ("sigpal", "penalty", 1),
        ("sigpal", "margin_weight", -1),
        ("diproperm", "n_perm", 0),
    ],
)
def test_bad_options_are_named(tool, option, value):
    with pytest.raises(ValueError, match=option):
        getattr(hb.tl, tool)(make(), "group", **{option: value})


def test_seed_decides_the_result_for_any_number_of_threads(run):
    one, two, other = run(make(), n_jobs=1), run(make(), n_jobs=2), run(make(), rng=1)
    np.testing.assert_array_equal(one["null"], two["null"])
    assert (one["null"] != other["null"]).any()


@pytest.mark.parametrize("container", ["csr", "csc", "backed", "zarr", "dask"])
def test_any_container_is_read_in_blocks(run, container, tmp_path, monkeypatch):
    monkeypatch.setattr("hdlss_bio._core.base.matrix._BLOCK_VALUES", 1)
    monkeypatch.setattr("hdlss_bio._core.significance.noise._MIN_SAMPLE", 100)
    monkeypatch.delattr(Matrix, "to_array")
    expected, adata = run(make(600)), make(600)
    if container == "dask":
        adata.X = pytest.importorskip("dask.array").from_array(adata.X, chunks=(5, 170))
    elif container == "zarr":
        adata.X = pytest.importorskip("zarr").array(adata.X, chunks=(5, 170))
    else:
        adata.X = (sparse.csc_matrix if container == "csc" else sparse.csr_matrix)(adata.X)
    if container == "backed":
        adata.write_h5ad(tmp_path / "data.h5ad")
        adata = ad.read_h5ad(tmp_path / "data.h5ad", backed="r")
    found = run(adata)
    pd.testing.assert_frame_equal(found["table"], expected["table"])
    np.testing.assert_allclose(found["null"], expected["null"])


@pytest.mark.parametrize("n_genes", [1, 3, 13])
def test_few_genes_work_in_any_units(run, n_genes):
    adata = make()
    adata.obsm["few"] = np.random.default_rng(1).normal(size=(14, n_genes))
    adata.obsm["scaled"] = adata.obsm["few"] * 2.0**-20
    plain, scaled = (run(adata, use_rep=rep)["table"] for rep in ("few", "scaled"))
    pd.testing.assert_frame_equal(plain[["z", "pvalue"]], scaled[["z", "pvalue"]])


def test_three_groups_survive_h5ad(run, tmp_path):
    adata = make()
    adata.obs["group"] = pd.Categorical(list("aaaabbbbbccccc"))
    expected = run(adata)
    adata.write_h5ad(tmp_path / "result.h5ad")
    found = ad.read_h5ad(tmp_path / "result.h5ad").uns["test"]
    assert found.keys() == expected.keys()
    assert list(found["table"]["group_a"] + found["table"]["group_b"]) == ["ab", "ac", "bc"]
    np.testing.assert_array_equal(found["null"], expected["null"])


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize(("tool", "options"), CALLS.values())
def test_interrupt_stops_the_draws_and_changes_nothing(tool, options, n_jobs, monkeypatch):
    sizes, draw = [], montecarlo._draw

    def interrupted(sampler, statistic, task):
        sizes.append(task[1])
        if len(sizes) == 2:
            raise KeyboardInterrupt
        return draw(sampler, statistic, task)

    monkeypatch.setattr(montecarlo, "_draw", interrupted)
    adata = make()
    endless = {name: 10**7 if name[:2] == "n_" else value for name, value in options.items()}
    with pytest.raises(KeyboardInterrupt):
        getattr(hb.tl, tool)(adata, "group", n_jobs=n_jobs, **endless)
    assert sum(sizes) <= 1000
    assert not adata.uns
    assert not adata.varm
    pd.testing.assert_frame_equal(adata.obs, make().obs)
    np.testing.assert_array_equal(adata.X, make().X)

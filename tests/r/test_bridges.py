"""The bridges against the real R packages."""

import doctest
import json
import os
import warnings

import anndata
import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster

import hdlss_bio as hb

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:R's sigclust. longer object length"),
]

LIBRARY_PATH = os.environ.get("LD_LIBRARY_PATH")
QUICK = {"mclust": {"n_clusters": 2}, "sparcl": {"n_clusters": 2, "l1_bound": 2}}
QUICK["sigclust"] = {"n_sim": 5}
MARKS = {"mclust": (), **{name: pytest.mark.cran(name) for name in ("sparcl", "sigclust")}}


@pytest.fixture(params=[pytest.param(name, marks=MARKS[name]) for name in QUICK])
def bridge(request, need):
    need(request.param)
    tool = getattr(hb.r, request.param)
    return f"r_{request.param}", lambda adata, **more: tool(adata, **QUICK[request.param], **more)


def test_mclust_gives_the_labels_of_rscript(need, rscript, adata, same):
    need("mclust")
    hb.r.mclust(adata, 3, rng=7)
    code = "library(mclust); set.seed(7); f <- Mclust(x, 3); c(f$classification, f$bic)"
    *labels, bic = rscript(code, adata.X)
    assert same(adata.obs["r_mclust"], labels)
    assert adata.uns["r_mclust"]["bic"]["bic"].max() == pytest.approx(bic)
    assert np.array_equal(adata.obsm["r_mclust"].argmax(axis=1), adata.obs["r_mclust"].cat.codes)
    assert adata.obs["r_mclust"].value_counts(sort=False).is_monotonic_decreasing


def test_mclust_chooses_the_number_of_clusters(need, separated, same):
    need("mclust")
    hb.r.mclust(separated, models="EII")
    assert same(separated.obs["r_mclust"], separated.obs["class"])
    assert separated.uns["r_mclust"]["bic"]["n_clusters"].tolist() == list(range(1, 10))
    hb.r.mclust(separated, 1)
    assert list(separated.obs["r_mclust"].cat.categories) == ["0"]
    separated.obsm["one"] = separated.X[:, :1]
    hb.r.mclust(separated, 3.0, use_rep="one")
    assert same(separated.obs["r_mclust"], separated.obs["class"])


def test_an_error_in_r_is_a_runtime_error_and_writes_nothing(need, adata):
    need("mclust")
    with pytest.raises(RuntimeError, match="mclust failed: no model could be fitted"):
        hb.r.mclust(adata, 3, models="VVV")
    assert not adata.uns
    assert list(adata.obs) == ["class"]


def test_warnings_in_r_are_python_warnings(need, r, adata):
    need("mclust")
    r("suppressMessages(library(mclust)); mclust.options(warn = TRUE)")
    try:
        with pytest.warns(UserWarning, match="R's mclust: ") as caught:
            hb.r.mclust(adata, 3, models=["EII", "VVV"])
    finally:
        r("mclust.options(warn = FALSE); detach('package:mclust')")
    assert caught[0].filename == __file__


@pytest.mark.cran("sparcl")
def test_tuned_sparse_kmeans_gives_the_result_of_rscript(need, rscript, adata, same):
    need("sparcl")
    hb.r.sparcl(adata, 3, l1_bound=[1.5, 3], n_perm=2, rng=5)
    code = """library(sparcl); set.seed(5)
    p <- KMeansSparseCluster.permute(x, 3, nperms = 2, wbounds = c(1.5, 3))
    f <- KMeansSparseCluster(x, 3, wbounds = p$bestw)[[1]]; c(p$gaps, f$Cs, f$ws)"""
    gaps, labels, weights = np.split(rscript(code, adata.X), [2, 32])
    assert same(adata.obs["r_sparcl"], labels)
    np.testing.assert_allclose(adata.var["r_sparcl"], weights)
    np.testing.assert_allclose(adata.uns["r_sparcl"]["tuning"]["gap"], gaps)


@pytest.mark.cran("sparcl")
def test_sparse_hierarchical_gives_the_tree_of_rscript(need, rscript, adata, same):
    need("sparcl")
    hb.r.sparcl(adata, 4, method="hierarchical", linkage="complete", n_perm=2)
    code = """library(sparcl); set.seed(0); p <- HierarchicalSparseCluster.permute(x, nperms = 2)
    f <- HierarchicalSparseCluster(x, method = "complete", wbound = p$bestw)
    c(cutree(f$hc, 4), cutree(f$hc, 3), tail(f$hc$height, 3), f$ws)"""
    four, three, heights, weights = np.split(rscript(code, adata.X), [30, 60, 63])
    linkage = hb.tl.to_linkage(adata, "r_sparcl")
    assert same(adata.obs["r_sparcl"], four)
    assert same(fcluster(linkage, 3, "maxclust"), three)
    np.testing.assert_allclose(linkage[-3:, 2], heights)
    np.testing.assert_allclose(adata.var["r_sparcl"], weights)


@pytest.mark.parametrize("name", ["colon", "lymphoma"])
@pytest.mark.parametrize("bound", [5, 18])
@pytest.mark.cran("sparcl")
def test_sparcl_reproduces_the_reference(need, cohort, reference_dir, same, name, bound):
    need("sparcl")
    expected = json.loads((reference_dir / "sparcl.json").read_text())[name][f"wbound{bound}"]
    adata = cohort(name)
    hb.r.sparcl(adata, expected["K"], l1_bound=bound, rng=1)
    weights = adata.var["r_sparcl"].to_numpy()
    assert same(adata.obs["r_sparcl"], expected["labels"])
    assert (np.flatnonzero(weights) + 1).tolist() == expected["nonzero_genes"]
    np.testing.assert_allclose(weights[weights > 0], expected["weights"], atol=1e-12)
    assert adata.uns["r_sparcl"]["objective"] == pytest.approx(expected["objective"])


@pytest.mark.parametrize(("covariance", "icovest"), [("soft", 1), ("sample", 2), ("hard", 3)])
@pytest.mark.cran("sigclust")
def test_sigclust_reproduces_the_reference(need, cohort, reference_dir, covariance, icovest):
    need("sigclust")
    expected = json.loads((reference_dir / "sigclust.json").read_text())["colon"]
    expected, adata = expected[f"icovest{icovest}"], cohort("colon")
    hb.r.sigclust(adata, n_sim=5, n_init=50, covariance=covariance, rng=1)
    result = adata.uns["r_sigclust"]
    assert result["table"]["statistic"][0] == pytest.approx(expected["xcindex"])
    assert result["table"]["noise_variance"][0] == pytest.approx(expected["simbackvar"])
    # R draws no random number for an eigenvalue of exactly 0, so with the sample covariance the
    # stream depends on how the machine rounds.
    if covariance != "sample":
        np.testing.assert_allclose(result["null"][0], expected["simcindex"][:5], atol=1e-6)
    np.testing.assert_allclose(result["eigenvalues"][0], expected["vsimeigval"], atol=1e-8)


def cluster_index(x, labels):
    within = sum(x[labels == k].var(axis=0).sum() * (labels == k).sum() for k in set(labels))
    return within / (x.var(axis=0).sum() * len(x))


@pytest.mark.parametrize("n_init", [1, 5])
@pytest.mark.cran("sigclust")
def test_sigclust_stores_the_split_that_r_tested(need, rscript, adata, n_init):
    need("sigclust")
    adata = adata[:, 8:].copy()
    hb.r.sigclust(adata, n_sim=19, n_init=n_init, rng=3)
    code = f"""set.seed(3); f <- sigclust::sigclust(x, 19, {n_init})
    c(f@xcindex, f@pval, f@pvalnorm)"""
    index, pvalue, gaussian = rscript(code, adata.X)
    row = adata.uns["r_sigclust"]["table"].iloc[0]
    assert cluster_index(adata.X, adata.obs["r_sigclust"].to_numpy()) == pytest.approx(index)
    assert row["pvalue"] == pytest.approx((1 + 19 * pvalue) / 20)
    assert row["pvalue_gaussian"] == pytest.approx(gaussian)


@pytest.mark.cran("sigclust")
def test_sigclust_tests_each_pair_of_labelled_groups(need, separated):
    need("sigclust")
    separated.obs.loc["sample_1", "class"] = np.nan
    hb.r.sigclust(separated, "class", n_sim=19)
    table = separated.uns["r_sigclust"]["table"]
    assert len(table) == 3
    assert (table["pvalue"] == 1 / 20).all()
    for row in table.itertuples():
        pair = separated[separated.obs["class"].isin([row.group_a, row.group_b])]
        assert row.statistic == pytest.approx(cluster_index(pair.X, pair.obs["class"].to_numpy()))


def test_bridges_leave_r_as_they_found_it(bridge, r, adata, capfd):
    _, run = bridge
    state = "list(ls(all.names = TRUE), search(), RNGkind(), globalenv()$.Random.seed)"
    try:
        for setup in ("set.seed(9, 'Wichmann-Hill')", "rm(.Random.seed)"):
            r(setup)
            before = r(state)
            run(adata)
            assert r["identical"](before, r(state))[0]
    finally:
        r("RNGkind('default')")
    assert capfd.readouterr() == ("", "")
    assert os.environ.get("LD_LIBRARY_PATH") == LIBRARY_PATH


def test_bridges_follow_the_conventions(bridge, adata, tmp_path):
    key, run = bridge
    adata.var_names = [f"`'); stop({k}) #" for k in range(adata.n_vars)]
    mask = np.arange(adata.n_vars) % 2 == 0
    expected = run(adata[:, mask], copy=True).obs[key]
    adata.layers["values"], adata.obsm["values"] = adata.X, adata.X[:, mask]
    adata.X = np.zeros(adata.shape)
    run(adata, layer="values", mask_var=mask, rng=np.random.default_rng(0))
    run(adata, use_rep="values", key_added="rep")
    adata.write_h5ad(tmp_path / "saved.h5ad")
    saved = anndata.read_h5ad(tmp_path / "saved.h5ad")
    assert saved.obs[key].tolist() == saved.obs["rep"].tolist() == expected.tolist()


def test_a_global_rpy2_conversion_changes_nothing(need, adata):
    need("mclust")
    from rpy2.robjects import default_converter, numpy2ri

    expected = hb.r.mclust(adata, 2, copy=True).obs
    with (default_converter + numpy2ri.converter).context():
        assert hb.r.mclust(adata, 2, copy=True).obs.equals(expected)


def test_compare_takes_a_bridge(bridge, adata):
    key, run = bridge
    options = {name: value for name, value in QUICK[key[2:]].items() if name != "n_clusters"}
    hb.tl.compare(adata, 2, methods=[key, "kmeans"], options={key: options}, rng=4)
    run(adata, rng=4)
    assert adata.uns["compare"]["table"]["status"].tolist() == ["ok", "ok"]
    assert adata.obs[f"compare_{key}"].tolist() == adata.obs[key].tolist()


@pytest.mark.parametrize(
    ("name", "package"),
    [
        *(pytest.param(name, name, marks=MARKS[name]) for name in QUICK),
        ("to_anndata", "SummarizedExperiment"),
        ("to_summarized_experiment", "SummarizedExperiment"),
    ],
)
def test_docstring_example(need, name, package):
    need(package)
    text = getattr(hb.r, name).__doc__.replace("# doctest: +SKIP", "")
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        result = doctest.DocTestRunner().run(example)
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("mclust", {"n_clusters": 2.5}, "whole number"),
        ("mclust", {"n_clusters": []}, "whole number"),
        ("mclust", {"n_clusters": 31}, "Too few samples"),
        ("mclust", {"models": "EII); quit("}, "Choose one of"),
        ("sparcl", {"n_clusters": 2, "l1_bound": 1}, "above 1"),
        ("sparcl", {"n_clusters": 2, "method": "ward"}, "Choose one of"),
        ("sigclust", {"groupby": "nothing"}, "not in adata.obs"),
        ("sigclust", {"rng": -1}, "whole number"),
    ],
)
def test_bad_arguments_are_refused_before_r(adata, name, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(hb.r, name)(adata, **options)


def test_data_that_r_cannot_take_are_refused(adata):
    wide = anndata.AnnData(np.random.default_rng(0).normal(size=(300, 6000)))
    with pytest.raises(ValueError, match="Keep at most 5,270 genes"):
        hb.r.mclust(wide)
    with pytest.raises(ValueError, match="44,850 pairs"):
        hb.r.sparcl(wide, 2, method="hierarchical")
    with pytest.raises(ValueError, match="Keep at most 15,811 genes"):
        hb.r.sigclust(anndata.AnnData(wide.X.reshape(-1, 20_000)))
    adata.X[0, 0] = np.nan
    with pytest.raises(ValueError, match="1 gene has missing values"):
        hb.r.sigclust(adata)

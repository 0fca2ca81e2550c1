import anndata
import numpy as np
import pandas as pd
import pytest
import slow_ppclust as slow
from anndata import AnnData
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import hdlss_bio as hb
from benchmarks._tools import run_r
from hdlss_bio._core.genes.rank_mixture import refined
from hdlss_bio._core.genes.ranktest import rank_genes
from hdlss_bio.datasets._fetch import r_objects

seeds, orders = st.integers(0, 2**32 - 1), st.sampled_from(["center", "median"])
ari = hb.metrics.adjusted_rand


def labels(values, **options):
    found = hb.tl.ppclust(AnnData(values), copy=True, **options)
    return found.var["ppclust"].astype(int).to_numpy()


def study(seed=0, n=8, genes=600):
    return hb.simulate.ppclust(n_replicates=n, n_genes=genes, rng=seed)


@given(seeds, orders, st.sampled_from([1e-2, 1e-8]), st.sampled_from([0.5, 5]))
def test_agrees_with_the_slow_algorithm(seed, order, alpha, spread):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(7, 90)) + spread * rng.standard_t(2, 90)
    values[5:][rng.random((2, 90)) < 0.3] = np.nan
    table = slow.gene_table(values)
    # The slow version does not say how to break ties in both median and mean.
    assume(len(np.unique(table[:, :2], axis=0)) == len(table))
    ours = labels(values, alpha=alpha, order=order, refine=False)
    theirs = slow.ppclust(values, alpha, order)
    assert_array_equal(ours == 0, theirs == 0)
    assert_array_equal(pd.factorize(ours)[0], pd.factorize(theirs)[0])


@pytest.mark.cran("Rclust")
def test_close_to_the_authors_code():
    values = study(n=5, genes=2000).X
    theirs = run_r("capture.output(found <- Rclust::ppclust(x, 1e-8)); found$cluster", values.T)
    assert ari(labels(values, refine=False), theirs) > 0.9


@pytest.mark.parametrize(("n", "floor"), [(5, 0.81), (10, 0.89), (15, 0.93), (20, 0.95)])
def test_study_one(n, floor):
    runs = [study(seed, n, 4000) for seed in range(10)]
    assert np.mean([ari(run.var["class"], labels(run.X)) for run in runs]) >= floor


@given(seeds, orders, st.booleans())
def test_study_two_gives_the_same_labels(seed, order, refine):
    plain, skewed = (hb.simulate.ppclust(s, n_genes=500, rng=seed).X for s in ("I", "II"))
    options = {"order": order, "refine": refine}
    assert_array_equal(labels(plain, **options), labels(skewed, **options))


@given(seeds, orders, st.booleans(), st.sampled_from([0, 1, 6]))
def test_order_of_genes_and_samples_does_not_matter(seed, order, refine, digits):
    rng, values = np.random.default_rng(seed), study(seed, 4).X.round(digits)
    values[2:][rng.random((2, 600)) < 0.1] = np.nan
    genes, options = rng.permutation(600), {"order": order, "refine": refine}
    shuffled = rng.permuted(values, axis=0)[:, genes]
    assert_array_equal(labels(shuffled, **options), labels(values, **options)[genes])


@given(seeds, orders, st.booleans(), st.sampled_from([0, 0.1, 3]))
def test_the_table_describes_the_labels(seed, order, refine, spread):
    adata = study(seed, genes=200)
    adata.X = adata.X + spread * np.random.default_rng(seed).standard_t(2, 200)
    hb.tl.ppclust(adata, alpha=1e-4, order=order, refine=refine)
    table, found = adata.uns["ppclust"]["groups"].set_index("group"), adata.var["ppclust"]
    genes, levels = slow.gene_table(adata.X), []
    assert list(table.index) == list(found.cat.categories)
    for group, row in table.iterrows():
        members = (found == group).to_numpy()
        assert row["size"] == members.sum() > 0
        assert_allclose(row["median"], np.median(np.median(adata.X[:, members], axis=0)))
        if group == "0":
            assert np.isnan([row["z"], row["pvalue"]]).all()
            continue
        levels.append(np.quantile(genes[members, 0], 0.5, method="lower"))
        assert int(group) == len(levels)
        assert_allclose(row["z"], slow.z_value(genes[members]), atol=1e-8)
        assert row["pvalue"] == pytest.approx(stats.norm.sf(row["z"]))
        assert row["pvalue"] >= 1e-4
    assert levels == sorted(levels)


def test_group_zero_holds_the_gene_that_fits_nowhere_with_or_without_refining():
    values = study(n=20, genes=200).X
    values[:, 7] = np.linspace(50, 51, 20)
    values = values[:, :130]
    rough, fine = (labels(values, alpha=1e-3, refine=refine) for refine in (False, True))
    assert rough[7] == 0
    assert_array_equal(rough == 0, fine == 0)
    assert (rough != fine).any()


def test_refining_dissolves_a_spurious_group_and_leaves_group_zero():
    rng = np.random.default_rng(0)
    genes = rank_genes(rng.normal(size=(10, 400)) + np.repeat([0, 6], 200))
    start = np.repeat([1, 3], 200)
    start[[100, 300]], start[5] = 2, 0
    expected = np.repeat([1, 2], 200)
    expected[5] = 0
    assert_array_equal(refined(genes, start, 5.6)[0], expected)


@pytest.mark.parametrize(
    ("sizes", "shifts"), [([1000, 1000], [0, 5]), ([100, 3000, 100], [-3, 0, 3])]
)
def test_refining_merges_and_splits_to_find_clear_groups(sizes, shifts):
    truth = np.repeat(np.arange(len(sizes)), sizes)
    values = np.random.default_rng(0).normal(size=(8, len(truth))) + np.array(shifts)[truth]
    assert np.mean(labels(values) == truth + 1) > 0.99


def test_refining_gives_way_where_levels_form_a_continuum():
    adata = hb.datasets.golub()
    hb.tl.ppclust(adata)
    assert adata.uns["ppclust"]["refine_steps"] == 0
    assert_array_equal(adata.var["ppclust"].astype(int), labels(adata.X, refine=False))


def test_one_distribution_is_one_group():
    assert set(labels(np.random.default_rng(0).exponential(size=(4, 3000)))) == {1}


def test_tiny_levels_still_split():
    values = np.random.default_rng(0).normal(size=(10, 4000)) + np.repeat([0, 5], 2000)
    assert labels(values, alpha=1e-300).max() == 2


def test_sweep_is_a_run_at_each_level():
    adata = study()
    hb.tl.ppclust(adata, sweep=[1e-30, 0.1, 1e-3])
    runs = {alpha: labels(adata.X, alpha=alpha) for alpha in (0.1, 1e-3, 1e-30)}
    expected = [[alpha, run.max(), (run == 0).sum()] for alpha, run in runs.items()]
    assert adata.uns["ppclust"]["sweep"].to_numpy().tolist() == expected
    hb.tl.ppclust(adata, alpha=3e-7, sweep=True)
    assert 3e-7 in adata.uns["ppclust"]["sweep"]["alpha"].tolist()
    hb.tl.ppclust(adata)
    assert "sweep" not in adata.uns["ppclust"]


@pytest.mark.parametrize("order", ["center", "median"])
@pytest.mark.parametrize("rate", [0.02, 0.5, 5])
def test_counts_with_many_zeros(order, rate):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rate * rng.lognormal(0, 2, 2000), (6, 2000))
    found = labels(counts, order=order)
    assert_array_equal(found, labels(sparse.csr_matrix(counts), order=order))
    alike = np.unique(np.sort(counts, axis=0), axis=1, return_inverse=True)[1].ravel()
    assert (pd.Series(found).groupby(alike).nunique() == 1).all()
    assert found.max() > 1


def test_constant_genes_are_grouped_only_with_their_equals():
    values = np.tile(np.r_[np.arange(30000.0), -5, -5], (3, 1))
    values[:, 29999] = 40000, 40001, 40002
    found = labels(values)
    assert found[-2] == found[-1] == 1
    assert (found[:-2] == 0).all()


def test_no_group_at_all():
    adata = AnnData(np.arange(60.0).reshape(2, 30).T)
    hb.tl.ppclust(adata, sweep=True)
    assert list(adata.var["ppclust"]) == ["0", "0"]
    assert adata.uns["ppclust"]["groups"]["size"].tolist() == [2]


@pytest.mark.filterwarnings("ignore:.*(zarr|shard)")
@pytest.mark.parametrize("kind", ["h5ad", "zarr"])
def test_mask_layer_and_round_trip(kind, tmp_path):
    adata = study()
    values, adata.var["used"] = adata.X.copy(), np.arange(600) % 3 > 0
    adata.layers["raw"], adata.X = values.copy(), np.zeros(adata.shape)
    hb.tl.ppclust(adata, layer="raw", mask_var="used", sweep=True, key_added="k")
    getattr(adata, f"write_{kind}")(tmp_path / f"x.{kind}")
    read = getattr(anndata, f"read_{kind}")(tmp_path / f"x.{kind}")
    assert_array_equal(read.var["k"].isna(), ~adata.var["used"])
    assert_array_equal(read.var["k"].dropna().astype(int), labels(values[:, adata.var["used"]]))
    assert_array_equal(adata.layers["raw"], values)
    for table in ("groups", "sweep"):
        pd.testing.assert_frame_equal(
            read.uns["k"][table], adata.uns["k"][table], check_dtype=False
        )


@pytest.mark.parametrize(("tissue", "genes"), [("adenoma", 4175), ("carcinoma", 4234)])
def test_notterman(data_dir, tissue, genes):
    samples = hb.datasets.notterman(tissue)
    pairs = hb.pp.paired_difference(samples, "pair", "class", "tumour", "normal")
    # The file also holds the differences that its author took.
    table = r_objects(f"diflog{tissue}.rda")[f"diflog{tissue}"]
    assert_allclose(pairs.X, table.iloc[:, -pairs.n_obs :].to_numpy(float).T, atol=1e-4)
    hb.tl.ppclust(pairs, alpha=1e-10)
    groups = pairs.uns["ppclust"]["groups"]
    assert groups["size"].sum() == pairs.var["ppclust"].count() == genes
    assert len(groups) > 1
    assert groups["median"].is_monotonic_increasing
    assert abs(groups["median"][groups["size"].idxmax()]) < 0.05


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([[1, np.nan, 3], [2, 5, 4]], {}, r"fewer than two in 1 gene \('1'\).*filter_missing"),
        ([[1, 2, 3]], {}, "at least 2 samples"),
        ([[1], [2]], {}, "2 genes"),
        ([[1, 2, 3], [1, 2, 3]], {}, "samples are identical"),
        (None, {"alpha": 0}, "between 0 and 1"),
        (None, {"alpha": 0.9}, "below 0.5"),
        (None, {"order": "mean"}, "'center', 'median'"),
        (None, {"sweep": [1e-3, 2]}, "Each value in sweep"),
        (None, {"sweep": "yes"}, "Each value in sweep"),
    ],
)
def test_bad_input(values, options, message):
    adata = AnnData(np.array(values or [[1, 2], [3, 5]], dtype=float))
    with pytest.raises(ValueError, match=message):
        hb.tl.ppclust(adata, **options)
    assert not adata.uns
    assert adata.var.columns.empty


def test_genes_centred_one_by_one_are_warned_of():
    adata = study()
    hb.pp.standardize(adata)
    with pytest.warns(UserWarning, match="same mean"):
        hb.tl.ppclust(adata)


@pytest.mark.parametrize("order", ["center", "median"])
@pytest.mark.parametrize("seed", range(4))
def test_the_largest_gap_split_follows_the_paper(order, seed):
    adata = hb.simulate.ppclust(n_replicates=6, n_genes=120, rng=seed)
    hb.tl.ppclust(adata, alpha=1e-3, order=order, split="gap", refine=False)
    expected = slow.ppclust(adata.X, 1e-3, order, "gap")
    assert hb.metrics.misclustered(expected, adata.var["ppclust"]) == 0
    assert list(adata.var["ppclust"] == "0") == list(expected == 0)


def test_an_unknown_split_is_refused():
    with pytest.raises(ValueError, match="'fraction', 'gap'"):
        hb.tl.ppclust(hb.simulate.ppclust(n_genes=120), split="half")

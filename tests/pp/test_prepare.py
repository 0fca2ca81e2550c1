import warnings

import anndata
import numpy as np
import pandas as pd
import pytest
from anndata import AnnData
from raw_values import COUNTS, FORMS, INTENSITIES, LOADING, NOISE
from scipy import sparse

import hdlss_bio as hb
from hdlss_bio._inputs.cautions import about_orientation
from hdlss_bio._inputs.matrix import pick_matrix
from hdlss_bio._inputs.preparation import prepare_like

pytestmark = pytest.mark.filterwarnings("error", "ignore:.* names are not unique")
LOGGED = FORMS["log intensities"][0]


def prepared(values, **options):
    return hb.pp.prepare(AnnData(values), copy=True, **options)


def as_tools_see(adata):
    return pick_matrix(adata).to_array("A test")


@pytest.mark.parametrize("form", FORMS)
def test_each_kind_is_recognized_and_prepared_once(form):
    values, scale = FORMS[form]
    adata = prepared(values)
    assert adata.uns["prepare"]["recipe"]["scale"] == scale
    assert np.isfinite(adata.X).all()
    assert {"share missing"} < set(adata.obs)
    raw = adata.layers.get("raw", adata.X)
    np.testing.assert_array_equal(raw, values[:, adata.var_names.astype(int)])
    np.testing.assert_array_equal(prepared(values, scale=scale).X, adata.X)
    for again in ("auto", scale):
        twice = hb.pp.prepare(adata, scale=again, copy=True)
        np.testing.assert_array_equal(twice.X, adata.X)
        assert twice.uns["preprocessing"].equals(adata.uns["preprocessing"])


# These forms no longer show how deep each sample was, so its noise cannot be corrected for.
HIDE_DEPTH = ("estimated counts", "tpm", "relative abundances")


@pytest.mark.parametrize("form", [form for form in FORMS if form not in HIDE_DEPTH])
def test_loading_is_not_left_in_the_values(form):
    values = prepared(FORMS[form][0]).X
    values = values - values.mean(axis=0)
    halves = np.repeat([1, -1], 12)
    # A direction that means nothing has an average share of the variance.
    assert np.square(halves @ values).sum() / 24 < 1.3 * np.square(values).sum() / 23


@pytest.mark.parametrize("form", ["cpm", "size-factor counts", "log10 counts", "log2 cpm"])
def test_the_counts_behind_other_forms_are_recovered(form):
    np.testing.assert_allclose(prepared(FORMS[form][0]).X, prepared(COUNTS).X, atol=1e-8)


def test_normalize_counts_follows_its_formula():
    solid = np.log(COUNTS[:, COUNTS.min(axis=0) >= 10])
    depth = np.exp([np.median(sample - solid.mean(axis=0)) for sample in solid])[:, None]
    depth /= np.quantile(depth, 0.1)
    z = COUNTS / depth
    z = z[:, (z >= 5).sum(axis=0) >= 4]
    adata = AnnData(sparse.csr_matrix(COUNTS))
    for _ in range(2):
        hb.pp.normalize_counts(adata)
        np.testing.assert_allclose(adata.X, np.log2(z + z / (2 * depth * (z + 4)) + 4))
    np.testing.assert_allclose(adata.obs["raw total"], COUNTS.sum(axis=1))
    assert sparse.issparse(adata.layers["raw"])


def test_complete_samples_lose_their_mean_and_nothing_else():
    adata = prepared(LOGGED)
    means = LOGGED.mean(axis=1)
    np.testing.assert_allclose(adata.X, LOGGED - means[:, None] + means.mean())
    np.testing.assert_allclose(adata.obs["raw level"], means)
    np.testing.assert_allclose(prepared(INTENSITIES).X, adata.X)
    np.testing.assert_array_equal(prepared(LOGGED, level=False).X, LOGGED)


@pytest.mark.parametrize(
    "values",
    [
        NOISE + np.log2(LOADING),
        FORMS["betas"][0],
        hb.simulate.mdp("II").X,
        hb.simulate.distance_vector().X,
        hb.simulate.shifted_pair().X,
        hb.simulate.four_clusters().X,
        hb.datasets.golub().X,
    ],
)
def test_a_shift_that_may_be_the_signal_stays(values):
    adata = prepared(values)
    np.testing.assert_array_equal(adata.X, values)
    assert "raw" not in adata.layers


@pytest.mark.parametrize("form", FORMS)
def test_one_raw_sample_is_prepared_as_its_cohort_was(form, tmp_path):
    raw = AnnData(FORMS[form][0])
    raw.var_names = [f"g{min(gene, 590)}" for gene in range(600)]
    hb.pp.prepare(raw, impute=None, top_genes=100, copy=True).write_h5ad(tmp_path / "x.h5ad")
    cohort = anndata.read_h5ad(tmp_path / "x.h5ad")
    for sample in (0, 23):
        alone = prepare_like(raw.to_df().iloc[[sample]], cohort.uns["prepare"], cohort.var_names)
        np.testing.assert_allclose(alone[0], cohort.X[sample], atol=1e-5)


@pytest.mark.parametrize("standardize", [None, "genes", "samples"])
def test_the_recipe_holds_the_options_and_survives_zarr(standardize, tmp_path):
    raw = AnnData(INTENSITIES)
    options = {"clip": (1e4, 1e6), "min_fold": 5, "standardize": standardize}
    cohort = hb.pp.prepare(raw, copy=True, **options)
    with warnings.catch_warnings(action="ignore"):  # AnnData announces its next zarr format.
        cohort.write_zarr(tmp_path / "x.zarr")
    cohort = anndata.read_zarr(tmp_path / "x.zarr")
    again = prepare_like(raw.to_df().iloc[:, ::-1], cohort.uns["prepare"], cohort.var_names)
    np.testing.assert_allclose(again, cohort.X, atol=1e-9)


@pytest.mark.parametrize("values", [COUNTS, INTENSITIES])
def test_new_samples_may_lack_genes(values):
    cohort, half = prepared(values), AnnData(values).to_df().iloc[:, ::2]
    found = prepare_like(half, cohort.uns["prepare"], cohort.var_names)
    has = cohort.var_names.isin(half.columns)
    assert np.isnan(found[:, ~has]).all()
    np.testing.assert_allclose(found[:, has], cohort.X[:, has], atol=0.15)


@pytest.mark.parametrize("form", ["log intensities", "log tpm", "betas"])
@pytest.mark.parametrize("where", ["h5ad", "sparse h5ad", "dask"])
def test_logged_values_stay_out_of_memory(form, where, tmp_path):
    values = FORMS[form][0]
    if where == "dask":
        adata = AnnData(pytest.importorskip("dask.array").from_array(values, chunks=200))
    else:
        AnnData(values if where == "h5ad" else sparse.csr_matrix(values)).write_h5ad(
            tmp_path / "x.h5ad"
        )
        adata = anndata.read_h5ad(tmp_path / "x.h5ad", backed="r")
    expected = prepared(values).X
    for _ in range(2):
        hb.pp.prepare(adata)
        assert not isinstance(adata.X, np.ndarray)
        assert not sparse.issparse(adata.X)
        np.testing.assert_allclose(as_tools_see(adata), expected)
    # A step that rewrites the values takes the shift in, once.
    loaded = adata.to_memory()[::2, 100:].copy()
    hb.pp.clip(loaded, -99, 99)
    np.testing.assert_allclose(as_tools_see(loaded), expected[::2, 100:])
    assert "level to subtract" not in loaded.obs


@pytest.mark.parametrize(("values", "options"), [(COUNTS, {}), (LOGGED, {"top_genes": 60})])
def test_a_backed_object_is_loaded_where_it_must_be(values, options, tmp_path):
    whole = AnnData(values)
    whole.raw = whole
    whole.write_h5ad(tmp_path / "x.h5ad")
    adata = anndata.read_h5ad(tmp_path / "x.h5ad", backed="r")
    copied = hb.pp.prepare(adata, copy=True, **options)
    assert adata.isbacked
    assert not adata.uns
    hb.pp.prepare(adata, **options)
    for result in (adata, copied):
        np.testing.assert_allclose(as_tools_see(result), prepared(values, **options).X)
        np.testing.assert_array_equal(result.raw.X, values)


def test_layers_views_and_raw_values_put_back():
    adata = AnnData(np.zeros_like(COUNTS), layers={"counts": COUNTS})
    view = adata[:20]
    hb.pp.prepare(view, layer="counts")
    np.testing.assert_array_equal(view.X, prepared(COUNTS[:20]).X)
    assert not adata.X.any()
    assert not adata.uns
    assert "raw" not in view.layers
    adata = prepared(INTENSITIES)
    first, adata.X = adata.X.copy(), adata.layers["raw"].copy()
    hb.pp.prepare(adata)
    np.testing.assert_array_equal(adata.X, first)


def test_a_layer_called_raw_is_not_replaced():
    adata = AnnData(INTENSITIES, layers={"raw": COUNTS})
    hb.pp.prepare(adata)
    np.testing.assert_array_equal(adata.layers["raw"], COUNTS)
    np.testing.assert_array_equal(adata.layers["raw_input"], INTENSITIES)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (COUNTS, {"scale": "rpkm"}, "Choose one of"),
        (COUNTS, {"clip": 5}, "a floor and a ceiling"),
        (COUNTS, {"level": "yes"}, "True, False or None"),
        (COUNTS, {"clip": (1, 9), "min_fold": 100}, "none would be left"),
        (NOISE, {"scale": "counts"}, "cannot be negative"),
        (NOISE, {"scale": "ratios"}, "cannot be negative"),
        (np.c_[COUNTS.T, COUNTS.T] * (np.arange(600) > 0)[:, None], {}, "no counts.*transposed"),
        (np.where(NOISE > 1.5, -np.inf, LOGGED), {}, "infinite"),
    ],
)
def test_a_failure_changes_nothing(values, options, message):
    adata = AnnData(values.copy())
    with pytest.raises(ValueError, match=message):
        hb.pp.prepare(adata, **options)
    np.testing.assert_array_equal(adata.X, values)
    assert not adata.uns
    assert adata.obs.columns.empty
    assert "raw" not in adata.layers


def test_a_scale_that_contradicts_the_values_or_the_record():
    with pytest.warns(UserWarning, match="do not look like"):
        prepared(COUNTS, scale="logged")
    with pytest.raises(ValueError, match="prepared already, as counts"):
        hb.pp.prepare(prepared(COUNTS), scale="intensities")


def test_the_missing_value_of_r_is_a_gap():
    values = LOGGED.copy()
    values.view(np.uint64)[0, :9] = 0x7FF00000000007A2
    assert prepared(values).obs["share missing"].iloc[0] == 9 / 600


# What is said of each kind in the cohorts' index.
SAID = {
    "raw counts": "counts mirna-counts otu-counts sc-counts",
    "logged counts": "sc-log",
    "TPM, FPKM": "sc-fpkm sc-rpkm",
    "raw intensities": "raw-array metabolite",
    "log ratios": "log-ratio-array",
    "logged already": "log-array log-rnaseq log-phosphoprotein processed-rnaseq",
    "methylation betas": "beta",
}


@pytest.mark.slow
def test_public_cohorts_are_taken_for_what_they_are(data_dir):
    if not (data_dir / "cohorts").is_dir():
        pytest.skip("The data folder has no cohorts.")
    said = {kind: words for words, kinds in SAID.items() for kind in kinds.split()}
    for cohort in pd.read_csv(data_dir / "cohorts/index.csv").itertuples():
        adata = hb.read(data_dir / f"cohorts/{cohort.name}.h5ad")
        hb.pp.prepare(adata)
        assert f"taken as {said[cohort.kind]}" in adata.uns["preprocessing"]["summary"][0]
        assert not about_orientation(adata)

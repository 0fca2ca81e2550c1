"""Gene programs: planted ones come back, noise gives none, and what is said of them is so."""

import warnings

import anndata as ad
import mudata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.decomposition import FastICA
from support import assert_same

import hdlss_bio as hb
from benchmarks.accuracy._planted_programs import NOISES, best_matches, modalities, planted
from hdlss_bio._core.programs.shape import shape_of
from hdlss_bio._presentation.programs import about_clusters, describe


def found(adata, *args, **options):
    return hb.tl.programs(adata, *args, copy=True, **options)


def test_planted_programs_come_back_with_their_genes():
    adata = found(planted())
    table, scores, loadings = adata.uns["programs"]["table"], *matrices(adata)
    assert list(table["program"]) == list(scores) == ["program_1", "program_2", "program_3"]
    assert best_matches(adata.obsm["truth"], scores).min() > 0.95
    assert table["variance_explained"].is_monotonic_decreasing
    assert set(table["shape"]) == {"gradient"}
    assert set(table["note"]) == {""}
    for row in table.itertuples():
        up, down = row.genes_up.split(", "), row.genes_down.split(", ")
        assert adata.var["program"][up + down].nunique() == 1
        assert loadings[row.program][up].min() > 0 > loadings[row.program][down].max()


def matrices(adata):
    return adata.obsm["programs"], adata.varm["programs"]


def test_loadings_and_variance_are_those_of_a_regression_on_the_scores():
    adata = found(planted())
    scores, loadings = matrices(adata)
    centered = adata.X - adata.X.mean(axis=0)
    slopes, left = np.linalg.lstsq(scores, centered)[:2]
    np.testing.assert_allclose(loadings, slopes.T, atol=1e-5)
    np.testing.assert_allclose(scores.std(), 1)
    total = adata.uns["programs"]["table"]["variance_explained"].sum()
    assert total == pytest.approx(1 - left.sum() / (centered**2).sum())


def test_they_are_the_independent_components_of_scikit_learn():
    adata = found(planted())
    peer = FastICA(3, random_state=0).fit_transform((adata.X - adata.X.mean(axis=0)).T)
    assert best_matches(peer, adata.varm["programs"]).min() > 0.99


@pytest.mark.parametrize("count", [1, 14])
def test_the_data_choose_the_number(count):
    adata = found(planted(n=100, d=800, count=count))
    assert adata.obsm["programs"].shape[1] == count


@pytest.mark.parametrize("size", [3, 10])
def test_one_wild_sample_is_no_program_and_hides_none(size):
    adata = planted()
    adata.X[0] += size * np.random.default_rng(1).normal(size=adata.n_vars)
    scores = found(adata).obsm["programs"]
    assert scores.shape[1] == 3
    assert best_matches(adata.obsm["truth"][1:], scores[1:]).min() > 0.9


def test_a_large_program_is_not_repeated_by_small_ones():
    adata = planted()
    rng = np.random.default_rng(1)
    adata.X += 3 * np.outer(rng.normal(size=adata.n_obs), rng.normal(size=adata.n_vars))
    correlations = found(adata).obsm["programs"].corr().to_numpy()
    assert correlations.shape == (4, 4)
    assert np.abs(np.triu(correlations, 1)).max() < 0.5


@pytest.mark.filterwarnings("ignore::hdlss_bio.exceptions.HdlssWarning")
@pytest.mark.parametrize("noise", NOISES)
def test_noise_gives_none(noise):
    for seed, shape in enumerate([(12, 300), (40, 30), (40, 300)]):
        adata = found(ad.AnnData(NOISES[noise](np.random.default_rng(seed), *shape)))
        assert adata.obsm["programs"].shape == (shape[0], 0)
        assert adata.uns["programs"]["table"].empty


def test_no_programs_can_be_tested_drawn_and_saved(tmp_path):
    adata = found(planted(count=0))
    adata.obs["months"], adata.obs["died"] = np.arange(1.0, 61), np.arange(60) % 2
    hb.tl.associations(adata, "programs", survival=("months", "died"))
    hb.tl.pathways(adata, "programs", {"first": adata.var_names[:20]})
    adata.write_h5ad(tmp_path / "none.h5ad")
    adata = ad.read_h5ad(tmp_path / "none.h5ad")
    assert adata.uns["associations"]["table"].empty
    assert adata.uns["pathways"]["table"].empty
    assert describe(adata) == []
    assert "No gene program" in hb.pl.programs(adata, show=False)[0].texts[0].get_text()


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.floats(0.1, 10))
def test_order_seed_and_units_change_nothing(seed, scale):
    adata = planted(n=30, effect=0.7)
    shuffled = adata[np.random.default_rng(seed).permutation(30)].copy()
    shuffled.X = scale * shuffled.X + 1
    one, other = found(adata), found(shuffled, rng=seed)[adata.obs_names]
    np.testing.assert_allclose(one.obsm["programs"], other.obsm["programs"], atol=1e-3)
    pd.testing.assert_frame_equal(*(x.uns["programs"]["table"] for x in (one, other)), atol=1e-3)


def test_a_given_number_is_reported_with_a_note_on_those_of_chance():
    table = found(planted(), 5).uns["programs"]["table"]
    assert list(table["note"]) == [""] * 3 + ["not found again"] * 2
    with pytest.raises(ValueError, match="room for 9 programs"):
        found(planted(n=10), 10)


def test_a_batch_is_a_program_unless_it_is_a_covariate():
    adata = planted()
    adata.obs["batch"] = np.resize(["a", "b"], 60)
    adata.X[::2] += np.random.default_rng(1).normal(size=adata.n_vars)
    shapes = found(adata).uns["programs"]["table"]["shape"]
    assert sorted(shapes) == ["gradient"] * 3 + ["two groups"]
    scores = found(adata, covariates="batch").obsm["programs"]
    assert scores.shape[1] == 3
    np.testing.assert_allclose(scores[::2].mean(), 0, atol=1e-9)


@pytest.mark.filterwarnings("ignore::hdlss_bio.exceptions.HdlssWarning")
def test_replicates_make_programs_of_noise_unless_they_share_a_subject():
    rng = np.random.default_rng(0)
    adata = ad.AnnData(
        rng.normal(size=(12, 300)).repeat(4, axis=0) + rng.normal(size=(48, 300)) / 3
    )
    adata.obs["patient"] = np.repeat(list("abcdefghijkl"), 4)
    assert found(adata).obsm["programs"].shape[1] > 0
    assert found(adata, subject="patient").obsm["programs"].shape[1] == 0


def test_shapes():
    normal = stats.norm.ppf(np.linspace(0.01, 0.99, 60))
    mixed = np.random.default_rng(0).permutation(normal)
    assert shape_of(normal) == shape_of(np.linspace(0, 1, 60)) == "gradient"
    assert shape_of(mixed + 8 * (np.arange(60) < 20)) == "two groups"
    assert shape_of(mixed + 12 * (np.arange(60) < 3)) == "a few samples"


def test_sex_depth_and_missing_values_are_named():
    adata = planted()
    sex = ["XIST", "RPS4Y1", "DDX3Y", "KDM5D", "UTY", "EIF1AY"]
    adata.var_names = [*adata.var_names[:-6], *sex]
    adata.X[::2, -6:] += [-6, 6, 6, 6, 6, 6]
    adata.obs["raw total"] = 1e6 * np.exp(adata.obsm["truth"][:, 0])
    adata.obs["share missing"] = stats.norm.cdf(adata.obsm["truth"][:, 1]) / 4
    notes = found(adata).uns["programs"]["table"]["note"]
    assert sorted(notes) == ["", "follows depth", "follows missing values", "probably sex"]


def test_only_a_level_of_all_genes_is_called_one():
    adata = planted(count=0)
    score = np.random.default_rng(1).normal(size=(60, 1))
    for genes, note in [(slice(40), ""), (slice(None), "follows the overall level")]:
        raised = adata.copy()
        raised.X[:, genes] += score
        with warnings.catch_warnings(action="ignore"):
            assert list(found(raised).uns["programs"]["table"]["note"]) == [note]


def test_the_program_that_clusters_lie_along_is_named():
    adata = planted()
    adata.obs["halves"] = np.where(adata.obsm["truth"][:, 0] > 0, "high", "low")
    adata = found(adata, clusters="halves")
    shares = adata.uns["programs"]["table"]["between_clusters"]
    assert list(np.sort(shares) > 0.3) == [False, False, True]
    said = about_clusters(describe(adata, clusters="halves"))
    assert said == f"The clusters lie along program {shares.argmax() + 1}."


def test_a_score_is_a_covariate():
    adata = found(planted())
    adata.obs["copy"] = adata.obsm["programs"]["program_1"]
    named, copied = (found(adata, covariates=x, key_added="rest") for x in ("program_1", "copy"))
    assert_same(named.obsm["rest"], copied.obsm["rest"])
    assert named.obsm["rest"].shape[1] == 2
    with pytest.raises(ValueError, match=r"would replace 'program_1'.*key_added"):
        found(adata, covariates="program_1")


def test_pathways_describe_programs_without_pvalues():
    adata = found(planted())
    sets = {"own": adata.var_names[:20], "other": adata.var_names[-20:]}
    hb.tl.pathways(adata, "programs", sets)
    table = adata.uns["pathways"]["table"].set_index(["program", "pathway"])
    assert table["pvalue"].isna().all()
    for name, loadings in adata.varm["programs"].items():
        expected = (loadings[:20].mean() - loadings[20:].mean()) / loadings.std(ddof=0)
        assert table["effect_size"][name, "own"] == pytest.approx(expected, abs=1e-4)
    assert [name for one in describe(adata) for name in one.pathways_up] == ["own"]
    with pytest.raises(ValueError, match="for groups, not programs"):
        hb.tl.pathways(adata, "programs", sets, reference="program_1")


@pytest.mark.filterwarnings("ignore::FutureWarning")
class TestModalities:
    @pytest.mark.parametrize("lacking", [0, 0.3])
    def test_shared_and_private_programs_are_told_apart(self, lacking):
        mdata = found(modalities(lacking=lacking))
        scores, table = mdata.obsm["programs"], mdata.uns["programs"]["table"]
        assert len(table) == 3
        truth = mdata.obs[["shared", "rna_only", "protein_only"]]
        order = [scores.corrwith(column).abs().argmax() for _, column in truth.items()]
        assert list(table["modalities"][order]) == ["rna, protein", "rna", "protein"]
        without = ~mdata.obs_names.isin(mdata["protein"].obs_names)
        if lacking:
            assert best_matches(truth[without].iloc[:, :2], scores[without]).min() > 0.9
        shares = mdata.uns["programs"]["modalities"]
        assert shares.query("found")["variance_explained"].min() > 0.05
        assert shares.query("not found")["variance_explained"].max() < 0.03

    def test_one_modality_gives_what_its_table_gives(self):
        adata = planted()
        alone, inside = found(adata), found(mudata.MuData({"rna": adata.copy()}))
        for one, other in zip(matrices(alone), matrices(inside), strict=True):
            np.testing.assert_array_equal(one, other)
        table = inside.uns["programs"]["table"].replace("rna:", "", regex=True)
        pd.testing.assert_frame_equal(table, alone.uns["programs"]["table"], check_dtype=False)

    def test_a_weight_of_zero_leaves_a_modality_out(self):
        mdata = found(modalities(), weights={"protein": 0})
        assert mdata.obsm["programs"].shape[1] == 2
        assert not mdata.varm["programs"].loc[mdata["protein"].var_names].to_numpy().any()

    def test_pathways_are_found_in_their_modality_after_a_file(self, tmp_path):
        found(modalities()).write(tmp_path / "x.h5mu")
        mdata = mudata.read(tmp_path / "x.h5mu")
        hb.tl.pathways(mdata, "programs", {"own": mdata["protein"].var_names[20:35]})
        named = {one.modalities: one.pathways_up for one in describe(mdata)}
        assert named == {"rna, protein": [], "rna": [], "protein": ["protein:own"]}

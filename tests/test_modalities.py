"""Several modalities at once: the joint samples, discover, and the tools that follow it."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import hdlss_bio as hb
from benchmarks.accuracy._modalities import joined, planted
from hdlss_bio._core.base.frames import residual_frames
from hdlss_bio._inputs.each_modality import import_mudata
from hdlss_bio._inputs.inherited import gene_values
from hdlss_bio._inputs.values import Values
from hdlss_bio._signature.modalities import joined_probabilities
from hdlss_bio.exceptions import InputError, ResultWarning

pytestmark = pytest.mark.filterwarnings("ignore:::mudata")
QUICK = {"n_sim": 99, "n_jobs": 1}


def cohort(seed=0, **options):
    return planted([2.0, 1.5, 0], seed, **{"n": 36, "widths": [80, 60, 200]} | options)


@pytest.fixture(scope="module")
def found():
    tables, truth = cohort(lacking=0.3)
    mdata = joined(tables)
    mdata.obs["truth"] = truth.astype(str)
    hb.tl.discover(mdata, **QUICK)
    return mdata


def test_every_sample_is_labelled_and_noise_counts_for_little(found):
    table = found.uns["discover"]["modalities"].set_index("modality")
    assert found.uns["discover"]["n_distinct"] == 2
    assert table["alone"].tolist() == ["agrees", "agrees", "no subtypes"]
    assert table["weight"].sum() == pytest.approx(1)
    assert table.loc["m2", "weight"] < 0.15
    assert adjusted_rand_score(found.obs["truth"], found.obs["discover"]) == 1
    assert (~found.obs["discover_complete"]).sum() == 11
    assert not found.obs["discover_outlier"].any()
    assert found.obs["discover_confidence"].min() > 0.8
    support = found.uns["discover"]["support"].set_index("modality")
    assert support.loc["m0", "auc"] == 1
    assert support.loc["m2", "auc"] < 0.8
    assert found.uns["discover"]["tree"]["genes"][0].startswith("m0:m0_")


def test_a_sample_with_only_noise_is_labelled_without_confidence():
    tables, _ = cohort()
    mdata = joined({"m0": tables["m0"][4:], "m2": tables["m2"]})
    hb.tl.discover(mdata, **QUICK)
    sure = mdata.obs["discover_confidence"]
    assert sure[["s0", "s1", "s2", "s3"]].max() < 0.8 < sure[tables["m0"].index[4:]].min()


@pytest.mark.parametrize("seed", range(3))
def test_one_rotation_of_all_modalities_turns_the_views_and_keeps_the_weights(seed):
    tables, _ = planted([0.8, 0.6, 0], seed, n=20, widths=[300, 60, 90])
    before = Values(joined(tables)).samples()
    first, second = residual_frames(np.random.default_rng(seed), 2, before.basis, 19)
    turn = first @ second.T
    turned = {name: pd.DataFrame(turn @ x.values, x.index, x.columns) for name, x in tables.items()}
    after = Values(joined(turned)).samples()
    np.testing.assert_allclose(after.weights, before.weights, atol=1e-9)
    for old, new in zip(before.views, after.views, strict=True):
        np.testing.assert_allclose(new.gram, turn @ old.gram @ turn.T, atol=1e-9)


def test_units_and_the_order_of_rows_do_not_matter():
    tables, _ = cohort(lacking=0.3)
    first = joined(tables)
    second = joined({**tables, "m1": tables["m1"][::-1] * 1000})
    order = second.obs_names.get_indexer(first.obs_names)
    np.testing.assert_allclose(Values(second).gram[order][:, order], Values(first).gram, atol=1e-9)


def test_covariates_are_fitted_among_the_samples_that_have_a_modality():
    tables, _ = cohort(lacking=0.3)
    mdata = joined(tables)
    mdata.obs["batch"] = pd.Series(list("ab") * 18, index=mdata.obs_names)
    got = gene_values(mdata, {"covariates": ["batch"]}, np.array([80]))[:, 0]
    gene = tables["m1"]["m1_0"].reindex(mdata.obs_names)
    expected = gene - gene.groupby(mdata.obs["batch"]).transform("mean")
    np.testing.assert_allclose(got - np.nanmean(got), expected, atol=1e-9)


def test_weights_choose_between_modalities_that_disagree():
    (one, first), (other, second) = (planted([2.0], seed, n=32, widths=80) for seed in (1, 2))
    mdata = joined({"rna": one["m0"], "protein": other["m0"]})
    for weights, truth in (({"rna": 9}, first), ({"rna": 0}, second)):
        hb.tl.discover(mdata, 2, weights=weights, **QUICK)
        assert adjusted_rand_score(truth[mdata.obs_names], mdata.obs["discover"]) == 1
        if weights["rna"]:
            alone = mdata.obsm["discover_modalities"]["protein"]
            assert adjusted_rand_score(second[mdata.obs_names], alone) == 1
            assert mdata.uns["discover"]["modalities"]["alone"][1] == "2 distinct groups"
    assert mdata.uns["discover"]["modalities"]["modality"].tolist() == ["protein"]


def test_a_modality_that_few_have_is_not_searched_and_a_subject_gets_one_label():
    tables, truth = cohort()
    mdata = joined({"m0": tables["m0"], "m1": tables["m1"][:10]})
    pairs = truth.astype(str) + "-" + (truth.groupby(truth).cumcount() // 2).astype(str)
    mdata.obs["patient"] = pairs
    with pytest.warns(ResultWarning, match="'m1' took no part"):
        hb.tl.discover(mdata, subject="patient", **QUICK)
    assert mdata.uns["discover"]["modalities"]["weight"].tolist() == [1, 0]
    assert adjusted_rand_score(truth[mdata.obs_names], mdata.obs["discover"]) == 1


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda x: x.rename(index=lambda name: name + "_P"), "'m1' shares 0 samples"),
        (lambda x: x.iloc[:, :3], "'m1' has only 3 features"),
        (lambda x: x * 0, "modality 'm1' are constant"),
        (lambda x: x.mask(x > 2), "missing values .'m1:m1_"),
    ],
)
def test_a_modality_that_cannot_be_used_is_named(spoil, words):
    tables, _ = cohort()
    with pytest.raises(InputError, match=words):
        hb.tl.discover(joined({**tables, "m1": spoil(tables["m1"])}))


def test_repeated_names_unknown_weights_and_tools_of_one_matrix():
    mdata = joined(cohort()[0])
    with pytest.raises(KeyError, match="Available: 'm0'"):
        hb.tl.discover(mdata, weights={"rna": 2})
    with pytest.raises(TypeError, match=r"mdata\['m0'\]"):
        hb.tl.sigclust(mdata)
    mdata["m1"].obs_names = ["s1", *mdata["m1"].obs_names[1:]]
    with pytest.raises(InputError, match="'s1' occur more than once in the modality 'm1'"):
        hb.tl.discover(mdata)


def test_results_survive_h5mu_and_the_next_tools_go_on_from_them(found, tmp_path):
    found.copy().write(tmp_path / "result.h5mu")
    mdata = import_mudata().read_h5mu(tmp_path / "result.h5mu")
    for name in ("modalities", "support"):
        stored, made = mdata.uns["discover"][name], found.uns["discover"][name]
        pd.testing.assert_frame_equal(stored.astype(str), made.astype(str), check_index_type=False)
    hb.tl.stability(mdata, 2, groupby="discover", n_resamples=25, fraction=0.9, n_jobs=1)
    assert mdata.obs["stability_confidence"].min() > 0.9
    hb.tl.subcluster(mdata, n_jobs=1)
    assert mdata.obs["subcluster"].tolist() == mdata.obs["discover"].tolist()


def test_neighbours_keep_one_modalitys_large_axis_from_deciding():
    tables, truth = planted([1.5, 1.5, 0], 3, n=48, widths=80, k=3)
    tables["m2"] += 3 * np.random.default_rng(0).normal(size=(48, 1)) * np.linspace(-1, 1, 80)
    mdata = joined(tables)
    hb.tl.discover(mdata, **QUICK)
    assert mdata.uns["discover"]["tree"]["method"][0] == "neighbours"
    assert adjusted_rand_score(truth[mdata.obs_names], mdata.obs["discover"]) == 1


def test_a_signature_labels_samples_by_the_modalities_that_they_have(tmp_path):
    tables, truth = planted([1.5, 1.0, 0], 0, n=60, widths=80)
    truth, reference = truth.astype(str), joined({m: x[:40] for m, x in tables.items()})
    reference.obs["truth"] = truth
    hb.tl.signature(reference, "truth", save=tmp_path / "signature.h5ad")
    new = joined({"m0": tables["m0"][40:55], "m2": tables["m2"][40:]})
    hb.tl.assign(new, tmp_path / "signature.h5ad", n_sim=99)
    has_signal = new.obs_names.isin(new["m0"].obs_names)
    assert new.obs["assign"][has_signal].tolist() == truth[new.obs_names[has_signal]].tolist()
    sure = new.obs["assign_confidence"]
    assert sure[~has_signal].max() < 0.8 < sure[has_signal].min()
    assert new.uns["assign"]["table"]["n"].sum() == new.obs["assign"].count()
    hb.tl.rename_clusters(reference, "truth", {"0": "a", "1": "b"})
    hb.tl.assign(alone := new["m0"].copy(), reference, n_sim=99)
    assert alone.obs["assign"].tolist() == truth[alone.obs_names].map({"0": "a", "1": "b"}).tolist()
    alone.var_names = [f"other_{name}" for name in alone.var_names]
    with pytest.raises(InputError, match="say which modality"):
        hb.tl.assign(alone, reference)


def test_witnesses_that_agree_are_no_surer_than_the_surest_and_others_cast_doubt():
    first = np.array([[0.9, 0.9, 0.6], [0.8, 0.2, 0.6]])
    counts = np.array([[True, True, False]] * 2)
    joined = joined_probabilities(np.stack([first, 1 - first], axis=-1), counts)
    np.testing.assert_allclose(joined[:, 0], [0.9, 0.9 * 0.2 / (0.9 * 0.2 + 0.1 * 0.8), np.nan])


def test_associations_look_at_each_modalitys_level_and_at_survival(found):
    mdata = found.copy()
    mdata.obs["time"] = np.arange(1.0, 37) + 100 * (mdata.obs["truth"] == "1")
    mdata.obs["event"] = 1
    hb.tl.associations(mdata, "discover", survival=("time", "event"), n_jobs=1)
    table = mdata.uns["associations"]["table"].set_index("column")
    assert table.loc["truth", "lines_up"]
    assert not table.loc["modalities measured", "lines_up"]
    assert "m1 mean level" in table.index
    assert "curves" in mdata.uns["associations"]

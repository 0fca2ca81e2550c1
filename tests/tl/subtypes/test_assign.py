import anndata
import numpy as np
import pandas as pd
import pytest
from support import assert_same, blobs

import hdlss_bio as hb


def cohorts(sizes=(30, 30, 30), shift=1.0, seed=0):
    """Return a reference with a signature, and as many new samples."""
    adata = blobs(sizes, n_genes=300, shift=shift, seed=seed)
    reference = hb.tl.signature(adata[::2].copy(), "class", n_genes=60, copy=True)
    return reference, adata[1::2].copy()


def right(new):
    return (new.obs["assign"].astype(str) == new.obs["class"].astype(str)).mean()


def arrays_in(entry):
    if isinstance(entry, dict):
        return [array for key in entry for array in arrays_in(entry[key])]
    return [np.asarray(entry)]


def test_two_groups_get_the_genes_with_the_largest_effects_and_their_means():
    adata = blobs((9, 8), n_genes=80)
    hb.tl.signature(adata, "class", n_genes=10)
    groups = adata.to_df().groupby(adata.obs["class"], observed=True)
    sd = np.sqrt((8 * groups.var().iloc[0] + 7 * groups.var().iloc[1]) / 15)
    effect = groups.mean().diff().iloc[1] / np.maximum(sd, sd.median())
    genes = adata.uns["signature"]["genes"]["gene"]
    assert set(genes) == {*effect.nlargest(5).index, *effect.nsmallest(5).index}
    np.testing.assert_allclose(adata.uns["signature"]["centroids"], groups.mean()[genes].T)
    assert adata.uns["signature"]["table"]["recall"].tolist() == [1, 1]


def test_cross_validation_holds_out_genes_and_whole_subjects():
    adata = blobs((15, 15), n_genes=400, shift=0)
    twice = anndata.concat([adata, adata], index_unique="-")
    twice.X += np.random.default_rng(1).normal(0, 0.05, twice.shape)
    twice.obs["patient"] = [*adata.obs_names] * 2
    hb.tl.signature(twice, "class", subject="patient")
    assert twice.uns["signature"]["table"]["recall"].mean() < 0.75


def test_the_file_holds_no_sample_and_gives_the_same_labels(tmp_path):
    adata, path = blobs((12, 11, 1)), tmp_path / "signature.h5ad"
    with pytest.warns(UserWarning, match="Left out of the signature: 'c2'"):
        hb.tl.signature(adata, "class", save=path)
    small = anndata.read_h5ad(path)
    assert small.n_obs == 0
    # Three stay out, so that the cohort's mean does not give the lone one away.
    assert small.uns["signature"]["table"]["n"].sum() == 21
    for array in arrays_in(small.uns["signature"]):
        assert not set(array.ravel().tolist()) & {*adata.obs_names, *adata.X.ravel()}
    assert_same(*(hb.tl.assign(adata[:23], one, copy=True).obs for one in (adata, path)))
    adata.write_h5ad(path)
    with pytest.raises(ValueError, match="not a signature's file"):
        hb.tl.signature(adata, "class", save=path)


def test_one_group_or_no_signature_is_an_error():
    with pytest.raises(ValueError, match="two groups or more"):
        hb.tl.signature(blobs((9,)), "class")
    with pytest.raises(ValueError, match=r"Run hb\.tl\.signature"):
        hb.tl.assign(blobs(), blobs())


def test_genes_are_matched_in_any_order_or_by_a_column_and_too_few_are_refused():
    reference, new = cohorts()
    expected = hb.tl.assign(new, reference, copy=True)
    assert right(expected) > 0.95
    assert expected.uns["assign"]["table"]["reappears"].all()
    probes = new[:, ::-1].copy()
    probes.var["symbol"] = probes.var_names
    probes.var_names = [f"p{number}" for number in range(300)]
    assert_same(hb.tl.assign(probes, reference, copy=True).obs, expected.obs)
    del probes.var["symbol"]
    with pytest.raises(ValueError, match="Only 0 of the signature's 60 genes"):
        hb.tl.assign(probes, reference)
    assert "assign" not in probes.obs


def test_another_platform_keeps_its_own_mix_and_one_class_is_not_spread():
    reference, new = cohorts((60, 60, 60))
    rng = np.random.default_rng(2)
    new.X = new.X * rng.uniform(1, 3, 300) + rng.normal(5, 3, 300)
    uneven = hb.tl.assign(new[:36], reference, copy=True)
    assert uneven.uns["assign"]["platform"] == "other"
    assert right(uneven) > 0.9
    with pytest.warns(UserWarning, match="cannot carry a label"):
        assert hb.tl.assign(new[:30], reference, copy=True).obs["assign"].isna().all()


def test_a_foreign_group_gets_no_label_and_one_class_keeps_its_own():
    reference, new = cohorts((40, 40, 30))
    reference = hb.tl.signature(reference[:40].copy(), "class", copy=True)
    hb.tl.assign(new, reference)
    assert new.obs["assign"][40:].isna().all()
    assert right(new[:40]) > 0.9
    assert right(hb.tl.assign(new[:20], reference, copy=True)) > 0.9


def test_one_raw_sample_is_prepared_as_the_reference_was():
    adata, rng = blobs((14, 14), n_genes=300, shift=0.8), np.random.default_rng(3)
    means = np.exp(0.5 * adata.X + rng.normal(4, 1.5, 300)) * rng.uniform(1, 5, (28, 1))
    adata.X = rng.poisson(means).astype(float)
    reference, new = hb.pp.prepare(adata[::2].copy(), copy=True), adata[1::2].copy()
    hb.tl.signature(reference, "class")
    whole, one = (hb.tl.assign(part, reference, copy=True) for part in (new, new[-1]))
    assert right(whole) > 0.9
    assert "as the reference was (as counts)" in one.uns["assign"]["assumed"]
    assert one.obs["assign_confidence"].item() == pytest.approx(
        whole.obs["assign_confidence"].iloc[-1]
    )
    assert right(hb.tl.assign(hb.pp.prepare(new, copy=True), reference, copy=True)) > 0.9


def test_halves_of_one_gaussian_seldom_reappear():
    rng = np.random.default_rng(4)
    axis = rng.normal(size=60)
    reference, *others = (
        anndata.AnnData(np.outer(rng.normal(size=40), axis) + rng.normal(size=(40, 60)))
        for _ in range(21)
    )
    reference.obs["half"] = reference.X @ axis > 0
    hb.tl.signature(reference, "half")
    tables = [hb.tl.assign(new, reference, n_sim=99, copy=True).uns["assign"] for new in others]
    table = pd.concat(one["table"][:1] for one in tables)
    assert table["reappears"].sum() <= 3
    assert 0.3 < table["pvalue"].mean() < 0.7


@pytest.mark.parametrize("n_foreign", [4, 16])
def test_foreign_samples_do_not_change_the_test(n_foreign):
    reference, new = cohorts((26, 26, 26))
    rng = np.random.default_rng(6)
    normals = anndata.AnnData(rng.normal(size=(n_foreign, 300)) + rng.normal(0, 1.5, 300))
    normals.var_names = new.var_names
    mixed = hb.tl.assign(anndata.concat([new, normals]), reference, n_sim=99, copy=True)
    hb.tl.assign(new, reference, n_sim=99)
    assert len(own := new.uns["assign"]["foreign"]) <= 1
    assert list(mixed.uns["assign"]["foreign"]) == [*own, *normals.obs_names]
    tests = (one.uns["assign"]["table"][["separation", "pvalue"]] for one in (mixed, new))
    assert_same(*tests)


def test_a_tissue_beyond_the_end_of_a_gradient_is_no_subtype_on_another_platform():
    rng = np.random.default_rng(8)
    axis, tissue = rng.normal(0, 0.8, 300), rng.normal(0, 2, 300)
    x = np.outer(rng.normal(size=130), axis) + rng.normal(size=(130, 300))
    x[110:] += tissue + 4 * axis
    reference = anndata.AnnData(x[:60])
    reference.obs["half"] = x[:60] @ axis > 0
    hb.tl.signature(reference, "half")
    new = anndata.AnnData(x[60:] * rng.uniform(1, 3, 300) + rng.normal(5, 2, 300))
    hb.tl.assign(new, reference, n_sim=99)
    assert new.obs["assign"][50:].isna().all()
    assert new.obs["assign"][:50].notna().mean() > 0.8
    assert set(new.obs_names[50:]) <= set(new.uns["assign"]["foreign"])
    assert not new.uns["assign"]["table"]["reappears"].any()


def test_a_distinct_rare_subtype_is_not_foreign_on_another_platform():
    for sizes in [(60, 20), (30, 30, 30, 20)]:
        reference, new = cohorts(sizes, shift=4.0)
        rng = np.random.default_rng(9)
        new.X = new.X * rng.uniform(1, 3, 300) + rng.normal(5, 3, 300)
        hb.tl.assign(new, reference, n_sim=99)
        assert right(new) > 0.9
        assert new.uns["assign"]["table"]["reappears"].all()


def test_samples_between_the_groups_are_not_foreign_and_fill_the_gap():
    reference, new = cohorts((60, 60))
    first, second = reference.to_df().groupby(reference.obs["class"], observed=True).mean().values
    rng = np.random.default_rng(7)
    new.X = first + np.outer(rng.normal(0.5, 0.3, 60), second - first) + rng.normal(size=new.shape)
    hb.tl.assign(new, reference, n_sim=99)
    assert new.obs["assign"].isna().sum() <= 3
    assert len(new.uns["assign"]["foreign"]) <= 1
    assert not new.uns["assign"]["table"]["reappears"].any()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_covariates_of_the_labels_are_taken_out_and_the_user_is_told():
    adata = blobs((16, 16), n_genes=100)
    adata.obs["batch"] = ["a", "b"] * 16
    adata.X[::2] += np.random.default_rng(5).normal(0, 8, 100)
    hb.tl.signature(adata, "class", covariates="batch")
    assert adata.uns["signature"]["genes"]["sd"].max() < 2
    assert right(hb.tl.assign(adata, adata, covariates="batch", copy=True)) > 0.9
    with pytest.warns(UserWarning, match="adjusted for 'batch'"):
        hb.tl.assign(adata, adata)

import anndata
import numpy as np
import pandas as pd
import pytest
from support import assert_same

import hdlss_bio as hb
from hdlss_bio._core.subtypes.gene_agreement import agreeing_share, gene_agreement
from hdlss_bio._inputs.modalities import join_modalities

GENES = [f"g{number}" for number in range(400)]
LEVELS = np.random.default_rng(0).normal(8, 2, 400)
SHIFTS = np.random.default_rng(1).normal(size=(3, 400)) * (np.arange(400) < 120)


def study(sizes, seed, effect=0.6, platform="same"):
    rng = np.random.default_rng(seed)
    classes = np.repeat(np.arange(len(sizes)), sizes)
    x = effect * SHIFTS[classes] + rng.normal(0, 0.5, (len(classes), 400))
    if platform != "same":
        x = x * rng.lognormal(-0.5, 0.2, 400) + rng.normal(0, 0.5, 400)
    x += {"same": LEVELS, "other": 0.7 * LEVELS + 3, "ratios": 0}[platform]
    adata = anndata.AnnData(pd.DataFrame(x, [f"s{i}" for i in range(len(x))], GENES))
    adata.obs["class"] = np.array(["a", "b/c", "d"])[classes]
    return adata


@pytest.fixture(scope="module")
def reference():
    return hb.tl.signature(study((20, 20, 20), 2), "class", n_genes=90, copy=True)


def assigned(new, reference, **options):
    return hb.tl.assign(new, reference, n_sim=199, copy=True, **options)


def right(new):
    return (new.obs["assign"].astype(object) == new.obs["class"].astype(object)).mean()


@pytest.mark.parametrize("sizes", [(15, 15, 15), (40, 3, 3), (2, 1, 1), (0, 25, 0), (0, 0, 1)])
def test_any_mix_is_labelled_on_another_platform(reference, sizes):
    new = assigned(study(sizes, 3, platform="other"), reference)
    assert new.uns["assign"]["platform"] == "other"
    assert right(new) >= 0.95
    np.testing.assert_allclose(new.obsm["assign"].sum(axis=1), 1)
    assert new.obsm["assign"].to_numpy().argmax(axis=1).tolist() == list(
        new.obs["assign_nearest"].cat.codes
    )


def test_one_sample_of_ratios_is_labelled_with_a_caution(reference):
    with pytest.warns(UserWarning, match="lack the reference's high and low genes"):
        assert right(assigned(study((0, 1, 0), 4, platform="ratios"), reference)) == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_units_and_the_order_of_another_platform_do_not_matter(reference, seed):
    rng = np.random.default_rng(seed)
    new = study(rng.integers(1, 9, 3), seed, effect=0.3, platform="other")
    changed = new[rng.permutation(new.n_obs), rng.permutation(400)].copy()
    changed.X = rng.uniform(0.5, 1.2) * changed.X + rng.uniform(-1, 1, (new.n_obs, 1))
    first, second = (assigned(x, reference, platform="other") for x in (new, changed))
    np.testing.assert_allclose(first.obsm["assign"], second.obsm["assign"].loc[new.obs_names])


def test_a_reference_of_centred_genes_and_uneven_groups_keeps_its_contrast():
    centred = study((40, 8), 5)
    centred.X = centred.X - centred.X.mean(axis=0)
    hb.tl.signature(centred, "class", n_genes=60)
    assert right(assigned(study((15, 15), 6, platform="other"), centred)) >= 0.95


def test_a_shift_towards_one_subtype_does_not_hide_the_other(reference):
    new = study((20, 20), 7, platform="other")
    new.X = new.X + 1.5 * (SHIFTS[0] - SHIFTS[1])
    assert right(assigned(new, reference, platform="other")) >= 0.95


def test_each_sample_without_a_label_has_its_reason(reference, tmp_path):
    new = study((6, 6, 6), 8)
    new.X = new.X.copy()
    new.X[0] = np.nan
    new.X[1, 6:] = np.nan
    new.X[2] = 5.0
    new.X[3] += np.random.default_rng(9).normal(0, 3, 400)
    with pytest.warns(UserWarning, match="No label for 3 samples"):
        hb.tl.assign(new, reference, n_sim=19)
    new.write_h5ad(tmp_path / "new.h5ad")
    new = anndata.read_h5ad(tmp_path / "new.h5ad")
    withheld = new.uns["assign"]["withheld"]
    assert list(withheld["sample"]) == ["s0", "s1", "s2", "s3"]
    assert [text.split(":")[0] for text in withheld["reason"]] == [
        *["the values cannot carry a label"] * 3,
        "foreign",
    ]
    assert new.obs["assign_nearest"].isna().tolist() == [True] + [False] * 17
    assert right(new[4:]) == 1


def test_the_verdict_names_the_last_step_that_was_passed(reference):
    def verdicts(new):
        return assigned(new, reference, platform="same").uns["assign"]["table"]["verdict"].tolist()

    assert verdicts(study((30, 30, 30), 10)) == ["reappears, with a gap"] * 3
    assert verdicts(study((3, 3, 3), 10)) == ["too few samples to tell"] * 3
    assert verdicts(study((30, 30, 1), 10))[2] == "rare or absent here: too few samples to tell"
    cloud = study((90,), 11, effect=0)
    cloud.X = cloud.X + 0.6 * SHIFTS.mean(axis=0)
    assert verdicts(cloud) == ["its genes are not shown to agree"] * 3
    cloud.X = cloud.X + 0.4 * np.random.default_rng(12).normal(size=(90, 3)) @ SHIFTS
    assert verdicts(cloud) == ["its genes agree; it overlaps with another subtype"] * 3


def test_gene_agreement_is_the_share_of_genes_that_follow_the_score_of_the_others():
    rng = np.random.default_rng(13)
    z = rng.normal(size=(15, 12))
    weights = rng.normal(size=12)
    scaled = (z - z.mean(axis=0)) / z.std(axis=0)
    scores = [np.delete(scaled, gene, 1) @ np.delete(weights, gene) for gene in range(12)]
    agrees = [np.corrcoef(z[:, g], scores[g])[0, 1] * weights[g] > 0 for g in range(12)]
    expected = np.average(agrees, weights=np.abs(weights))
    assert agreeing_share(z, weights[None])[0] == pytest.approx(expected)


def test_genes_of_one_sign_do_not_agree_because_of_a_factor_that_all_genes_follow():
    rng = np.random.default_rng(14)
    cohorts = (rng.normal(size=(30, 1)) + rng.normal(size=(30, 100)) for _ in range(100))
    found = [gene_agreement(z, np.ones((1, 20)), 99, rng) for z in cohorts]
    assert min(one.share[0] for one in found) > 0.9
    assert sum(one.pvalue[0] <= 0.05 for one in found) <= 10


def test_a_table_and_a_set_of_that_one_modality_give_the_same(reference):
    def as_set(adata):
        return join_modalities({"rna": adata.copy()}, adata.obs)

    signed = hb.tl.signature(as_set(study((20, 20, 20), 2)), "class", n_genes=90, copy=True)
    for field in ("table", "genes", "centroids"):
        assert_same(signed.uns["signature"][field], reference.uns["signature"][field])
    new = study((8, 8, 8), 15, platform="other")
    plain = assigned(new, reference)
    joined = assigned(as_set(new), signed)
    assert_same(joined.obsm["assign"], plain.obsm["assign"])
    assert_same(joined.uns["assign"]["table"], plain.uns["assign"]["table"])


def test_new_names_reach_the_nearest_subtypes_and_the_probabilities(reference):
    new = assigned(study((4, 4, 4), 16), reference)
    hb.tl.rename_clusters(new, "assign", {"a": "first"})
    assert list(new.obsm["assign"]) == ["first", "b_c", "d"]
    assert new.obs["assign_nearest"].tolist() == new.obs["assign"].tolist()


def test_descriptions_do_not_match_genes():
    old, new = study((8, 8), 17), study((8, 8), 18)
    old.var["description"] = [f"some gene {n} homolog (part {n // 2})" for n in range(400)]
    new.var["description"] = [f"another gene (part {n // 2})" for n in range(400)]
    new.var_names = [f"other{n}" for n in range(400)]
    hb.tl.signature(old, "class")
    with pytest.raises(ValueError, match="Only 0 of"):
        hb.tl.assign(new, old)

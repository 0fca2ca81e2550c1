"""A signature of programs, in another cohort."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest

import hdlss_bio as hb
from benchmarks.accuracy._planted_programs import best_matches, modalities, planted


@pytest.fixture(scope="module")
def reference():
    adata = hb.tl.programs(planted(), copy=True)
    hb.tl.signature(adata, "programs")
    return adata


def first_planted(reference):
    """Name the program that was found in the first 40 genes."""
    return reference.varm["programs"][:40].abs().mean().idxmax()


def test_scores_carry_to_another_platform_through_a_file(reference, tmp_path):
    hb.tl.signature(reference, "programs", save=tmp_path / "signature.h5ad", copy=True)
    new = planted(seed=1)
    rng = np.random.default_rng(2)
    new.X = new.X * rng.uniform(0.5, 2, 400) + rng.uniform(4, 10, 400)
    new = new[:, rng.permutation(400)[:300]].copy()
    new.X[0, :20] = np.nan
    hb.tl.assign(new, tmp_path / "signature.h5ad")
    assert best_matches(new.obsm["truth"], new.obsm["assign"]).min() > 0.95
    assert (
        np.corrcoef(new.obsm["truth"][:, 0], new.obsm["assign"][first_planted(reference)])[0, 1]
        > 0.9
    )
    assert list(new.uns["assign"]["table"]["verdict"]) == ["replicates"] * 3
    new.write_h5ad(tmp_path / "new.h5ad")
    pd.testing.assert_frame_equal(
        ad.read_h5ad(tmp_path / "new.h5ad").obsm["assign"], new.obsm["assign"]
    )


def test_its_own_cohort_gets_its_scores_back(reference):
    again = hb.tl.assign(reference, reference, copy=True)
    assert again.obsm["assign"].corrwith(reference.obsm["programs"]).min() > 0.99


def test_a_program_that_is_absent_does_not_replicate(reference):
    new = planted(seed=1)
    rng = np.random.default_rng(2)
    new.X[:, :40] = rng.normal(size=(60, 40))
    # A factor that moves every gene must not pass for it.
    new.X += rng.normal(size=(60, 1))
    hb.tl.assign(new, reference)
    table = new.uns["assign"]["table"]
    assert list(table["program"][~table["replicates"]]) == [first_planted(reference)]


def test_a_program_without_its_genes_gets_no_score_and_the_others_are_tested(reference):
    new = planted(seed=1)[:, 40:].copy()
    new.obs["purity"] = new.obsm["truth"][:, 1]
    hb.tl.assign(new, reference)
    verdicts = new.uns["assign"]["table"].set_index("program")["verdict"]
    assert verdicts[first_planted(reference)] != "replicates"
    assert list(new.obsm["assign"]) == list(verdicts.index[verdicts != "too few of its genes"])
    hb.tl.associations(new, "assign")
    assert new.uns["associations"]["table"].iloc[0][["column", "verdict"]].tolist() == [
        "purity",
        "lines up",
    ]


def test_what_cannot_be_carried_is_refused(reference):
    with pytest.raises(ValueError, match="at least 10 independent samples, and there are 5"):
        hb.tl.assign(planted(n=5), reference)
    with pytest.raises(ValueError, match="no programs to make a signature of"):
        hb.tl.signature(hb.tl.programs(planted(count=0), copy=True), "programs")
    with pytest.raises(ValueError, match="no loadings"):
        hb.tl.pathways(
            hb.tl.assign(planted(), reference, copy=True), "assign", {"a": reference.var_names[:9]}
        )


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_programs_of_several_modalities_carry_to_all_or_one_of_them():
    mdata = hb.tl.programs(modalities(), copy=True)
    hb.tl.signature(mdata, "programs")
    new = modalities(lacking=0.2, seed=1)
    hb.tl.assign(new, mdata)
    assert new.uns["assign"]["table"]["replicates"].all()
    assert best_matches(new.obs[["shared", "rna_only"]], new.obsm["assign"]).min() > 0.95
    rna = hb.tl.assign(new["rna"], mdata, copy=True)
    has_rna = mdata.uns["programs"]["table"]["modalities"].str.contains("rna")
    assert list(rna.uns["assign"]["table"]["scored"]) == list(has_rna)

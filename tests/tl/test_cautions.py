from pathlib import Path

import anndata
import numpy as np
import pytest
from anndata import AnnData
from raw_values import COUNTS, FORMS, NOISE

import hdlss_bio as hb
from hdlss_bio._core.base.matrix import Matrix

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
READY = ("log ratios", "log tpm", "log2 cpm", "betas", "percentages", "genotypes")


def cautions(adata, **options):
    hb.tl.rotation_test(adata, n_sim=9, **options)
    return " ".join(adata.uns["rotation_test"].get("cautions", []))


@pytest.mark.parametrize("form", FORMS)
def test_only_unprepared_values_are_warned_of(form):
    adata = AnnData(np.nan_to_num(FORMS[form][0]))
    assert ("hb.pp.prepare" in cautions(adata)) == (form not in READY)
    for level in (False, None):
        assert not cautions(hb.pp.prepare(adata, level=level, copy=True))


@pytest.mark.parametrize(
    ("tool", "options"),
    [
        ("mdp", {"n_clusters": 2}),
        ("distance_vector", {"n_clusters": 2}),
        ("sparse_kmeans", {"n_clusters": 2}),
        ("spatial_depth", {}),
        ("markers", {"groupby": "half"}),
    ],
)
def test_sample_tools_warn_once_and_store_it(tool, options, tmp_path):
    adata = AnnData(COUNTS[:, :100], obs={"half": np.repeat(["a", "b"], 12)})
    with pytest.warns(UserWarning, match="not logged") as warned:
        getattr(hb.tl, tool)(adata, **options)
    adata.write_h5ad(tmp_path / "x.h5ad")
    stored = anndata.read_h5ad(tmp_path / "x.h5ad").uns[tool]["cautions"].tolist()
    assert stored == [str(w.message) for w in warned if "hb.pp.prepare" in str(w.message)]
    assert len(stored) == 1


def test_the_matrix_in_use_is_the_one_judged():
    adata = hb.pp.prepare(AnnData(COUNTS, obsm={"scores": COUNTS}), copy=True)
    assert "counts" in cautions(adata, layer="raw")
    assert not cautions(adata, use_rep="scores")
    adata.X = adata.layers["raw"]
    assert "counts" in cautions(adata)


def test_the_checks_make_no_pass_of_their_own(monkeypatch):
    passes, plain = [], Matrix.map
    monkeypatch.setattr(Matrix, "map", lambda m, f: passes.append(m.source) or plain(m, f))
    adata = AnnData(COUNTS)
    assert cautions(adata)
    assert sum(source is adata.X for source in passes) == 1


def test_the_papers_data_pass():
    simulations = ("mdp", "distance_vector", "sigpal", "shifted_pair", "four_clusters")
    for adata in (hb.datasets.golub(), *(getattr(hb.simulate, name)() for name in simulations)):
        assert not cautions(adata)


def test_a_transposed_matrix():
    assert "600 samples and only 24 genes" in cautions(AnnData(NOISE.T))
    adata = AnnData(NOISE[:, :40].T)
    assert not cautions(adata)
    adata.obs_names = [f"ENSG{number:011}" for number in range(40)]
    assert "named like genes" in cautions(adata)


def test_scaled_samples_are_told_from_the_record_or_from_values_that_it_harms():
    rng = np.random.default_rng(0)
    for strength, harmed in ((0, False), (0.4, True)):
        adata = AnnData(NOISE + strength * np.outer(rng.normal(size=24), rng.normal(size=600)))
        assert not cautions(adata)
        hb.pp.standardize(adata, "samples")
        assert "same variance" in cautions(adata)
        assert ("same variance" in cautions(AnnData(adata.X.round(3)))) == harmed


def test_logged_counts_at_two_depths_are_one_cluster():
    adata = hb.read(Path(__file__).parents[1] / "cases/logged-counts/star_counts.tsv")
    assert "logged but not normalized" in cautions(adata)
    hb.pp.prepare(adata)
    hb.tl.discover(adata)
    assert adata.obs["discover"].nunique() == 1

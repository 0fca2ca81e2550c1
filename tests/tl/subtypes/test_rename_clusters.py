from pathlib import Path

import anndata
import pytest
from support import assert_same, assert_same_annotation, blobs

import hdlss_bio as hb

NAMES = ["Basal", "ER+/HER2-", "Normal"]


@pytest.fixture
def adata():
    adata = blobs((10, 8, 6))
    hb.tl.mdp(adata, 3)
    return adata


def test_names_reach_every_result_and_survive_a_file(adata, tmp_path):
    linkage = hb.tl.to_linkage(adata, "mdp")
    hb.tl.cut_tree(adata, 2, key="mdp")
    for tool in (hb.tl.markers, hb.tl.signature, hb.tl.spatial_depth):
        tool(adata, "mdp")
    hb.tl.assign(adata, adata, n_sim=9)
    hb.tl.rename_clusters(adata, "mdp", NAMES)
    adata.write_h5ad(tmp_path / "named.h5ad")
    adata = anndata.read_h5ad(tmp_path / "named.h5ad")
    for key in ("markers", "signature", "assign"):
        assert list(adata.uns[key]["table"]["group"].unique()) == NAMES
    assert list(adata.uns["spatial_depth"]["groups"]) == NAMES
    assert list(adata.obs["assign"].cat.categories) == NAMES
    assert (hb.tl.to_linkage(adata, "mdp") == linkage).all()
    fresh = hb.tl.markers(adata, "mdp", copy=True).uns["markers"]
    assert_same(fresh["provenance"]["labels"], adata.uns["markers"]["provenance"]["labels"])
    hb.tl.cut_tree(adata, 2, key="mdp", key_added="later")
    assert adata.obs["later"].tolist() == adata.obs["mdp_2"].tolist()
    assert all(own in cut for own, cut in zip(adata.obs["mdp"], adata.obs["later"], strict=True))
    with pytest.warns(UserWarning, match="is a clustering of these same data"):
        hb.tl.mdp_distance(adata, "mdp")


@pytest.mark.parametrize(
    "names", [{"7": "a"}, {"0": "1"}, ["a", "a", "b"], ["a", "b"], "abc", {"0": " "}, {"0": None}]
)
def test_bad_names_change_nothing(adata, names):
    before = adata.copy()
    with pytest.raises(ValueError, match=r"cluster|name"):
        hb.tl.rename_clusters(adata, "mdp", names)
    assert_same_annotation(adata, before)


def test_names_can_be_swapped_and_renaming_by_hand_points_here(adata):
    hb.tl.rename_clusters(adata, "mdp", {0: "1", 1: "0"})
    assert adata.obs["mdp"].value_counts().index.tolist() == ["1", "0", "2"]
    adata.obs["mdp"] = adata.obs["mdp"].cat.rename_categories(NAMES)
    with pytest.raises(ValueError, match=r"hb\.tl\.rename_clusters"):
        hb.tl.to_linkage(adata, "mdp")


def test_a_result_of_format_1_can_be_renamed_and_reported(tmp_path):
    adata = anndata.read_h5ad(Path(__file__).parents[2] / "formats" / "format_1.h5ad")
    hb.tl.rename_clusters(adata, "discover", {"0": "Basal"})
    assert "Basal" in set(adata.uns["discover"]["tree"]["cluster"])
    hb.report.write(adata, tmp_path / "report.html")
    assert "Basal" in (tmp_path / "report.html").read_text(encoding="utf-8")

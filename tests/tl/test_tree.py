import anndata
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster import hierarchy
from support import blobs

import hdlss_bio as hb


@given(
    st.integers(2, 7), st.sampled_from(["kspatial_median", "distance_vector"]), st.integers(0, 99)
)
def test_cuts_and_linkages_equal_running_again(n_clusters, tool, seed):
    adata = blobs(shift=0.3, seed=seed)
    getattr(hb.tl, tool)(adata, 7, key_added="deep")
    getattr(hb.tl, tool)(adata, n_clusters, key_added="again")
    hb.tl.cut_tree(adata, n_clusters, key="deep", key_added="cut")
    assert adata.obs["cut"].equals(adata.obs["again"])
    linkage = hb.tl.to_linkage(adata, "deep")
    assert hierarchy.is_valid_linkage(linkage)
    assert hierarchy.is_monotonic(linkage)
    by_scipy = hierarchy.fcluster(linkage, n_clusters, "maxclust")
    assert hb.metrics.misclustered(by_scipy, adata.obs["again"]) == 0


def test_labels_go_by_falling_size_and_the_table_adds_up():
    adata = hb.tl.mdp(blobs((6, 12, 9)), 3, copy=True)
    assert adata.obs["mdp"].tolist() == ["2"] * 6 + ["0"] * 12 + ["1"] * 9
    tree = adata.uns["mdp"]["tree"]
    children = tree[1:].groupby("parent")["size"].sum()
    assert children.to_dict() == tree.query("split_order > 0")["size"].to_dict()


def test_a_tree_is_usable_after_a_file_and_a_reordering(tmp_path):
    adata = hb.tl.discover(blobs((6, 12, 9)), 3, copy=True)
    expected = hb.tl.cut_tree(adata, 2, key="discover", copy=True).obs["discover_2"]
    adata[::-1].copy().write_h5ad(tmp_path / "a.h5ad")
    stored = anndata.read_h5ad(tmp_path / "a.h5ad")
    hb.tl.cut_tree(stored, 2, key="discover")
    assert hb.metrics.misclustered(expected, stored.obs["discover_2"]) == 0


def test_a_tree_that_no_longer_fits_says_so():
    adata = hb.tl.mdp(blobs(), 2, copy=True)
    with pytest.raises(ValueError, match="subset"):
        hb.tl.to_linkage(adata[1:], "mdp")
    with pytest.raises(ValueError, match="only 2 clusters"):
        hb.tl.cut_tree(adata, 3, key="mdp")
    with pytest.raises(KeyError, match="'mdp'"):
        hb.tl.to_linkage(adata, "discover")
    adata.obs["mdp"] = np.array(["0"] * 17 + ["1"])
    with pytest.raises(ValueError, match="no longer fits"):
        hb.tl.to_linkage(adata, "mdp")
    adata.uns["mdp"]["params"]["format_version"] += 1
    with pytest.raises(ValueError, match="Upgrade"):
        hb.tl.to_linkage(adata, "mdp")


def test_running_again_leaves_nothing_stale():
    adata = hb.tl.distance_vector(blobs(), 3, key_added="k", copy=True)
    adata.uns["k_colors"] = ["red"] * 3
    hb.tl.mdp(adata, 2, key_added="k")
    assert (list(adata.obsp), list(adata.uns)) == ([], ["k"])


def test_labels_whose_record_was_lost_are_replaced():
    joined = anndata.concat(
        [hb.tl.mdp(blobs(seed=s), 2, copy=True) for s in (0, 1)], index_unique="-"
    )
    with pytest.warns(UserWarning, match="Replacing"):
        hb.tl.mdp(joined, 4)
    assert joined.obs["mdp"].nunique() == 4

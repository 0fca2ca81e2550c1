"""That each plot draws the right numbers, in scanpy's colours."""

import subprocess
import sys

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.colors import to_hex

import hdlss_bio as hb
from hdlss_bio._wording import rounded_up


def dot_colors(ax):
    return [to_hex(color) for color in ax.collections[0].get_facecolor()]


def words(ax):
    return [text.get_text() for text in ax.texts]


@given(st.floats(1e-12, 1))
def test_rounding_never_makes_a_p_value_look_smaller(pvalue):
    assert pvalue * (1 - 1e-9) <= float(rounded_up(pvalue)) <= 1.11 * pvalue


def test_tree_shows_each_splits_gap_and_the_rotation_test_apart(adata):
    hb.tl.discover(adata, 4, n_sim=99, min_size=3)
    tree = adata.uns["discover"]["tree"]
    tree.loc[tree["split_order"] > 0, "gap_pvalue_adj"] = tree["split_order"].map(
        {1: 0.3, 2: 0.01, 3: 0.02}
    )
    ax = hb.pl.tree(adata, show=False)
    splits = sorted(text for text in words(ax) if text.startswith("Split"))
    assert ax.get_title().endswith("are more than one bell-shaped cloud (p ≤ 0.01)")
    assert splits[0].startswith("Split 1: no clear gap (p = 0.3), ")
    assert splits[1].startswith("Split 2: gap (p ≤ 0.01), ")
    assert splits[2].startswith("Split 3: gap (p = 0.02), ")
    assert [line.get_linestyle() for line in ax.lines].count("--") == 1
    for name, size in adata.obs["discover"].value_counts().items():
        assert any(text.startswith(f"Cluster {name}: {size} samples") for text in words(ax))


def test_trees_of_other_tools(adata):
    hb.tl.kspatial_median(adata, 2)
    hb.tl.cut_tree(adata, 1, key="discover")
    assert "RAD" in words(hb.pl.tree(adata, "kspatial_median", show=False))[0]
    assert "height" in words(hb.pl.tree(adata, "distance_vector", show=False))[0]
    assert len(words(hb.pl.tree(adata, "discover_1", show=False))) == 1


def test_pca_and_eigenvectors_match_the_svd(adata):
    u, s, _ = np.linalg.svd(adata.X - adata.X.mean(axis=0), full_matrices=False)
    ax = hb.pl.pca(adata, "spatial_depth", components=(1, 3), show=False)
    np.testing.assert_allclose(abs(ax.collections[0].get_offsets()), abs(u * s)[:, [0, 2]])
    assert ax.get_ylabel() == f"PC3 ({s[2] ** 2 / (s**2).sum():.1%} of the variance)"
    panels = hb.pl.eigenvectors(adata, show=False)
    for panel, vector in zip(panels, u.T, strict=False):
        drawn = panel.collections[0].get_offsets()[:, 1]
        assert any(np.allclose(drawn, np.sort(sign * vector)) for sign in (1, -1))
    (cut,) = [panel for panel in panels if "cut" in panel.get_title()]
    assert int(cut.lines[0].get_xdata()[0]) in adata.uns["mdp"]["tree"]["size"][1:3].tolist()


def test_pca_colours_by_genes_and_columns_from_one_pass(adata, monkeypatch):
    from hdlss_bio._inputs import values

    passes, gram_pass = [], values.gram_pass
    monkeypatch.setattr(values, "gram_pass", lambda matrix: passes.append(1) or gram_pass(matrix))
    adata.var["symbol"] = ["TP53", "twin", "twin", *[""] * 147]
    adata.layers["double"] = 2 * adata.X
    options = {"layer": "double", "mask_var": np.arange(150) > 20, "show": False}
    axes = hb.pl.pca(adata, ["$class^$", "TP53", "7"], components=[(1, 2), (3, 4)], **options)
    assert [ax.get_title() for ax in axes[::2]] == ["$class^$", "TP53", "7"]
    assert [ax.get_xlabel()[:3] for ax in axes] == ["PC1", "PC3"] * 3
    np.testing.assert_array_equal(axes[2].collections[0].get_array(), 2 * adata.X[:, 0])
    np.testing.assert_array_equal(axes[5].collections[0].get_array(), 2 * adata.X[:, 7])
    assert passes == [1]
    with pytest.raises(ValueError, match="names 2 genes: '1', '2'"):
        hb.pl.pca(adata, "twin")
    with pytest.raises(KeyError, match="no gene's ID or symbol"):
        hb.pl.pca(adata, "")


def test_pca_rings_and_names_the_flagged_samples(adata):
    adata.X[0] += 30
    adata.obs["odd"] = np.arange(24) == 0
    ax = hb.pl.pca(adata, highlight="odd", show=False)
    dots, rings = (one.get_offsets() for one in ax.collections)
    np.testing.assert_array_equal(rings, dots[:1])
    with pytest.raises(ValueError, match="True and False"):
        hb.pl.pca(adata, highlight="$class^$")


@pytest.mark.parametrize(("plot", "key"), [("xi", "distance_vector"), ("consensus", "stability")])
def test_heatmap_rows_carry_their_own_names_after_reordering(plot, key, adata):
    matrix = pd.DataFrame(adata.obsp[key], adata.obs_names, adata.obs_names)
    ax = getattr(hb.pl, plot)(adata[::-1], show=False)
    names = [label.get_text() for label in ax.get_yticklabels()]
    np.testing.assert_array_equal(ax.images[0].get_array(), matrix.loc[names, names])
    assert adata.obs.loc[names, "$class^$"].is_monotonic_increasing


def test_ppclust_follows_reordered_genes_under_a_mask(adata):
    hb.tl.ppclust(adata, mask_var=np.arange(150) >= 20)
    turned = adata[:, ::-1]
    kept = turned[:, turned.var["ppclust"].notna().to_numpy()]
    before, after = (ax.images[0].get_array() for ax in hb.pl.ppclust(turned, show=False))
    np.testing.assert_array_equal(before, kept.X.T)
    order = np.argsort(kept.var["ppclust"].astype(int).replace(0, 999).to_numpy(), kind="stable")
    np.testing.assert_array_equal(after, kept.X.T[order])
    with pytest.raises(ValueError, match="sweep=True"):
        hb.pl.ppclust_sweep(adata)


def test_a_pair_picks_its_own_row(adata):
    table = adata.uns["diproperm"]["table"]
    ax = hb.pl.null(adata, "diproperm", pair=["c", "_b"], show=False)
    assert ax.lines[0].get_xdata()[0] == table["statistic"][2]
    assert sum(bar.get_height() for bar in ax.patches) == 49
    assert ax.get_title() == "_b vs c: p ≤ 0.02\nadjusted for 3 pairs: p ≤ 0.06"
    dots = hb.pl.projection(adata, pair=["_b", "c"], show=False).collections[0].get_offsets()
    np.testing.assert_array_equal(dots[:, 0], np.sort(adata.obs["diproperm_2"][10:18]))
    with pytest.raises(ValueError, match="was not compared"):
        hb.pl.null(adata, "diproperm", pair=["c", "d"])


def test_sigpal_and_a_null_without_spread(adata):
    hb.tl.sigpal(adata, "$class^$", null="gaussian", n_sim=19)
    assert hb.pl.sigclust(adata, "sigpal", show=False)[2].get_title().startswith("$a^$ vs _b")
    adata.uns["rotation_test"]["null"][:] = adata.uns["rotation_test"]["table"]["statistic"][0]
    assert max(bar.get_height() for bar in hb.pl.null(adata, show=False).patches) == 99


def test_confusion_counts_and_says_who_is_left_out(adata):
    adata.obs.loc["s3", "$class^$"] = np.nan
    ax = hb.pl.confusion(adata, "$class^$", show=False)
    assert words(ax) == list("900080006")
    assert ax.get_title() == "0 of 23 misclustered, ARI 1.00\n1 sample without a label"
    assert ax.child_axes[0].get_ylabel() == "Share of the row"


def test_confusion_draws_amounts_by_cluster(adata):
    adata.obs["age"] = [np.nan, *range(23)]
    ax = hb.pl.confusion(adata, "age", "$class^$", numeric=True, show=False)
    strips = [dots.get_offsets()[:, 0].tolist() for dots in ax.collections[::2]]
    assert strips == [list(range(9)), list(range(9, 17)), list(range(17, 23))]
    with pytest.raises(ValueError, match="does not hold numbers"):
        hb.pl.confusion(adata, "$class^$", numeric=True)


@pytest.mark.parametrize(
    ("plot", "key"), [("eigenvectors", "mdp"), ("eigenvectors", "discover"), ("ppclust", "ppclust")]
)
def test_changed_values_are_refused(plot, key, adata):
    adata.X = adata.X**3
    with pytest.raises(ValueError, match="have changed since"):
        getattr(hb.pl, plot)(adata, key)


def test_changed_labels_are_refused(adata):
    adata.obs["$class^$"] = adata.obs["$class^$"].array[::-1]
    with pytest.raises(ValueError, match="renamed or changed"):
        hb.pl.projection(adata)
    adata.obs["$class^$"] = adata.obs["$class^$"].cat.rename_categories(list("xyz"))
    with pytest.raises(ValueError, match="renamed or changed"):
        hb.pl.depth(adata)


def test_the_wrong_number_of_axes_is_explained(adata):
    with pytest.raises(ValueError, match=r"plt.subplots\(1, 3\)"):
        hb.pl.sigclust(adata, ax=pyplot.gca())


@pytest.mark.parametrize("count", [2, 10, 11, 20, 25, 40])
def test_default_colours_are_scanpys(count):
    import scanpy as sc

    adata = ad.AnnData(np.random.default_rng(0).normal(size=(2 * count, 3)))
    adata.obs["kind"] = [f"k{i % count}" for i in range(2 * count)]
    ours = dot_colors(hb.pl.pca(adata, "kind", show=False))
    adata.obsm["X_flat"] = adata.X
    sc.pl.embedding(adata, "flat", color="kind", show=False)
    assert ours == [to_hex(adata.uns["kind_colors"][c]) for c in adata.obs["kind"].cat.codes]


def test_stored_colours_keep_their_place_past_an_unused_category(adata):
    adata.obs["kind"] = pd.Categorical(["z"] * 23 + [None], categories=["unused", "z"])
    adata.uns["kind_colors"] = ["red", "#00ff00"]
    assert dot_colors(hb.pl.pca(adata, "kind", show=False)) == ["#00ff00"] * 23 + ["#d3d3d3"]


@pytest.mark.filterwarnings("ignore:invalid value encountered in log2")
@pytest.mark.slow
def test_our_labels_work_in_scanpy(adata):
    import scanpy as sc

    sc.pp.pca(adata, n_comps=3)
    for key in ("discover", "mdp", "distance_vector", "stability"):
        sc.pl.pca(adata, color=key, show=False)
        sc.tl.rank_genes_groups(adata, key, method="t-test")
        assert adata.uns["rank_genes_groups"]["names"].dtype.names == ("0", "1", "2")
    bars = hb.pl.tree(adata, show=False).patches
    assert {to_hex(bar.get_facecolor()) for bar in bars} == set(adata.uns["discover_colors"])


@pytest.mark.slow
def test_plotting_does_not_import_scanpy():
    code = (
        "import sys, hdlss_bio as hb; hb.pl.pca(hb.datasets.golub(), 'class', show=False); "
        "assert 'scanpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_depths_without_groups_are_not_taken_for_edited_labels():
    adata = ad.AnnData(np.random.default_rng(0).normal(size=(12, 40)))
    hb.tl.spatial_depth(adata)
    drawn = hb.pl.depth(adata, show=False).collections[0].get_offsets()[:, 1]
    np.testing.assert_allclose(drawn, np.sort(adata.obs["spatial_depth"]))

"""The two plots of discover, on results written out here so that every number is known."""

from itertools import combinations

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from legibility import assert_legible, rendered_texts
from matplotlib import pyplot

import hdlss_bio as hb


def result(n_samples=24, chosen=3, finest=5):
    """Level k puts sample i in cluster i mod k, so no level nests in the next."""
    adata, place = ad.AnnData(np.zeros((n_samples, 2))), np.arange(n_samples)
    counts, codes = np.arange(2, finest + 1), place % chosen
    adata.obs["discover"] = pd.Categorical.from_codes(codes, list(map(str, range(chosen))))
    ladder = {str(k): pd.Categorical((place % k).astype(str)) for k in counts}
    adata.obsm["discover"] = pd.DataFrame(ladder, adata.obs_names)
    pairs = list(combinations(range(chosen), 2))
    gaps = [(str(a), str(b), 9 - row / 10, 0.0123, row == 0) for row, (a, b) in enumerate(pairs)]
    sides = [np.select([codes == a, codes == b], [-1 - place, place], np.nan) for a, b in pairs]
    levels = {"score": 1 / counts, "chosen": counts == chosen, "runner_up": counts == chosen + 1}
    adata.uns["discover"] = {
        "params": {"tool": "discover", "format_version": 1, "n_obs": n_samples, "n_vars": 2},
        "fields": ["uns/discover", "obs/discover", "obsm/discover"],
        "tree": pd.DataFrame({"pvalue": [0.002], "n_sim": [499]}),
        "levels": pd.DataFrame({"n_clusters": counts, **levels}),
        "gaps": pd.DataFrame(
            gaps, columns=["group_a", "group_b", "separation", "pvalue_adj", "distinct"]
        ),
        "projections": np.array(sides),
        "obs_names": np.array(adata.obs_names),
    }
    return adata


def test_ribbons_carry_the_samples_between_their_bars():
    adata = result()
    ax, ladder = hb.pl.levels(adata, show=False), adata.obsm["discover"]

    def cluster_at(step, heights):
        bars = [bar.get_extents().padded(1e-9) for bar in ax.collections[3 + step].get_paths()]
        (bar,) = [bar for bar in bars if all(map(bar.containsy, heights))]
        (name,) = [text.get_text() for text in ax.texts if bar.contains(*text.get_position())]
        return name, np.ptp(heights) / bar.height * (ladder.iloc[:, step] == name).sum()

    assert len(ax.collections) == 3 + 4
    for step, ribbons in enumerate(ax.collections[:3]):
        expected = pd.crosstab(ladder.iloc[:, step], ladder.iloc[:, step + 1])
        carried = expected * 0
        for x, y in (path.vertices.T for path in ribbons.get_paths()):
            (a, sent), (b, received) = (
                cluster_at(step + side, y[x == end]) for side, end in enumerate((min(x), max(x)))
            )
            assert sent == pytest.approx(received)
            carried.loc[a, b] += round(sent)
        pd.testing.assert_frame_equal(carried, expected)


def test_the_scores_mark_the_chosen_level_and_the_runner_up():
    (band,) = hb.pl.levels(result(), show=False).child_axes
    curve, chosen, second = (line.get_xydata().tolist() for line in band.lines)
    assert curve == [[0, 1 / 2], [1, 1 / 3], [2, 1 / 4], [3, 1 / 5]]
    assert (chosen, second) == ([curve[1]], [curve[2]])
    assert band.get_title() == "Chosen ● 3 clusters; runner-up ○ 4 clusters"


def test_one_cluster_has_levels_but_no_gap():
    adata = result(chosen=1, finest=2)
    assert hb.pl.levels(adata, show=False).child_axes[0].get_title().startswith("No level was")
    with pytest.raises(ValueError, match="has one cluster"):
        hb.pl.gap(adata)


def test_gap_draws_a_pairs_own_projections_after_reordering():
    adata = result()
    adata.uns["discover"]["projections"][:, 2] = np.nan
    (ax,) = hb.pl.gap(adata[::-1], pair=(2, 0), show=False)
    left, right = (sorted(line.get_xdata()) for line in ax.lines)
    assert (left, right) == (list(range(-22, 0, 3)), list(range(5, 24, 3)))
    assert ax.get_title() == "0 vs 2: no clear gap\n8.9 SD apart, adjusted p = 0.013"


def test_a_gap_at_the_rotation_tests_floor_is_a_bound():
    adata = result(chosen=2)
    adata.uns["discover"]["gaps"]["pvalue_adj"] = 0.002
    assert hb.pl.gap(adata, show=False)[0].get_title().endswith("SD apart, p ≤ 0.002")


def test_gap_shows_samples_of_other_clusters_that_were_counted():
    adata = result()
    adata.uns["discover"]["projections"][0, 2] = 0.5
    (ax,) = hb.pl.gap(adata, pair=("0", "1"), show=False)
    assert [text.get_text() for text in ax.texts] == ["0 (8)", "1 (8)", "others (1)"]
    assert list(ax.lines[2].get_xdata()) == [0.5]


def test_gap_refuses_swapped_names():
    adata = result(chosen=2)
    adata.obs["discover"] = adata.obs["discover"].cat.rename_categories(["1", "0"])
    with pytest.raises(ValueError, match="renamed or changed"):
        hb.pl.gap(adata)


def test_gap_shows_the_closest_pairs_that_there_is_room_for():
    titles = [ax.get_title().split("\n")[0] for ax in hb.pl.gap(result(), show=False)]
    assert titles == ["1 vs 2: no clear gap", "0 vs 2: no clear gap", "0 vs 1: distinct"]
    (ax,) = hb.pl.gap(result(), ax=pyplot.figure().add_subplot())
    assert ax.get_title().startswith("1 vs 2")
    axes = hb.pl.gap(result(chosen=5), show=False)
    assert axes[0].figure.get_suptitle() == "The 6 closest of 10 pairs"


def test_gap_refuses_other_labels_and_other_names():
    adata = result()
    adata.obs.loc["0", "discover"] = "1"
    with pytest.raises(ValueError, match="renamed or changed"):
        hb.pl.gap(adata)
    adata = result()
    adata.obs_names = adata.obs_names + "x"
    with pytest.raises(ValueError, match="samples were renamed"):
        hb.pl.gap(adata)


@pytest.mark.parametrize("name", ["levels", "gap"])
def test_they_are_legible_with_500_samples_and_15_levels(name, monkeypatch):
    figure = np.ravel(getattr(hb.pl, name)(result(500, 12, 15), show=False))[0].figure
    assert_legible(figure, rendered_texts(figure, monkeypatch))


def test_of_many_levels_all_are_scored_and_those_that_matter_are_drawn(monkeypatch):
    adata = result(120, chosen=12, finest=30)
    adata.obs["kind"] = [f"A long name for the samples of kind {i % 2}" for i in range(120)]
    ax = hb.pl.levels(adata, color="kind", show=False)
    # Two clusters have the best score, and thirteen are the runner-up.
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["2", "10", "11", "12", "13", "14"]
    assert len(ax.child_axes[0].lines[0].get_xdata()) == 29
    assert_legible(ax.figure, rendered_texts(ax.figure, monkeypatch))
    ax = hb.pl.levels(adata, n_clusters=[20, 3], show=False)
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["3", "20"]
    assert [len(bars.get_paths()) for bars in ax.collections[1:]] == [3, 20]
    with pytest.raises(ValueError, match=r"must name levels of the result\. Those are 2, 3"):
        hb.pl.levels(adata, n_clusters=[3, 31])

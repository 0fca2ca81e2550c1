"""What holds for all the plots."""

from functools import partial

import anndata as ad
import numpy as np
import pytest
from legibility import assert_legible, rendered_texts
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import hdlss_bio as hb

TESTED_ELSEWHERE = ("survival", "hazards", "modalities", "pathways")
PLOTS = {name: getattr(hb.pl, name) for name in hb.pl.__all__ if name not in TESTED_ELSEWHERE} | {
    "confusion": partial(hb.pl.confusion, classes="$class^$"),
    "pca": partial(hb.pl.pca, color="$class^$"),
}
PANELS = {"eigenvectors": 2, "gap": 3, "ppclust": 2, "programs": 2, "sigclust": 3, "splits": 1}
STORED = sorted(set(PLOTS) - {"pca", "confusion", "heatmap"})


def figure_of(name, adata, **options):
    return np.ravel(PLOTS[name](adata, show=False, **options))[0].figure


def content(name, adata):
    """Return the numbers and words that a plot holds, without the cost of rendering it."""
    found = []
    for ax in figure_of(name, adata).axes:
        found += [ax.get_title(), ax.get_xlabel(), *(text.get_text() for text in ax.texts)]
        found += [np.round(line.get_xydata(), 6).tolist() for line in ax.lines]
        found += [np.round(image.get_array(), 6).tolist() for image in ax.images]
        found += [
            np.round(
                [
                    *bar.get_path().get_extents(bar.get_patch_transform()).bounds,
                    *bar.get_facecolor(),
                ],
                6,
            ).tolist()
            for bar in ax.patches
        ]
        for dots in ax.collections:
            colors = np.resize(dots.get_facecolor(), (len(dots.get_offsets()), 4))
            found.append(sorted(np.round(np.c_[dots.get_offsets(), colors], 6).tolist()))
    return found


@pytest.mark.parametrize("name", PLOTS)
def test_names_stay_text_and_nothing_overlaps(name, adata, monkeypatch):
    figure = figure_of(name, adata)
    texts = rendered_texts(figure, monkeypatch)
    assert_legible(figure, texts)
    plain = " ".join(words for words, _, is_formula in texts if not is_formula)
    if name in ("xi", "consensus", "depth", "ppclust", "heatmap"):
        assert all(sample in plain for sample in ("$x^$", "<script>", "_first"))
    if name in ("pca", "consensus", "depth", "confusion", "projection"):
        assert all(label in plain for label in ("$a^$", "_b"))


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(1)
    codes = np.arange(500) % 15
    adata = ad.AnnData(rng.normal(size=(500, 510)) + rng.normal(size=(15, 510))[codes])
    adata.obs["$class^$"] = [f"subtype {code}" for code in codes]
    hb.tl.distance_vector(adata, 15)
    hb.tl.mdp(adata, 2)
    hb.tl.spatial_depth(adata, "$class^$")
    return adata


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("tree", {"key": "distance_vector"}),
        ("confusion", {"clusters": "distance_vector"}),
        ("eigenvectors", {"color": "$class^$"}),
        ("xi", {}),
        ("depth", {}),
        ("pca", {}),
    ],
)
def test_nothing_overlaps_with_500_samples_in_15_clusters(name, options, large, monkeypatch):
    figure = figure_of(name, large, **options)
    assert_legible(figure, rendered_texts(figure, monkeypatch))


@pytest.mark.parametrize("name", PLOTS)
def test_ax_and_show(name, adata, monkeypatch):
    shown, keys = [], set(adata.uns)
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(True))
    figure, axes = pyplot.subplots(1, PANELS.get(name, 1))
    drawn = PLOTS[name](adata, ax=axes)
    assert isinstance(drawn, list if name in PANELS else Axes)
    assert list(np.ravel(drawn)) == list(np.ravel(axes))
    assert (pyplot.get_fignums(), shown) == ([figure.number], [])
    assert PLOTS[name](adata) is None
    assert shown == [True]
    assert set(adata.uns) == keys


@pytest.mark.parametrize("name", PLOTS)
def test_a_bare_figure_gets_the_size_that_the_plot_needs(name, adata):
    bare = Figure()
    assert figure_of(name, adata, ax=bare) is bare
    assert not pyplot.get_fignums()
    np.testing.assert_allclose(bare.get_size_inches(), figure_of(name, adata).get_size_inches())


def test_a_figure_keeps_a_chosen_size_and_must_be_empty(adata):
    sized = figure_of("tree", adata, ax=Figure(figsize=(5, 3)))
    assert sized.get_size_inches().tolist() == [5, 3]
    with pytest.raises(ValueError, match="not empty"):
        hb.pl.tree(adata, ax=sized)


@pytest.fixture(scope="module")
def reloaded(analysed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    analysed.copy().write_h5ad(folder / "a.h5ad")
    analysed.copy().write_zarr(folder / "a.zarr")
    return ad.read_h5ad(folder / "a.h5ad", backed="r"), ad.read_zarr(folder / "a.zarr")


@pytest.mark.parametrize("name", PLOTS)
def test_the_same_after_saving_or_reordering(name, adata, reloaded):
    expected = content(name, adata)
    for again in reloaded:
        assert content(name, again) == expected
    # These three show the samples in an order that depends on the order they came in.
    if name not in ("xi", "consensus", "ppclust"):
        shuffled = adata[np.random.default_rng(0).permutation(adata.n_obs)]
        assert content(name, shuffled) == expected


@pytest.mark.parametrize("name", STORED)
def test_a_subset_is_reported(name, adata):
    with pytest.raises(ValueError, match="computed on 24 samples, but the data now have 20"):
        PLOTS[name](adata[:20])
    assert not pyplot.get_fignums()
    reads_genes = name in ("eigenvectors", "ppclust")
    told = partial(pytest.raises, ValueError) if reads_genes else partial(pytest.warns, UserWarning)
    with told(match="computed on 150 genes, but the data now have 100"):
        PLOTS[name](adata[:, :100], show=False)


@pytest.mark.parametrize("name", STORED)
def test_a_missing_result_names_the_cure(name, adata):
    with pytest.raises(KeyError, match=r"adata.uns\['absent'\] holds no .* first"):
        PLOTS[name](adata, "absent")

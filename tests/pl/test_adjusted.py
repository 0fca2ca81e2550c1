import numpy as np
import pytest
from adjusting import batched, regressed
from legibility import assert_legible, rendered_texts

import hdlss_bio as hb


@pytest.fixture(scope="module")
def found():
    adata = batched()
    hb.tl.discover(adata, covariates="batch", n_sim=99)
    hb.tl.stability(adata, 2, groupby="discover", n_resamples=20)
    return adata


def by_hand(found):
    plain = regressed(found)
    plain.uns.clear()
    return plain


def test_markers_are_of_the_adjusted_values(found):
    ours, theirs = (hb.tl.markers(one, "discover", copy=True) for one in (found, by_hand(found)))
    assert ours.uns["markers"]["params"]["covariates"].tolist() == ["batch"]
    ours, theirs = ours.uns["markers"]["table"], theirs.uns["markers"]["table"]
    assert ours["gene"].tolist() == theirs["gene"].tolist()
    np.testing.assert_allclose(ours.iloc[:, 3:-3], theirs.iloc[:, 3:-3], atol=1e-10)
    # Residuals taken by hand forget the degrees of freedom that they use. The tests must be those
    # of known groups with the batch in the model.
    known = found.copy()
    known.uns.clear()
    hb.tl.markers(known, "discover", covariates="batch")
    tests = known.uns["markers"]["table"].iloc[:, -3:]
    np.testing.assert_allclose(ours.iloc[:, -3:], tests, rtol=1e-7, equal_nan=False)
    raw = hb.tl.markers(found, "discover", covariates=[], copy=True).uns["markers"]["table"]
    assert raw["effect_size"].max() < ours["effect_size"].max()
    with pytest.raises(ValueError, match="confounded with the covariates 'batch'"):
        hb.tl.markers(found, "batch", covariates="batch")


def test_pca_follows_the_labels_unless_told(found):
    def points(adata, color, **options):
        return np.abs(hb.pl.pca(adata, color, show=False, **options).collections[0].get_offsets())

    adjusted = points(by_hand(found), "class")
    np.testing.assert_allclose(points(found, "discover"), adjusted, atol=1e-8)
    np.testing.assert_allclose(points(found, "class", covariates="batch"), adjusted, atol=1e-8)
    np.testing.assert_allclose(points(found, "discover", covariates=[]), points(found, "class"))
    assert "Adjusted" not in hb.pl.pca(found, "class", show=False).get_xlabel()


def test_the_heatmap_shows_the_adjusted_values(found):
    ours, theirs = (hb.pl.heatmap(one, show=False) for one in (found, by_hand(found)))
    ours, theirs = (np.sort(ax.images[0].get_array()) for ax in (ours, theirs))
    np.testing.assert_allclose(ours, theirs, atol=1e-8)
    assert "Adjusted" not in hb.pl.heatmap(found, covariates=[], show=False).get_xlabel()


def test_a_covariate_that_was_dropped_is_named(found):
    adata = found.copy()
    del adata.obs["batch"]
    with pytest.raises(KeyError, match=r"adjusted for 'batch'.*covariates=\[\]"):
        hb.pl.pca(adata, "discover", show=False)


@pytest.mark.parametrize("name", ["pca", "heatmap", "eigenvectors", "levels", "gap", "consensus"])
def test_the_figure_says_what_was_adjusted_for(found, name, monkeypatch):
    drawn = getattr(hb.pl, name)(found, *["discover"] * (name != "consensus"), show=False)
    figure = np.ravel(drawn)[0].figure
    texts = rendered_texts(figure, monkeypatch)
    assert_legible(figure, texts)
    assert "Adjusted for batch" in np.ravel(drawn)[0].get_xlabel() + np.ravel(drawn)[0].get_title()

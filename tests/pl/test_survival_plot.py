import anndata as ad
import numpy as np
import pytest

import hdlss_bio as hb


@pytest.fixture
def followed():
    adata = ad.AnnData(shape=(8, 0))
    adata.obs["group"] = ["$a^$"] * 4 + ["_b"] * 4
    adata.obs["months"] = [1, 2, 3, 4, 2, 4, 5, 6]
    adata.obs["died"] = [1, 0, 1, 1, 0, 1, 0, 0]
    hb.tl.associations(adata, "group", survival=("months", "died"))
    return adata


def test_curves_ticks_and_numbers_at_risk_worked_by_hand(followed):
    ax = hb.pl.survival(followed, show=False)
    ax.figure.canvas.draw()
    steps = [[0, 1], [1, 0.75], [2, 0.75], [3, 0.375], [4, 0]]
    np.testing.assert_allclose(ax.lines[0].get_xydata(), steps)
    np.testing.assert_allclose(ax.lines[1].get_xydata(), [[2, 0.75]])
    assert ax.get_xticks().tolist() == [0, 1, 2, 3, 4, 5, 6]
    words = " ".join(text.get_text() for text in ax.texts)
    assert words == "Number at risk $a^$ 4 4 3 2 1 0 0 _b 4 4 4 3 3 2 1"
    assert "few events" in ax.get_title()


def test_new_names_are_shown_but_new_values_are_refused(followed):
    followed.obs["group"] = ["Luminal"] * 4 + ["Basal"] * 4
    legend = hb.pl.survival(followed[::-1], show=False).get_legend()
    assert [text.get_text() for text in legend.texts] == ["Basal (1 event)", "Luminal (3 events)"]
    followed.obs["died"] = 1 - followed.obs["died"]
    with pytest.raises(ValueError, match="have changed since"):
        hb.pl.survival(followed)


def test_a_result_without_survival_names_the_option(followed):
    hb.tl.associations(followed, "group")
    with pytest.raises(ValueError, match=r"survival=\('time', 'event'\)"):
        hb.pl.survival(followed)

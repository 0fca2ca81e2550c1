"""Titles and labels are true of what is drawn, and long names keep what sets them apart."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from legibility import assert_legible, rendered_texts
from matplotlib.colors import to_hex

import hdlss_bio as hb
from hdlss_bio._wording import short_names

LONG = [f"Tumour microenvironment subtype {kind} with immune infiltrate" for kind in "AB"]


def words(labels):
    return [label.get_text() for label in labels]


@pytest.mark.parametrize(
    ("names", "most", "expected"),
    [
        (
            ["HALLMARK_HYPOXIA", "HALLMARK_APOPTOSIS"],
            24,
            ["HALLMARK_HYPOXIA", "HALLMARK_APOPTOSIS"],
        ),
        (
            ["HALLMARK_HYPOXIA", "HALLMARK_OXIDATIVE_PHOSPHORYLATION"],
            26,
            ["…HYPOXIA", "…OXIDATIVE_PHOSPHORYLATION"],
        ),
        (
            [f"GOBP_{way}_REGULATION_OF_T_CELL_ACTIVATION" for way in ("POSITIVE", "NEGATIVE")],
            24,
            ["…POSITIVE_REGULATION…", "…NEGATIVE_REGULATION…"],
        ),
        (
            [f"Study2021_RNAseq_patient_{i}_lane1_trimmed_sorted.bam" for i in (7, 8)],
            18,
            ["…patient_7_lane1…", "…patient_8_lane1…"],
        ),
        (["a" * 20 + digit + "b" * 20 for digit in "12"], 7, ["…aa1bb…", "…aa2bb…"]),
    ],
)
def test_long_names_lose_what_they_share(names, most, expected):
    labels = short_names(names, most)
    assert labels == expected


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.text("ab1_ -…", max_size=40), max_size=8), st.integers(6, 24))
def test_different_names_get_different_labels(names, most):
    labels = short_names(names, most)
    assert len(set(labels)) == len(set(names)) == len(set(zip(names, labels, strict=True)))
    assert all(
        len(label) <= most or label == name for name, label in zip(names, labels, strict=True)
    )


def test_samples_and_groups_that_differ_in_the_middle_can_be_told_apart():
    adata = ad.AnnData(np.random.default_rng(0).normal(size=(12, 30)))
    adata.obs_names = [f"Study2021_RNAseq_patient_{i}_lane1_trimmed_sorted" for i in range(12)]
    adata.obs["kind"] = LONG * 6
    hb.tl.spatial_depth(adata, "kind")
    ax = hb.pl.depth(adata, show=False)
    assert set(words(ax.get_xticklabels())) == {f"…patient_{i}_lane1…" for i in range(12)}
    assert words(ax.get_legend().get_texts()) == [f"…subtype {k} with immune… (6)" for k in "AB"]


@pytest.mark.parametrize("reference", [None, *LONG])
def test_two_groups_make_one_ranked_list(reference, monkeypatch):
    values = np.random.default_rng(0).normal(size=(16, 90))
    values[1::2, :10] += 3
    values[::2, 10:20] += 2
    adata = ad.AnnData(values)
    adata.var_names = [f"g{number}" for number in range(90)]
    adata.obs["kind"] = LONG * 8
    adata.uns["kind_colors"] = ["#111111", "#222222"]
    starts = {"in A": 10, "flat": 50, "in B": 0}
    sets = {name: adata.var_names[start : start + 10] for name, start in starts.items()}
    hb.tl.pathways(adata, "kind", sets, reference=reference)
    ax = hb.pl.pathways(adata, sets=list(sets), show=False)
    right = int(reference != LONG[1])
    table = adata.uns["pathways"]["table"]
    table = table[table["group"] == LONG[right]]
    assert not ax.images
    assert words(ax.get_yticklabels()) == list(table["pathway"])
    assert table["pathway"].iloc[0] == f"in {'AB'[right]}"
    np.testing.assert_allclose([bar.get_width() for bar in ax.patches], table["effect_size"])
    assert to_hex(ax.patches[0].get_facecolor()) == adata.uns["kind_colors"][right]
    assert f"subtype {'AB'[right]}" in ax.texts[1].get_text()
    dotted = ax.collections[0].get_offsets()[:, 1]
    assert list(dotted) == list(np.flatnonzero(table["pvalue_adj"] <= 0.05)) != []
    assert_legible(ax.figure, rendered_texts(ax.figure, monkeypatch))
    del adata.obs["kind"]
    assert len(hb.pl.pathways(adata, sets=list(sets), show=False).patches) == 3


def test_the_title_of_a_split_counts_the_samples_that_are_drawn(monkeypatch):
    parts = np.repeat([0, 1, 2, 3], [14, 10, 12, 12])
    rng = np.random.default_rng(0)
    adata = ad.AnnData(rng.normal(size=(48, 200)) + 2 * rng.normal(size=(4, 200))[parts])
    adata.obs["kind"] = pd.Categorical(np.where(parts < 2, "a", "b"))
    hb.tl.subcluster(adata, "kind")
    adata.uns["subcluster"]["projections"][0, [0, 1, 2, 20]] = np.nan
    some, whole = hb.pl.splits(adata, "subcluster", show=False)
    counts = [len(rug.get_xdata()) for rug in some.lines]
    assert sorted(counts) == [9, 11]
    left, right = ({11: "11 of 14", 9: "9 of 10"}[count] for count in counts)
    assert some.get_title().startswith(f"Cluster a: {left} and {right} samples\n")
    assert whole.get_title().startswith("Cluster b: 12 and 12 samples\n")
    assert (some.get_ylabel(), whole.get_ylabel()) == ("Samples that were tested", "Samples")
    assert_legible(some.figure, rendered_texts(some.figure, monkeypatch))

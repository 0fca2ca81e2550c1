"""The headline, on results whose evidence is set by hand."""

import logging

import numpy as np
import pytest

import hdlss_bio as hb
from hdlss_bio._presentation.answer import Answer


@pytest.fixture(scope="module")
def four(simulate):
    adata = simulate(19, 18, 17, 16)
    hb.tl.discover(adata, n_sim=99)
    assert adata.obs["discover"].nunique() == 4
    return adata


def joined(adata, *pairs):
    adata = adata.copy()
    gaps = adata.uns["discover"]["gaps"]
    gaps["distinct"] = ~(gaps["group_a"] + gaps["group_b"]).isin(pairs)
    return adata


@pytest.mark.parametrize(
    ("pairs", "headline", "detail"),
    [
        ((), "4 distinct groups", "A gap parts each from every other"),
        (("02", "13"), "4 clusters in 2 distinct groups", "clusters: 0 + 2; 1 + 3."),
        (("03", "13"), "4 clusters in 2 distinct groups", "clusters: 0 + 1 + 3; 2."),
        (("23", "01", "13"), "4 overlapping clusters, which may be one gradient", "No clear gap"),
    ],
)
def test_the_headline_counts_the_groups_that_gaps_part(four, pairs, headline, detail):
    answer = Answer(joined(four, *pairs), "discover")
    assert answer.headline == headline
    assert detail in " ".join(answer.details)


@pytest.mark.parametrize(
    ("n_unsure", "ending"),
    [
        (9, "groups"),
        (10, "; cluster 0 is unstable"),
        (30, "; 2 of the clusters are unstable"),
        (36, "; the clusters are unstable"),
    ],
)
def test_poor_stability_tempers_it(four, n_unsure, ending):
    answer = Answer(four, "discover", np.where(np.arange(70) < n_unsure, 0.79, 0.8))
    assert answer.headline.endswith(ending)
    assert answer.details[-1].startswith(f"{70 - n_unsure} of the 70 samples reach 80%")


def test_a_close_runner_up_is_named(four):
    adata = four.copy()
    levels = adata.uns["discover"]["levels"]
    for count in (0, 5):
        levels["runner_up"] = levels["n_clusters"] == count
        details = Answer(adata, "discover").details
        assert ("The level with 5 clusters is a close runner-up." in details) == bool(count)


def test_a_cut_is_judged_by_the_gaps_between_its_own_clusters(four):
    adata = four.copy()
    hb.tl.cut_tree(adata, 2, key="discover")
    across = "".join(sorted(adata.obs.groupby("discover_2", observed=True)["discover"].first()))
    assert Answer(adata, "discover_2").headline == "2 distinct groups (a cut of the tree)"
    assert Answer(joined(adata, across), "discover_2").headline.startswith("2 overlapping")
    del adata.uns["discover"]
    assert Answer(adata, "discover_2").headline == "2 distinct groups (a cut of the tree)"


def test_discover_logs_it(simulate, caplog):
    with caplog.at_level(logging.INFO, "hdlss_bio"):
        hb.tl.discover(simulate(20), n_sim=99, copy=True)
    assert caplog.messages[-1] == "No evidence of subtypes."

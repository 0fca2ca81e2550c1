"""The plots and tools of groups, on results that involve programs."""

import numpy as np
import pytest

import hdlss_bio as hb
from benchmarks.accuracy._planted_programs import planted


def test_hazard_ratios_and_pathways_of_programs_are_drawn():
    adata = hb.tl.programs(planted(), copy=True)
    adata.obs["months"] = np.random.default_rng(0).exponential(size=60)
    adata.obs["died"] = np.arange(60) % 4 > 0
    hb.tl.associations(adata, "programs", survival=("months", "died"))
    squares = [x for x in hb.pl.hazards(adata, show=False).lines if x.get_marker() == "s"]
    expected = adata.uns["associations"]["hazards"]["hazard_ratio"]
    np.testing.assert_allclose([x.get_xdata()[0] for x in squares], expected)
    with pytest.raises(ValueError, match=r"no groups.*pl.hazards"):
        hb.pl.survival(adata)
    hb.tl.pathways(adata, "programs", {"first": adata.var_names[:20]})
    assert hb.pl.pathways(adata, show=False).get_title() == "Gene sets in the programs"


def test_clusters_found_apart_from_a_program_go_on_to_markers_and_the_report(tmp_path):
    adata = planted(count=1, size=150, effect=2)
    adata.X[:25, -60:] += 2
    hb.tl.programs(adata)
    hb.tl.discover(adata, covariates="program_1", n_sim=99)
    assert hb.metrics.adjusted_rand(adata.obs["discover"], np.arange(60) < 25) == 1
    hb.tl.markers(adata, "discover")
    assert list(adata.uns["markers"]["params"]["covariates"]) == ["program_1"]
    hb.report.write(adata, tmp_path / "report.html")
    assert "program_1" in (tmp_path / "report.html").read_text()

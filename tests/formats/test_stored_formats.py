"""Results stored in each released format still open, whole.

A file here is never rewritten. For a new format version, add one: python test_stored_formats.py
"""

from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import pytest
from every_tool import TOOLS
from support import blobs, errors

import hdlss_bio as hb
from hdlss_bio._version import FORMAT_VERSION

HERE = Path(__file__).parent


def write_current_format():
    adata = blobs(n_genes=30)
    adata.obs["batch"] = ["a", "b"] * 9
    adata.obs["months"], adata.obs["died"] = range(5, 23), [True, True, False] * 6
    hb.pp.prepare(adata)
    for tool in TOOLS.values():
        tool(adata)
    hb.tl.markers(adata, "discover", n_genes=3)
    hb.tl.ppclust(adata, sweep=[1e-3, 1e-8])
    hb.tl.discover(adata, covariates="batch", n_sim=99, key_added="adjusted")
    hb.tl.rename_clusters(adata, "adjusted", ["large", "small"])
    hb.tl.associations(adata, "discover", survival=("months", "died"))
    hb.tl.signature(adata, "discover")
    hb.tl.assign(adata, adata.copy(), n_sim=99)
    adata.write_h5ad(HERE / f"format_{FORMAT_VERSION}.h5ad")


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request):
    return anndata.read_h5ad(HERE / f"format_{request.param}.h5ad")


def test_every_field_is_there(stored):
    results = [entry for entry in stored.uns.values() if "params" in entry and "fields" in entry]
    assert len(results) >= 15
    for field in (field for result in results for field in result["fields"]):
        slot, name = field.split("/")
        assert name in getattr(stored, slot)


@pytest.mark.parametrize("key", ["discover", "mdp", "distance_vector", "kspatial_median"])
def test_trees_can_be_cut(stored, key):
    hb.tl.cut_tree(stored, 2, key=key)
    assert errors(stored, f"{key}_2") == 0


def test_plots_and_the_report_read_them(stored, tmp_path):
    unfit = {"confusion", "pca"}
    if stored.uns["discover"]["params"]["format_version"] == 1:
        unfit |= {"gap", "levels", "survival"}
    for name in set(hb.pl.__all__) - unfit:
        assert getattr(hb.pl, name)(stored, show=False) is not None
        plt.close("all")
    page = hb.report.write(stored, tmp_path / "report.html").read_text(encoding="utf-8")
    is_first = stored.uns["discover"]["params"]["format_version"] == 1
    assert ("2 clusters" if is_first else "2 distinct groups") in page


def test_a_stored_signature_still_assigns():
    new = blobs(n_genes=30)
    hb.tl.assign(new, HERE / "format_2.h5ad", n_sim=99)
    assert errors(new, "assign") == 0


@pytest.mark.parametrize("name", ["gap", "levels"])
def test_plots_that_format_1_cannot_feed_name_the_cure(name):
    with pytest.raises(ValueError, match=r"Run hb\.tl\.discover again"):
        getattr(hb.pl, name)(anndata.read_h5ad(HERE / "format_1.h5ad"))


if __name__ == "__main__":
    write_current_format()

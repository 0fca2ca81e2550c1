"""Results stored in each released format still open, whole.

A file here is never rewritten. To release a new format, add one: python test_stored_formats.py
"""

import tarfile
from pathlib import Path

import anndata
import matplotlib.pyplot as plt
import numpy as np
import pytest
from every_tool import TOOLS
from support import blobs, errors

import hdlss_bio as hb
from hdlss_bio._results.lookup import results_for, stored_confidence
from hdlss_bio._results.provenance import origin_of
from hdlss_bio._results.stored import Stored, stored_results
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
    hb.tl.pathways(adata, "discover", {"first": adata.var_names[:8], "last": adata.var_names[20:]})
    hb.tl.ppclust(adata, sweep=[1e-3, 1e-8])
    hb.tl.discover(adata, covariates="batch", n_sim=99, key_added="adjusted")
    hb.tl.rename_clusters(adata, "adjusted", ["large", "small"])
    hb.tl.associations(adata, "discover", survival=("months", "died"))
    hb.tl.signature(adata, "discover", save=HERE / f"format_{FORMAT_VERSION}_signature.h5ad")
    hb.tl.assign(adata, adata.copy(), n_sim=99)
    adata.write_h5ad(HERE / f"format_{FORMAT_VERSION}.h5ad")


@pytest.fixture(params=sorted(path.name for path in HERE.glob("format_?.h5ad")))
def stored(request):
    return anndata.read_h5ad(HERE / request.param)


@pytest.fixture(scope="module")
def _zarr(tmp_path_factory):
    """Three clusters from discover, with a cut, stability, markers and a signature."""
    folder = tmp_path_factory.mktemp("format_2.zarr")
    with tarfile.open(HERE / "format_2.zarr.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return anndata.read_zarr(folder)


@pytest.fixture
def zarr(_zarr):
    return _zarr.copy()


def test_every_field_is_there(stored):
    results = [entry for entry in stored.uns.values() if "params" in entry and "fields" in entry]
    assert len(results) >= 15
    for field in (field for result in results for field in result["fields"]):
        slot, name = field.split("/")
        assert name in getattr(stored, slot)


def test_every_result_fits_and_is_upgraded_without_being_changed(stored):
    for key, result in stored_results(stored).items():
        assert result.params["format_version"] == FORMAT_VERSION
        recorded = any(one.place == f"obs/{result.column}" for one in result.labels)
        assert not result.change(result.column if recorded else None), key
        old = stored.uns[key]
        assert ("provenance" in old) == (old["params"]["format_version"] >= 3)


def test_a_zarr_store_keeps_its_cut_stability_and_markers(zarr):
    assert Stored(zarr, "discover_2").parent.key == "discover"
    assert stored_confidence(zarr, "discover").min() > 0.8
    hb.tl.rename_clusters(zarr, "discover", ["x", "y", "z"])
    assert [one.key for one in results_for(zarr, "discover", "markers")] == ["markers"]
    assert hb.pl.gap(zarr[::-1].copy(), show=False) is not None
    plt.close("all")
    hb.tl.mdp(zarr, 3, min_size=4, key_added="discover")
    assert Stored(zarr, "discover_2").parent is None


def test_labels_edited_since_an_old_result_are_noticed(zarr):
    zarr.obs["discover"] = np.roll(zarr.obs["discover"], 3)
    assert stored_confidence(zarr, "discover") is None
    assert not list(results_for(zarr, "discover", "markers"))
    with pytest.raises(ValueError, match="no longer fits"):
        hb.tl.cut_tree(zarr, 2, key="discover")


def test_an_old_result_cannot_say_which_columns_are_older_so_they_are_suspected(zarr):
    zarr.obs["sex"] = np.arange(18) % 2
    assert not origin_of(zarr, "class").certain
    assert origin_of(zarr, "sex") is None
    zarr.obs = zarr.obs[["discover"]].set_axis(["renamed"], axis=1)
    del zarr.obsm["discover"]
    assert not origin_of(zarr, "renamed").certain


@pytest.mark.parametrize(("number", "sizes"), [(2, (7, 6, 5)), (4, (10, 8))])
def test_a_signature_file_still_assigns(number, sizes):
    new = blobs(sizes, n_genes=30)
    hb.tl.assign(new, HERE / f"format_{number}_signature.h5ad", n_sim=99)
    assert errors(new, "assign") == 0


@pytest.mark.parametrize("key", ["discover", "mdp", "distance_vector", "kspatial_median"])
def test_trees_can_be_cut(stored, key):
    hb.tl.cut_tree(stored, 2, key=key)
    assert errors(stored, f"{key}_2") == 0


def test_plots_and_the_report_read_them(stored, tmp_path):
    unfit = {"confusion", "modalities", "pca"}
    if stored.uns["discover"]["params"]["format_version"] < 4:
        unfit |= {"programs"}
    if stored.uns["discover"]["params"]["format_version"] < 3:
        unfit |= {"splits", "pathways", "hazards"}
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


@pytest.mark.parametrize(("name", "number"), [("gap", 1), ("levels", 1), ("splits", 2)])
def test_plots_that_an_old_format_cannot_feed_name_the_cure(name, number):
    with pytest.raises(ValueError, match=r"Run hb\.tl\.discover again"):
        getattr(hb.pl, name)(anndata.read_h5ad(HERE / f"format_{number}.h5ad"))


if __name__ == "__main__":
    write_current_format()

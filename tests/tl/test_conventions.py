"""What every tool promises."""

import inspect

import anndata
import numpy as np
import pytest
from every_tool import TOOLS, without_settings
from support import assert_same, assert_same_annotation, blobs, first_quick

import hdlss_bio as hb
from hdlss_bio._version import FORMAT_VERSION

pytestmark = pytest.mark.parametrize("name", TOOLS)


def test_writes_in_place_or_to_a_copy_and_never_changes_x(name):
    adata = blobs()
    adata.X.flags.writeable = False
    copied = TOOLS[name](adata, copy=True)
    assert_same_annotation(adata, blobs())
    assert TOOLS[name](adata) is None
    params = adata.uns[name]["params"]
    assert (params["version"], params["format_version"]) == (hb.__version__, FORMAT_VERSION)
    assert_same_annotation(without_settings(adata, name), without_settings(copied, name))


def test_the_result_does_not_depend_on_the_threads_or_the_form_of_the_seed(name):
    seeded = "rng" in inspect.signature(TOOLS[name]).parameters
    seeds = [{"rng": 3.0}, {"rng": np.random.default_rng(3)}] if seeded else [{}, {}]
    one, three = (
        without_settings(TOOLS[name](blobs(shift=0.4), n_jobs=n_jobs, copy=True, **seed), name)
        for n_jobs, seed in zip((1, 3), seeds, strict=True)
    )
    assert_same_annotation(one, three)


def test_layer_use_rep_and_mask_var_pick_the_matrix(name):
    plain, noise = blobs(), blobs(shift=0, seed=1)
    expected = TOOLS[name](plain, copy=True)
    noise.layers["signal"] = noise.obsm["signal"] = plain.X
    wide = anndata.AnnData(np.hstack([noise.X * np.nan, plain.X]), obs=plain.obs.copy())
    wide.var["signal"] = np.arange(120) >= 60
    for adata, option in [(noise, "layer"), (noise, "use_rep"), (wide, "mask_var")]:
        assert_same(TOOLS[name](adata, copy=True, **{option: "signal"}).obs, expected.obs)
        with pytest.raises(KeyError, match=f"{option}='other'.*Available: 'signal'"):
            TOOLS[name](adata, **{option: "other"})


def test_a_view_gets_the_result_and_its_parent_does_not(name):
    parent = blobs((11, 9))
    view = parent[1:-1]
    TOOLS[name](view, key_added="mine")
    assert "mine" in view.uns
    assert_same_annotation(parent, blobs((11, 9)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("form", first_quick(["h5ad", "zarr"]))
def test_results_survive_a_file_and_can_be_replaced_afterwards(name, form, tmp_path):
    adata = TOOLS[name](blobs(), mask_var=np.arange(60) > 3, copy=True)
    getattr(adata.copy(), f"write_{form}")(tmp_path / f"result.{form}")
    stored = getattr(anndata, f"read_{form}")(tmp_path / f"result.{form}")
    assert_same_annotation(stored, adata)
    TOOLS[name](stored)
    assert stored.uns[name]["params"]["mask_var"] is None


def spoiled(value):
    adata = blobs()
    adata.X[2, 5:7] = value
    return adata


BAD_DATA = {
    "2 genes have missing values.*hb.pp.impute": lambda: spoiled(np.nan),
    "2 genes have infinite values": lambda: spoiled(-np.inf),
    "constant|identical": lambda: anndata.AnnData(np.ones((18, 60)), obs=blobs().obs),
    "Too few samples|two groups|at least|room": lambda: blobs()[:1].copy(),
    "real numbers": lambda: anndata.AnnData(blobs().X * 1j, obs=blobs().obs),
}


@pytest.mark.parametrize("message", BAD_DATA)
def test_bad_data_get_a_clear_error_and_change_nothing(name, message):
    adata = BAD_DATA[message]()
    with pytest.raises(ValueError, match=message):
        TOOLS[name](adata)
    assert_same_annotation(adata, BAD_DATA[message]())


def test_keys_that_would_lose_something_are_refused(name):
    adata = blobs()
    adata.uns["notes"] = "mine"
    for key in ("a/b", "notes", "class"):
        with pytest.raises(ValueError, match="key_added"):
            TOOLS[name](adata, key_added=key)
    assert_same(adata.obs, blobs().obs)

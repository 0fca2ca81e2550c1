"""A shard holds many chunks in one file, and a lost one reads as zeros."""

import anndata as ad
import numpy as np
import pytest
import zarr

import hdlss_bio as hb


@pytest.mark.filterwarnings("ignore:.*zarr", "ignore:Consolidated", "error:.*not stored")
@pytest.mark.parametrize("name", ["X", "layers/counts"])
def test_a_lost_shard_is_reported(tmp_path, name):
    group = zarr.open_group(tmp_path, mode="w", zarr_format=3)
    ad.io.write_elem(group, "/", ad.AnnData(np.ones((5, 9)), layers={"counts": np.ones((5, 9))}))
    group = zarr.open_group(tmp_path, mode="a", use_consolidated=False)
    # The shards reach past the edges, so they have room for more chunks than the array has.
    group.create_array(
        name,
        data=np.ones((5, 9)),
        chunks=(1, 1),
        shards=(4, 8),
        attributes=dict(group[name].attrs),
        overwrite=True,
    )
    assert hb.read(tmp_path).shape == (5, 9)
    (tmp_path / name / "c" / "1" / "0").unlink()
    with pytest.warns(UserWarning, match=f"1 of the 4 shards of {name} are not stored"):
        hb.read(tmp_path)

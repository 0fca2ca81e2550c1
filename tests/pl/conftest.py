import anndata as ad
import numpy as np
import pandas as pd
import pytest

import hdlss_bio as hb


@pytest.fixture(scope="session")
def analysed():
    """24 samples with awkward names in three classes, and a result of every tool."""
    rng = np.random.default_rng(0)
    codes = np.repeat([0, 1, 2], [10, 8, 6])
    means = 0.8 * rng.normal(size=(3, 150))[codes] + np.repeat([-4, 0, 4], 50)
    adata = ad.AnnData(means + rng.normal(size=means.shape))
    adata.obs_names = ["$x^$", "<script>", "_first", *(f"s{i}" for i in range(3, 24))]
    adata.obs["$class^$"] = pd.Categorical.from_codes(codes, ["$a^$", "_b", "c"])
    hb.tl.discover(adata, n_sim=99)
    hb.tl.mdp(adata, 3)
    hb.tl.distance_vector(adata, 3)
    hb.tl.stability(adata, 3, groupby="$class^$", n_resamples=25)
    hb.tl.ppclust(adata, sweep=[1e-4, 1e-8])
    hb.tl.spatial_depth(adata, "$class^$")
    hb.tl.mdp_distance(adata, "$class^$")
    hb.tl.diproperm(adata, "$class^$", n_perm=49)
    hb.tl.sigclust(adata, "$class^$", n_sim=49)
    hb.tl.rotation_test(adata, n_sim=99)
    hb.tl.programs(adata)
    return adata


@pytest.fixture
def adata(analysed):
    return analysed.copy()

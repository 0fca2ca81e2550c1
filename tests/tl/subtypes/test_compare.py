import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score
from support import blobs

import hdlss_bio as hb


def test_the_table_describes_what_each_tool_gives_alone():
    adata = blobs((12, 12), shift=0.2)
    hb.tl.compare(adata, groupby="class", options={"mdp": {"min_size": 3}})
    table = adata.uns["compare"]["table"].set_index("method")
    assert list(table["status"]) == ["ok"] * 7
    assert (table["seconds"] > 0).all()
    hb.tl.mdp(adata, 2, min_size=3)
    hb.tl.kspatial_median(adata, 2)
    obs = adata.obs
    assert obs["compare_mdp"].equals(obs["mdp"])
    assert table.loc["mdp", "ari"] == pytest.approx(adjusted_rand_score(obs["class"], obs["mdp"]))
    agreement = adjusted_rand_score(obs["mdp"], obs["kspatial_median"])
    assert table.loc["mdp", "ari_kspatial_median"] == pytest.approx(agreement)


def test_a_method_that_does_not_suit_the_data_is_marked():
    adata = hb.tl.compare(blobs(n_genes=5), 2, methods=["mdp", "ward"], copy=True)
    table = adata.uns["compare"]["table"]
    assert list(table["status"]) == ["failed", "ok"]
    assert "varying genes" in table["note"][0]
    assert np.isnan(table["ari_ward"][0])


def test_the_number_of_clusters_must_come_from_somewhere():
    with pytest.raises(ValueError, match="n_clusters"):
        hb.tl.compare(blobs())

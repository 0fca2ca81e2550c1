"""Our plots of results that R made."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import median_abs_deviation
from support import blobs

import hdlss_bio as hb


@pytest.mark.filterwarnings("ignore:R's sigclust. longer object length")
@pytest.mark.cran("sigclust")
def test_sigclust_diagnostics_show_the_entries_that_r_took_its_noise_from(need):
    need("sigclust")
    adata = blobs((6, 4, 5), n_genes=50)
    hb.r.sigclust(adata, "class", n_sim=9)
    result = adata.uns["r_sigclust"]
    noise, _, null = hb.pl.sigclust(adata, "r_sigclust", pair=("c0", "c1"), ax=Figure())
    drawn = noise.lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, np.sort(adata.X[:10], axis=None))
    variance = median_abs_deviation(drawn, scale="normal") ** 2
    assert variance == pytest.approx(result["table"]["noise_variance"][0], rel=1e-4)
    assert null.lines[0].get_xdata()[0] == result["table"]["statistic"][0]
    # Results that were stored without the quantiles still show the other two panels.
    del result["quantiles"]
    noise, eigenvalues, _ = hb.pl.sigclust(adata, "r_sigclust", ax=Figure())
    assert "again" in noise.texts[0].get_text()
    assert eigenvalues.lines

"""SigClust's diagnostics."""

from collections.abc import Sequence

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from .._core.base.types import Floats
from .._messages import run
from .._results.lookup import load_result
from ._canvas import ACCENT, INK, MUTED, Canvas, finish, panels, plot_docs
from ._comparisons import draw_null, row_of
from ._text import set_title


@plot_docs
def sigclust(
    adata: AnnData,
    key: str = "sigclust",
    *,
    pair: Sequence[str] | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> list[Axes] | None:
    """Draw SigClust's three diagnostics: the noise, the eigenvalues and the null distribution.

    The noise estimate is sound if the middle of the Q-Q plot follows the line. The eigenvalues
    show how the simulated Gaussian differs from the data. Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of ``sigclust``, of ``sigpal`` with ``null="gaussian"``, or of
        :func:`hdlss_bio.r.sigclust` (whose key is ``"r_sigclust"``).
    key
        Where that result is stored.
    {pair}
    {panels}

    See Also
    --------
    hdlss_bio.tl.sigclust : The result that this draws.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.sigclust(adata, n_sim=99)
    >>> len(hb.pl.sigclust(adata, show=False))
    3
    """
    result = load_result(adata, key, needs="sample_eigenvalues")
    row = row_of(result["table"], pair)
    axes = panels(ax, 3, (3.9, 3.6))
    noise = float(result["table"]["noise_variance"].iloc[row])
    if "quantiles" in result:
        _draw_quantiles(axes[0], result["quantiles"][row], noise)
    else:
        axes[0].set_axis_off()
        note = "The noise was not stored.\n" + run("r.sigclust") + " again to see it."
        axes[0].text(0.5, 0.5, note, ha="center", va="center", color=MUTED)
    _draw_eigenvalues(axes[1], result["sample_eigenvalues"][row], result["eigenvalues"][row], noise)
    draw_null(axes[2], result, row)
    return finish(axes, ax, show)


def _draw_quantiles(ax: Axes, quantiles: Floats, noise: float) -> None:
    normal = ndtri((np.arange(len(quantiles)) + 0.5) / len(quantiles))
    ax.plot(normal, quantiles, ".", color=INK, markersize=3, label="data")
    fitted = np.median(quantiles) + np.sqrt(noise) * normal
    ax.plot(normal, fitted, color=ACCENT, linewidth=1, label=f"Gaussian, variance {noise:.3g}")
    ax.set(xlabel="Gaussian quantile", ylabel="Quantile of all entries")
    ax.legend(loc="upper left", frameon=False, fontsize="small")
    set_title(ax, "Background noise")


def _draw_eigenvalues(ax: Axes, sample: Floats, simulated: Floats, noise: float) -> None:
    ranks = np.arange(1, len(sample) + 1)
    ax.plot(ranks, np.where(sample > 0, sample, np.nan), ".", color=INK, ms=4, label="data")
    ax.plot(ranks, np.where(simulated > 0, simulated, np.nan), color=ACCENT, label="null")
    if noise > 0:
        ax.axhline(noise, color=MUTED, linestyle=":", label="noise")
    ax.set(xlabel="Rank", ylabel="Eigenvalue", yscale="log")
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.legend(loc="best", frameon=False, fontsize="small")
    set_title(ax, "Eigenvalues")

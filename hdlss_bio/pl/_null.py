"""A test's null distribution."""

from collections.abc import Sequence

from anndata import AnnData
from matplotlib.axes import Axes

from .._results.lookup import load_result
from ._canvas import Canvas, finish, panels, plot_docs
from ._comparisons import draw_null, row_of
from ._text import say_adjusted


@plot_docs
def null(
    adata: AnnData,
    key: str = "rotation_test",
    *,
    pair: Sequence[str] | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw a test's null distribution, with the observed value and the p-value.

    Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with the result of a Monte Carlo test.
    key
        The result of ``rotation_test``, ``sigclust``, ``sigpal`` or ``diproperm``.
    {pair}
    {ax}

    See Also
    --------
    hdlss_bio.tl.rotation_test, hdlss_bio.tl.sigpal, hdlss_bio.tl.diproperm : Tests to draw.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.diproperm(adata, "class", n_perm=99)
    >>> hb.pl.null(adata, "diproperm", show=False).get_title()
    'ALL vs AML: p ≤ 0.01'
    """
    result = load_result(adata, key, needs="null")
    row = row_of(result["table"], pair)
    (axes,) = panels(ax, 1, (5.2, 3.6))
    draw_null(axes, result, row)
    say_adjusted(axes, result["params"])
    return finish(axes, ax, show)

"""The samples along the direction that a test used."""

from collections.abc import Sequence

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from .._presentation.categories import UNLABELLED, sample_categories
from .._results.lookup import load_result, stored_field
from ._canvas import Canvas, dot_size, draw_strip, finish, panels, plot_docs
from ._comparisons import comparison_text, row_of
from ._text import name_ticks, say_adjusted, set_title

_DIRECTIONS = {"mean_difference": "mean-difference"}


@plot_docs
def projection(
    adata: AnnData,
    key: str = "diproperm",
    *,
    pair: Sequence[str] | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the samples along the direction that separates two groups.

    With more genes than samples any two groups look apart along their own direction, so read the
    p-value, not the gap. Along the MDP direction each group falls on a single point.
    Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a result of ``diproperm`` or ``mdp_distance``.
    key
        Where that result is stored.
    {pair}
    {ax}

    See Also
    --------
    hdlss_bio.tl.diproperm, hdlss_bio.tl.mdp_distance : The results that this draws.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.mdp_distance(adata, "class")
    >>> hb.pl.projection(adata, "mdp_distance", show=False).get_xlabel()
    'Projection on the MDP direction'
    """
    result = load_result(adata, key, tools=["diproperm", "mdp_distance"], reads_labels=True)
    params, table, row = result["params"], result["table"], row_of(result["table"], pair)
    column = key if len(table) == 1 else f"{key}_{row}"
    values = np.asarray(stored_field(result, "obs", column), dtype=float)
    groups = sample_categories(adata, params["groupby"], "groupby")
    names = [table["group_a"].iloc[row], table["group_b"].iloc[row]]
    strips = [values[groups.codes == groups.names.index(name)] for name in names]
    colors = [groups.color_of(name) for name in names]
    if (groups.codes < 0).any():
        strips, names = [*strips, values[groups.codes < 0]], [*names, "no label"]
    (axes,) = panels(ax, 1, (6, 3.2))
    for row_number, (strip, color) in enumerate(zip(strips, [*colors, UNLABELLED], strict=False)):
        draw_strip(axes, strip, row_number, color, dot_size(sum(map(len, strips))))
    name_ticks(axes.yaxis, range(len(names)), names)
    direction = params.get("direction", "mdp")
    axes.set_xlabel(f"Projection on the {_DIRECTIONS.get(direction, direction.upper())} direction")
    axes.set_ylim(len(names) - 0.5, -0.5)
    set_title(axes, comparison_text(result, row))
    say_adjusted(axes, result["params"])
    return finish(axes, ax, show)

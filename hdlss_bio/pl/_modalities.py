"""How far each modality bears out each split."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._presentation.modalities import modality_tables
from .._wording import short, short_names
from ._canvas import Canvas, finish, panels, plot_docs
from ._text import PLAIN

_MOST_SPLITS = 10


@plot_docs
def modalities(
    adata: Any, key: str = "discover", *, ax: Canvas = None, show: bool | None = None
) -> Axes | None:
    """Show how well each modality tells the sides of each split apart, and what it finds alone.

    A cell is the area under the ROC curve, with each sample scored without itself: 0.5 is chance
    and 1 is perfect. The first ten splits are shown. See :doc:`/omics`.

    Parameters
    ----------
    adata
        A MuData with a result of :func:`hdlss_bio.tl.discover`.
    key
        Where that result is stored.
    {ax}

    See Also
    --------
    hdlss_bio.tl.discover : Stores these figures as tables.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> mdata = hb.read({"rna": adata[:, ::2].copy(), "protein": adata[:, 1::2].copy()})
    >>> hb.tl.discover(mdata)
    >>> hb.pl.modalities(mdata, show=False).images[0].get_array().shape
    (2, 2)
    """
    table, areas = modality_tables(adata, key)
    which = "each split"
    if areas.shape[1] > _MOST_SPLITS:
        which = f"the first {_MOST_SPLITS} of {areas.shape[1]} splits"
    areas = areas.iloc[:, :_MOST_SPLITS]
    values = areas.to_numpy(dtype=float) if areas.size else np.full((len(table), 1), np.nan)
    (axes,) = panels(ax, 1, (4.6 + 0.8 * values.shape[1], 1.5 + 0.5 * len(table)))
    axes.imshow(values, "Blues", vmin=0.5, vmax=1, aspect="auto")
    for (row, column), area in np.ndenumerate(values):
        text, ink = "–" if np.isnan(area) else f"{area:.2f}", "white" if area > 0.8 else "black"
        axes.text(column, row, text, color=ink, ha="center", va="center")
    splits = short_names(areas.columns) or ["no split"]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if max(map(len, splits)) > 9 else {}
    axes.set_xticks(range(len(splits)), splits, **slant, **PLAIN)
    rows = table.to_dict("records")
    names = [f"{short(row['modality'])}\nweight {row['weight']:.0%}" for row in rows]
    axes.set_yticks(range(len(rows)), names, **PLAIN)
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(range(len(rows)), [f"Alone: {row['alone']}" for row in rows])
    for one in (axes, beside):
        one.tick_params(length=0)
        one.spines[:].set_visible(False)
    axes.set_title(f"Support for {which} (AUC)")
    return finish(axes, ax, show)

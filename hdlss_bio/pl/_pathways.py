"""The leading gene sets of each group, as a table of colours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes

from .._checks import as_count, check_key
from .._inputs.comparisons import FDR
from .._messages import InputError
from .._presentation.pathways import leading_sets, set_labels
from .._results.lookup import load_result
from .._wording import short
from ._canvas import Canvas, finish, font_for, panels, plot_docs
from ._text import PLAIN, as_names, name_ticks, say_adjusted, set_title

_USUAL_ROWS, _USUAL_EACH = 30, 6


@plot_docs
def pathways(
    adata: AnnData,
    key: str = "pathways",
    *,
    n_sets: int | None = None,
    sets: str | Sequence[str] | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw how far the leading gene sets are up or down in each group.

    A dot marks a false discovery rate of 0.05 or less. Groups without valid p-values are named as
    not tested. See :doc:`/markers`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.pathways`.
    key
        Where that result is stored.
    n_sets
        How many raised sets to show for each group, significant ones first: by default up to 6
        each, and 30 in all. Against a reference, as many lowered ones are added.
    sets
        The names of the sets to show instead.
    {ax}

    See Also
    --------
    hdlss_bio.tl.pathways : Test the sets, and store the table.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.pathways(adata, "class", {"first": adata.var_names[:9]})
    >>> hb.pl.pathways(adata, show=False).get_title()
    'Gene sets, against the rest'
    """
    result = load_result(adata, key, tools=["pathways"], reads_labels=True)
    table, compared = result["table"], result["comparisons"]
    table = table.assign(label=set_labels(table), group=table["group"].astype(str))
    if table.empty:
        raise InputError(f"{key!r} is about programs, of which there are none to draw.")
    groups = list(table["group"].unique())
    reference = str(compared["reference"].iloc[0])
    is_programs = "program" in table
    rows = _rows(table, sets, n_sets, both_ways=bool(reference) or is_programs)
    cells = table[table["label"].isin(rows)].set_index(["label", "group"])
    effects, pvalues = (
        cells[name].unstack().reindex(index=rows, columns=groups).to_numpy(dtype=float)
        for name in ("effect_size", "pvalue_adj")
    )
    labels, limit = [short(name, 48) for name in rows], np.nanmax(np.abs(effects), initial=1e-9)
    width = 2.4 + 0.085 * max(map(len, labels)) + 0.45 * max(len(groups), 3)
    (axes,) = panels(ax, 1, (width, 1.7 + 0.23 * max(len(rows), 6)))
    image = axes.imshow(effects, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    down, across = np.nonzero(pvalues <= FDR)
    axes.scatter(across, down, 22, color="black", edgecolors="white", linewidths=0.7)
    axes.figure.colorbar(image, cax=axes.inset_axes((1.05, 0.2, 0.05, 0.6)), label="Effect (SD)")
    axes.set_yticks(range(len(rows)), labels, size=font_for(np.inf), **PLAIN)
    is_long = max(map(len, groups)) > 4
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_long else {}
    name_ticks(axes.xaxis, range(len(groups)), groups, **slant)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.set_xlabel(_legend(table), size=font_for(np.inf), **PLAIN)
    against = f", against {short(reference) or 'the rest'}"
    set_title(axes, "Gene sets" + (" in the programs" if is_programs else against))
    say_adjusted(axes, result.params, in_title=True)
    return finish(axes, ax, show)


def _rows(
    table: pd.DataFrame, sets: str | Sequence[str] | None, n_sets: int | None, both_ways: bool
) -> list[str]:
    if sets is not None and (names := as_names(sets)):
        for name in names:
            check_key("sets", name, table["pathway"].unique(), "the result's gene sets")
        shown = pd.concat(table[table["pathway"] == name] for name in names)
    else:
        usual = np.clip(_USUAL_ROWS // table["group"].nunique(), 1, _USUAL_EACH)
        each = as_count("n_sets", usual if n_sets is None else n_sets)
        shown = leading_sets(table, each)
        if both_ways or shown.empty:
            shown = pd.concat([shown, leading_sets(table, each, lowered=True)[::-1]])
    return list((table[:1] if shown.empty else shown)["label"].unique())


def _legend(table: pd.DataFrame) -> str:
    counts = table.groupby("group", sort=False)["pvalue"].count()
    untested = [short(name, 12) for name in counts.index[counts == 0]]
    if len(untested) == len(counts):
        return "Not tested"
    names = ", ".join(untested) if len(untested) < 4 else f"{len(untested)} groups"
    return f"● FDR ≤ {FDR}" + (f"\nNot tested: {names}" if untested else "")

"""The leading gene sets of each group, as a table of colours or, for two groups, a ranked list."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._checks import as_count, check_key
from .._core.base.types import Bools, Floats
from .._inputs.comparisons import FDR
from .._messages import InputError
from .._presentation.categories import sample_categories
from .._presentation.pathways import leading_sets, set_labels
from .._results.lookup import load_result
from .._results.record import find_column
from .._wording import short, short_names
from ._canvas import INK, MUTED, Canvas, finish, font_for, panels, plot_docs
from ._text import PLAIN, as_names, name_ticks, say_adjusted, set_title

_USUAL_ROWS, _USUAL_EACH = 30, 6
# The most characters in the name of a set, and in that of one of two groups.
_LONGEST = 40
_SIDE = 16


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

    Two groups make one ranked list, whose bars point to the group in which a set is higher. More
    make a table of colours. A dot marks a false discovery rate of 0.05 or less. Groups without
    valid p-values are named as not tested. See :doc:`/markers`.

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
    'Gene sets, AML against ALL'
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
    labels = _labels(table, rows)
    width = 2.4 + 0.085 * max(map(len, labels))
    height = 1.7 + 0.23 * max(len(rows), 6)
    if pair := None if is_programs else _pair(groups, reference, effects):
        (axes,) = panels(ax, 1, (width + 1.6, height))
        order = np.argsort(-effects[:, -1], kind="stable")
        labels = [labels[row] for row in order]
        colors = _colors(adata, result.params["groupby"], pair)
        _draw_list(axes, effects[order, -1], pvalues[order, -1] <= FDR, pair, colors)
        axes.set_xlabel(f"Effect (SD)\n{_legend(table)}", size=font_for(np.inf), **PLAIN)
        title = "Gene sets, {1} against {0}".format(*short_names(pair, _SIDE))
    else:
        (axes,) = panels(ax, 1, (width + 0.45 * max(len(groups), 3), height))
        _draw_table(axes, effects, pvalues <= FDR, groups)
        axes.set_xlabel(_legend(table), size=font_for(np.inf), **PLAIN)
        against = f", against {short(reference) or 'the rest'}"
        title = "Gene sets" + (" in the programs" if is_programs else against)
    axes.set_yticks(range(len(rows)), labels, size=font_for(np.inf), **PLAIN)
    axes.tick_params(axis="y", length=0)
    set_title(axes, title)
    say_adjusted(axes, result.params, in_title=True)
    return finish(axes, ax, show)


def _labels(table: pd.DataFrame, rows: list[str]) -> list[str]:
    """Shorten the names of the sets, but never their modality."""
    shown = table.drop_duplicates("label").set_index("label").loc[rows]
    return list(set_labels(shown.assign(pathway=short_names(shown["pathway"], _LONGEST))))


def _pair(groups: list[str], reference: str, effects: Floats) -> list[str] | None:
    """Return the two sides, if there is only one comparison. Its effects are the second's."""
    if reference:
        return [reference, *groups] if len(groups) == 1 else None
    if len(groups) == 2 and np.allclose(effects[:, 0], -effects[:, 1], atol=1e-4, equal_nan=True):
        return groups
    return None


def _colors(adata: AnnData, groupby: str, pair: list[str]) -> list[str]:
    """Return the groups' own colours, or one for both if their column is gone."""
    if find_column(adata, groupby) is not None:
        groups = sample_categories(adata, groupby, "groupby")
        if set(pair) <= set(groups.names):
            return [groups.color_of(name) for name in pair]
    return [MUTED, MUTED]


def _draw_list(
    ax: Axes, effects: Floats, is_sure: Bools, pair: list[str], colors: list[str]
) -> None:
    limit = 1.15 * np.nanmax(np.abs(effects), initial=1e-9)
    places = np.arange(len(effects))
    ax.barh(places, effects, 0.7, color=[colors[int(effect > 0)] for effect in effects])
    beyond = effects + 0.07 * limit * np.sign(effects)
    ax.scatter(beyond[is_sure], places[is_sure], 16, color="black")
    ax.vlines(0, -0.5, len(effects) - 0.5, color=INK, linewidth=0.8)
    left, right = short_names(pair, _SIDE)
    style: dict[str, Any] = {"va": "center", "size": font_for(np.inf), **PLAIN}
    ax.text(-0.04 * limit, -1.4, f"Higher in\n← {left}", ha="right", color=colors[0], **style)
    ax.text(0.04 * limit, -1.4, f"Higher in\n{right} →", ha="left", color=colors[1], **style)
    ax.set(xlim=(-limit, limit), ylim=(max(len(effects), 6) - 0.4, -2.3))
    ax.xaxis.set_major_locator(MaxNLocator(5, symmetric=True))
    ax.spines["left"].set_visible(False)


def _draw_table(ax: Axes, effects: Floats, is_sure: Bools, groups: list[str]) -> None:
    limit = np.nanmax(np.abs(effects), initial=1e-9)
    image = ax.imshow(effects, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
    down, across = np.nonzero(is_sure)
    ax.scatter(across, down, 22, color="black", edgecolors="white", linewidths=0.7)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.05, 0.2, 0.05, 0.6)), label="Effect (SD)")
    is_long = max(map(len, groups)) > 4
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_long else {}
    name_ticks(ax.xaxis, range(len(groups)), groups, **slant)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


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
    untested = np.array(short_names(counts.index, 12))[counts == 0].tolist()
    if len(untested) == len(counts):
        return "Not tested"
    names = ", ".join(untested) if len(untested) < 4 else f"{len(untested)} groups"
    return f"● FDR ≤ {FDR}" + (f"\nNot tested: {names}" if untested else "")

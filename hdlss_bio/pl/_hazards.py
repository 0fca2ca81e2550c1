"""A forest plot of the hazard ratios between the clusters, and of the covariates'."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from .._checks import check_choice, covariate_names
from .._messages import InputError, option, run
from .._presentation.hazards import comparison, ratio_text
from .._presentation.programs import title_of
from .._results.lookup import Result, load_result
from .._sample_sheet.hazards import NO_ESTIMATE, Hazards, hazard_ratios
from .._wording import p_text, series, short
from ._canvas import INK, MUTED, Canvas, finish, font_for, panels, plot_docs
from ._survival import has_score_hazards, stored_outcome
from ._text import PLAIN, set_title

_MAX_PAIRS = 10
_TICKS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)


@plot_docs
def hazards(
    adata: AnnData,
    key: str = "associations",
    *,
    reference: str | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the hazard ratios of the Cox model, with their 95% intervals.

    Right of the line at 1, the first-named group has its events sooner. The clusters' p-values are
    adjusted for the number of pairs. For programs there is a row each. See :doc:`/associations`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.associations` that was given ``survival``.
    key
        Where that result is stored.
    reference
        The group to set the others against. By default every pair is drawn, or with more than five
        groups each against the first.
    {ax}

    See Also
    --------
    hdlss_bio.tl.associations : Fit the model, and store the ratios as a table.
    survival : Draw the curves.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> adata.obs["months"], adata.obs["status"] = range(38), ["Dead", "Alive"] * 19
    >>> adata.obs["class"] = ["a", "a", "b", "b"] * 9 + ["a", "b"]
    >>> hb.tl.associations(adata, "class", survival=("months", "status"))
    >>> hb.pl.hazards(adata, show=False).get_xlabel()
    'Hazard ratio, with its 95% interval'
    """
    if has_score_hazards(adata, key):
        stored = load_result(adata, key, needs="hazards", reads_genes=False)
        return finish(_draw_programs(stored, reference, ax), ax, show)
    result, groups, outcome = stored_outcome(adata, key)
    model = hazard_ratios(outcome, groups.column)
    if "cox" in result and not np.allclose(model.pvalue, result["cox"]["pvalue"], equal_nan=True):
        raise InputError(
            f"The covariates have changed since {key!r} was computed.",
            run("tl.associations") + " again.",
        )
    pairs = _pairs(model.pairs, None if reference is None else str(reference))
    rows = [*pairs.to_dict("records"), *model.covariates.to_dict("records")]
    labels = [comparison(row) for row in rows]
    holm = " (Holm)" * (int(model.pairs["pvalue"].count()) > 1)
    axes = _forest(ax, rows, labels, [holm] * len(pairs) + [""] * len(model.covariates))
    if len(rows) > len(pairs):
        axes.axhline(len(pairs) - 0.5, color="#dddddd", linewidth=0.8)
    set_title(axes, _title(model, list(outcome.covariates)))
    return finish(axes, ax, show)


def _draw_programs(result: Result, reference: str | None, ax: Canvas) -> Axes:
    if reference is not None:
        raise InputError(option("reference") + " is for groups, not programs.", "Leave it out.")
    rows = result["hazards"].assign(group="").to_dict("records")
    labels = [title_of(row["program"]) for row in rows]
    axes = _forest(ax, rows, labels, [" (adjusted)"] * len(rows))
    adjusted = _adjusted(covariate_names(result["params"].get("survival_covariates")))
    set_title(axes, f"For one SD of each score{adjusted}" if rows else "There are no programs")
    return axes


def _forest(ax: Canvas, rows: list[dict[Any, Any]], labels: list[str], after: list[str]) -> Axes:
    """Draw a row for each ratio. ``after`` holds the words that follow each p-value."""
    width = 7 + 0.08 * max(map(len, labels), default=0)
    (axes,) = panels(ax, 1, (width, 1.3 + 0.32 * max(len(rows), 2)))
    for place, row in enumerate(rows):
        _draw_row(axes, place, row, after[place])
    _scale(axes, [row[end] for row in rows for end in ("ci_low", "ci_high")])
    axes.set_yticks(range(len(rows)), labels, **PLAIN)
    axes.set_ylim(max(len(rows), 1) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    return axes


def _pairs(table: pd.DataFrame, reference: str | None) -> pd.DataFrame:
    if reference is None and len(table) <= _MAX_PAIRS:
        return table
    names = list(dict.fromkeys([*table["reference"], *table["group"]]))
    check_choice("reference", reference := names[0] if reference is None else reference, names)
    turned = table[table["group"] == reference]
    turned = turned.assign(
        group=turned["reference"],
        reference=reference,
        hazard_ratio=1 / turned["hazard_ratio"],
        ci_low=1 / turned["ci_high"],
        ci_high=1 / turned["ci_low"],
    )
    return pd.concat([turned, table[table["reference"] == reference]])


def _draw_row(ax: Axes, place: int, row: dict[Any, Any], after: str) -> None:
    color = INK if "group" in row else MUTED
    if row["reason"]:
        text = "no estimate" if row["reason"] == NO_ESTIMATE else "too few events"
    else:
        ax.plot([row["ci_low"], row["ci_high"]], [place, place], color=color, linewidth=1.4)
        ax.plot(row["hazard_ratio"], place, "s", color=color, markersize=6)
        pvalue = row.get("pvalue_adj", row["pvalue"])
        text = f"{ratio_text(row)}, {p_text(pvalue, row.get('is_bound', False))}{after}"
    where: dict[str, Any] = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
    ax.annotate(text, (1, place), (8, 0), va="center", size=font_for(np.inf), color=color, **where)


def _scale(ax: Axes, ends: list[float]) -> None:
    """Use a log scale, on which a ratio and its inverse lie equally far from 1."""
    low, high = np.nanmin([*ends, 0.5]) / 1.15, np.nanmax([*ends, 2]) * 1.15
    ticks = [tick for tick in _TICKS[:: 3 if high / low > 300 else 1] if low <= tick <= high]
    ax.set(xscale="log", xlim=(low, high), xlabel="Hazard ratio, with its 95% interval")
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
    ax.axvline(1, color=MUTED, linewidth=0.8, linestyle="--", zorder=0)


def _title(model: Hazards, covariates: list[Any]) -> str:
    if model.reason:
        return f"No hazard ratios:\n{model.reason}"
    doubt = "\nThe hazards are not proportional" * bool(model.not_proportional)
    return f"Cox model of {model.n_events} events{_adjusted(covariates)}{doubt}"


def _adjusted(covariates: Sequence[Any]) -> str:
    names = series(short(name, 16) for name in covariates) if 0 < len(covariates) < 4 else ""
    return f", adjusted for {names or f'{len(covariates)} columns'}" if covariates else ""

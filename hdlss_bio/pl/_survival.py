"""Kaplan–Meier curves of the clusters, with the numbers at risk."""

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from .._checks import check_data, counted
from .._core.base.types import Floats
from .._core.subtypes.survival import at_risk
from .._messages import InputError, UnknownKeyError, function, option, run, text_of
from .._presentation.categories import Categories, sample_categories
from .._results.lookup import Result, load_result
from .._results.record import is_result
from .._sample_sheet.outcome import Outcome, read_outcome
from .._wording import short, short_names
from ._canvas import INK, Canvas, finish, font_for, panels, plot_docs
from ._text import PLAIN, set_title, side_legend

_MAX_CURVES = 20


@plot_docs
def survival(
    adata: AnnData, key: str = "associations", *, ax: Canvas = None, show: bool | None = None
) -> Axes | None:
    """Draw each cluster's Kaplan–Meier curve, with the log-rank test and the numbers at risk.

    A tick on a curve is a subject whose follow-up ended without an event. Where few are left at
    risk, the curve is uncertain. See :doc:`/associations`.

    Parameters
    ----------
    adata
        An object with a result of :func:`hdlss_bio.tl.associations` that was given ``survival``.
    key
        Where that result is stored.
    {ax}

    See Also
    --------
    hdlss_bio.tl.associations : Make the test, and store the curves as a table.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> adata.obs["months"], adata.obs["status"] = range(38), ["Dead", "Alive"] * 19
    >>> hb.tl.associations(adata, "class", survival=("months", "status"))
    >>> hb.pl.survival(adata, show=False).get_xlabel()
    'months'
    """
    result, groups, outcome = stored_outcome(adata, key)
    longest = max(map(len, short_names(groups.names)))
    (axes,) = panels(ax, 1, (6.8 + 0.14 * longest, 4 + 0.2 * len(outcome.curves)))
    _draw_curves(axes, outcome, groups)
    end = float(outcome.time.max()) or 1.0
    places = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, end)
    ticks = np.array([place for place in places if 0 <= place <= end])
    axes.set(xticks=ticks, xlim=(-0.04 * end, 1.04 * end), ylim=(-0.02, 1.03))
    axes.set_xlabel(short(result["params"]["survival"][0], 40), **PLAIN)
    axes.set_ylabel("Share without an event")
    _draw_at_risk(axes, outcome, groups, ticks)
    if np.isnan(outcome.test.pvalue):
        set_title(axes, "No log-rank test: nothing to compare")
    else:
        caution = " (rough: few events)" if outcome.is_rough else ""
        set_title(axes, f"Log-rank {outcome.p_text}{caution}")
    return finish(axes, ax, show)


def has_score_hazards(adata: AnnData, key: str) -> bool:
    """Tell whether ``key`` holds the hazard ratios of programs."""
    check_data(adata)
    entry = adata.uns.get(key, {})
    return is_result(entry) and "program" in entry.get("hazards", ())


def stored_outcome(adata: AnnData, key: str) -> tuple[Result, Categories, Outcome]:
    """Return a result with survival, and its groups and subjects, if they are as they were."""
    if has_score_hazards(adata, key):
        cause = f"{key!r} is about programs, whose scores have no groups to draw curves for."
        raise InputError(cause, run("pl.hazards", "For their hazard ratios, use") + ".")
    try:
        result = load_result(adata, key, needs="curves", reads_genes=False)
    except UnknownKeyError as error:
        source = function("tl.associations") + " with " + option("survival", ("time", "event"))
        raise UnknownKeyError("This plot comes from " + source + ". " + text_of(error)) from None
    groups = sample_categories(adata, result["params"]["groupby"], "groupby")
    outcome = read_outcome(adata, groups.names, groups.codes, result["params"])
    _check(outcome, result, key)
    return result, groups, outcome


def _check(outcome: Outcome, result: Result, key: str) -> None:
    """Check that the columns still give the stored curves. The clusters may have new names."""
    now, then = (
        np.sort(table.drop(columns="group").to_numpy(dtype=float), axis=0)
        for table in (outcome.summary(), result["survival"])
    )
    if now.shape != then.shape or not np.allclose(now, then, equal_nan=True):
        raise InputError(
            f"The labels, times or events have changed since {key!r} was computed.",
            run("tl.associations") + " again.",
        )
    if len(now) > _MAX_CURVES:
        raise InputError(
            f"There are {len(now)} groups, and at most {_MAX_CURVES} can be drawn.",
            "Merge some, and " + run("tl.associations", "run") + " again.",
        )


def _draw_curves(ax: Axes, outcome: Outcome, groups: Categories) -> None:
    handles, labels = [], []
    names = short_names(groups.names)
    for code, curve in outcome.curves.items():
        color, ended = groups.colors[code], curve.n_censored > 0
        ax.step(np.r_[0, curve.time], np.r_[1, curve.survival], where="post", color=color)
        ax.plot(curve.time[ended], curve.survival[ended], "|", color=color, markersize=6)
        handles.append(Line2D([], [], color=color, linewidth=2.5))
        labels.append(f"{names[code]} ({counted(int(curve.n_events.sum()), 'event')})")
    side_legend(ax, handles, labels, groups.column)


def _draw_at_risk(ax: Axes, outcome: Outcome, groups: Categories, ticks: Floats) -> None:
    """Write the table below the label of the time axis, in points, so that it fits any Axes."""
    size, label = font_for(np.inf), ax.xaxis.label

    def write(text: str, x: float, line: int, *, color: str = INK, at_tick: bool = False) -> None:
        ax.annotate(
            text,
            (x, 0),
            (0 if at_tick or not line else -size, -1.4 * size * (line + 0.3)),
            xycoords=("data" if at_tick else "axes fraction", label),
            textcoords="offset points",
            annotation_clip=False,
            ha="center" if at_tick else "right" if line else "left",
            va="top",
            size=size,
            color=color,
            weight="normal" if at_tick else "bold",
            **PLAIN,
        )

    write("Number at risk", 0, 0)
    names = short_names(groups.names)
    for line, code in enumerate(outcome.curves, start=1):
        write(names[code], 0, line, color=groups.colors[code])
        for tick, count in zip(
            ticks, at_risk(outcome.time[outcome.codes == code], ticks), strict=True
        ):
            write(str(count), tick, line, at_tick=True)

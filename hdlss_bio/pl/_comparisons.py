"""One row of a test's table: finding it, naming it and drawing its null."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._checks import listing
from .._messages import InputError, option
from .._results.lookup import Result
from .._wording import is_floor, p_text, short_names
from ._canvas import ACCENT
from ._text import set_title

_STATISTICS = {"mean_difference": "Difference in means", "t": "t statistic", "auc": "AUC"}


def row_of(table: pd.DataFrame, pair: Sequence[str] | None) -> int:
    """Return the row that compares two groups, named in either order; by default the first."""
    if pair is None:
        return 0
    pairs = table[["group_a", "group_b"]].to_numpy().tolist()
    for row, names in enumerate(pairs):
        if sorted(names) == sorted(map(str, np.ravel(pair))):
            return row
    groups = dict.fromkeys(name for names in pairs for name in names)
    raise InputError(
        option("pair", pair) + " was not compared.", f"Name two of {listing(groups, 20)}."
    )


def comparison_text(result: Result, row: int) -> str:
    """Name a comparison and give its p-value, with the adjusted one if there are several."""
    table = result["table"]
    found = table.iloc[row]
    is_bound = "null" in result and is_floor(found["pvalue"], len(result["null"][row]))
    names = " vs ".join(short_names(found[["group_a", "group_b"]], 18))
    text = f"{names}: {p_text(found['pvalue'], is_bound)}"
    if len(table) > 1:
        text += f"\nadjusted for {len(table)} pairs: {p_text(found['pvalue_adj'], is_bound)}"
    return text


def draw_null(ax: Axes, result: Result, row: int) -> None:
    """Draw one comparison's null distribution and observed value."""
    params, observed = result["params"], result["table"]["statistic"].iloc[row]
    draws = np.asarray(result["null"][row], dtype=float)
    finite = draws[np.isfinite(draws)]
    spanned = np.append(finite, observed if np.isfinite(observed) else finite[:1])
    # Bars stay wide enough to see even when the observed value is far away.
    span = max(np.ptp(spanned), 1e-3 * np.abs(spanned).max()) or 1.0
    width = max(np.ptp(finite) / np.clip(np.sqrt(len(finite)), 5, 30), span / 120)
    edges = finite.min() + width * (np.arange(np.ptp(finite) // width + 3) - 0.5)
    kind = "balanced permutations" if params.get("balanced") else "null draws"
    ax.hist(finite, edges.tolist(), color="#9db4c8", label=f"{len(draws):,} {kind}")
    ax.axvline(observed, color=ACCENT, linewidth=2, ymax=0.84, label=f"observed: {observed:.3g}")
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])
    ax.legend(loc="upper center", ncols=2, frameon=False, fontsize="small", handlelength=1)
    ax.xaxis.set_major_locator(MaxNLocator(5))
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    statistic = _STATISTICS.get(params.get("statistic"), "Cluster index (small is clustered)")
    ax.set(xlabel=statistic, ylabel="Draws")
    set_title(ax, comparison_text(result, row))

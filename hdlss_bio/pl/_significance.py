"""Plots of tests: the null distribution, projections, and SigClust's diagnostics."""

from collections.abc import Sequence

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from .._anndata.stored import Result, relabelled, result_of, stored_field
from .._checks import listing
from .._core.base.types import Floats
from ._canvas import ACCENT, INK, MUTED, dot_size, finish, panels, plot_docs
from ._categories import UNLABELLED, sample_categories
from ._text import is_floor, name_ticks, p_text, set_title, short

_STATISTICS = {"mean_difference": "Difference in means", "t": "t statistic", "auc": "AUC"}
_DIRECTIONS = {"mean_difference": "mean-difference"}
_GOLDEN = (np.sqrt(5) - 1) / 2


@plot_docs
def null(
    adata: AnnData,
    key: str = "rotation_test",
    *,
    pair: Sequence[str] | None = None,
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw a test's null distribution, with the observed value and the p-value.

    Parameters
    ----------
    adata
        An object with the result of a Monte Carlo test.
    key
        The result of ``rotation_test``, ``sigclust``, ``sigpal`` or ``diproperm``.
    {pair}
    {ax}

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.diproperm(adata, "class", n_perm=99)
    >>> hb.pl.null(adata, "diproperm", show=False).get_title()
    'ALL vs AML: p ≤ 0.01'
    """
    result = result_of(adata, key, needs="null")
    row = _row_of(result, pair)
    (axes,) = panels(ax, 1, (5.2, 3.6))
    _draw_null(axes, result, row)
    return finish(axes, ax, show)


def _row_of(result: Result, pair: Sequence[str] | None) -> int:
    if pair is None:
        return 0
    pairs = result["table"][["group_a", "group_b"]].to_numpy().tolist()
    for row, names in enumerate(pairs):
        if sorted(names) == sorted(map(str, np.ravel(pair))):
            return row
    groups = dict.fromkeys(name for names in pairs for name in names)
    raise ValueError(f"pair={pair!r} was not compared. Name two of {listing(groups, 20)}.")


def _verdict(result: Result, row: int) -> str:
    """Name a comparison and give its p-value, with the adjusted one if there are several."""
    table = result["table"]
    found = table.iloc[row]
    is_bound = "null" in result and is_floor(found["pvalue"], len(result["null"][row]))
    names = f"{short(found['group_a'], 18)} vs {short(found['group_b'], 18)}"
    text = f"{names}: {p_text(found['pvalue'], is_bound)}"
    if len(table) > 1:
        text += f"\nadjusted for {len(table)} pairs: {p_text(found['pvalue_adj'], is_bound)}"
    return text


def _draw_null(ax: Axes, result: Result, row: int) -> None:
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
    set_title(ax, _verdict(result, row))


@plot_docs
def projection(
    adata: AnnData,
    key: str = "diproperm",
    *,
    pair: Sequence[str] | None = None,
    ax: Axes | None = None,
    show: bool | None = None,
) -> Axes | None:
    """Draw the samples along the direction that separates two groups.

    With more genes than samples any two groups look apart along their own direction, so read the
    p-value, not the gap. Along the MDP direction each group falls on a single point.

    Parameters
    ----------
    adata
        An object with a result of ``diproperm`` or ``mdp_distance``.
    key
        Where that result is stored.
    {pair}
    {ax}

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.mdp_distance(adata, "class")
    >>> hb.pl.projection(adata, "mdp_distance", show=False).get_xlabel()
    'Projection on the MDP direction'
    """
    result = result_of(adata, key, tools=["diproperm", "mdp_distance"])
    params, table, row = result["params"], result["table"], _row_of(result, pair)
    column = key if len(table) == 1 else f"{key}_{row}"
    values = np.asarray(stored_field(adata, key, "obs", column), dtype=float)
    groups = sample_categories(adata, params["groupby"], "groupby")
    names = [table["group_a"].iloc[row], table["group_b"].iloc[row]]
    if not set(names) <= set(groups.names):
        raise relabelled("obs", groups.column, result)
    strips = [values[groups.codes == groups.names.index(name)] for name in names]
    is_difference = params.get("statistic", "mean_difference") == "mean_difference"
    difference = strips[0].mean() - strips[1].mean()
    if is_difference and abs(difference - table["statistic"].iloc[row]) > 1e-4 * np.ptp(values):
        raise relabelled("obs", groups.column, result)
    colors = [groups.color_of(name) for name in names]
    if (groups.codes < 0).any():
        strips, names = [*strips, values[groups.codes < 0]], [*names, "no label"]
    (axes,) = panels(ax, 1, (6, 3.2))
    for level, (strip, color) in enumerate(zip(strips, [*colors, UNLABELLED], strict=False)):
        draw_strip(axes, strip, level, color, dot_size(sum(map(len, strips))))
    name_ticks(axes.yaxis, range(len(names)), names)
    direction = params.get("direction", "mdp")
    axes.set_xlabel(f"Projection on the {_DIRECTIONS.get(direction, direction.upper())} direction")
    axes.set_ylim(len(names) - 0.5, -0.5)
    set_title(axes, _verdict(result, row))
    return finish(axes, ax, show)


def draw_strip(ax: Axes, values: Floats, level: int, color: str, size: float) -> None:
    """Draw values in a row at height ``level``, spread so that neighbours part, and their mean."""
    heights = level + 0.6 * ((0.5 + _GOLDEN * np.arange(len(values))) % 1 - 0.5)
    ax.scatter(np.sort(values), heights, size, color=color, linewidths=0, alpha=0.85)
    ax.vlines(values.mean(), level - 0.4, level + 0.4, color=INK, linewidth=1, zorder=0)


@plot_docs
def sigclust(
    adata: AnnData,
    key: str = "sigclust",
    *,
    pair: Sequence[str] | None = None,
    ax: Sequence[Axes] | None = None,
    show: bool | None = None,
) -> list[Axes] | None:
    """Draw SigClust's three diagnostics: the noise, the eigenvalues and the null distribution.

    The noise estimate is sound if the middle of the Q-Q plot follows the line. The eigenvalues
    show how the simulated Gaussian differs from the data.

    Parameters
    ----------
    adata
        An object with a result of ``sigclust``, or of ``sigpal`` with ``null="gaussian"``.
    key
        Where that result is stored.
    {pair}
    {panels}

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.sigclust(adata, n_sim=99)
    >>> len(hb.pl.sigclust(adata, show=False))
    3
    """
    result = result_of(adata, key, needs="quantiles")
    row = _row_of(result, pair)
    axes = panels(ax, 3, (3.9, 3.6))
    noise = float(result["table"]["noise_variance"].iloc[row])
    _draw_quantiles(axes[0], result["quantiles"][row], noise)
    _draw_eigenvalues(axes[1], result["sample_eigenvalues"][row], result["eigenvalues"][row], noise)
    _draw_null(axes[2], result, row)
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

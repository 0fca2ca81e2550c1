"""The split tree, with its scores and p-values."""

from typing import Any

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes

from .._checks import counted
from .._core.cluster.registry import SEARCH
from .._presentation.categories import sample_categories
from .._presentation.divisions import load_divisions
from .._presentation.events import COOCCURRENCE
from .._presentation.verdicts import gap_text, judged_nodes, judged_root, tests_gaps
from .._results.lookup import Result, load_result
from .._results.stored import Stored
from .._results.trees import load_tree
from .._wording import short, short_names
from ._canvas import INK, MUTED, Canvas, extent_in_points, finish, font_for, panels, plot_docs
from ._text import PLAIN, say_adjusted, set_title

_SCORE_TEXTS = {
    "effect_size": "effect {:.2f}",
    "mdp_distance": "MDP distance {:.4g}",
    "rad": "RAD {:.2f}",
    "height": "height {:.4g}",
}
# The shares of the width that the branches and the longest bar take.
_BRANCHES, _BAR = 0.3, 0.14
_INDENT = 0.04


@plot_docs
def tree(
    adata: AnnData, key: str = "discover", *, ax: Canvas = None, show: bool | None = None
) -> Axes | None:
    """Draw a split tree, with each split's score and adjusted p-value and each cluster's size.

    Splits are numbered in the order they were made. Major ones are bold, and those that are not
    significant are dashed. The lengths of the branches mean nothing. For ``discover``, a split's
    p-value is that of the weakest gap between its two sides, and the rotation test of all samples
    stands under the title. Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a split tree in ``uns[key]``.
    key
        The result of ``discover``, ``mdp``, ``distance_vector``, ``kspatial_median``,
        ``cut_tree`` or ``subcluster``.
    {ax}

    See Also
    --------
    gap : The samples on either side of each gap.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.mdp(adata, 3)
    >>> hb.pl.tree(adata, "mdp", show=False).get_title()
    'mdp: 3 clusters'
    """
    result = load_result(adata, key, needs="tree")
    if result.tool == "subcluster":
        return finish(_draw_nested(result, ax), ax, show)
    nodes = judged_nodes(result)
    n_clusters, clusters = load_tree(adata, key).n_clusters, sample_categories(adata, key)
    (axes,) = panels(ax, 1, (6.4, 0.8 + 0.2 * tests_gaps(result) + 0.44 * n_clusters))
    parents = nodes["parent"].to_numpy()
    x, y = _positions(parents)
    size = font_for(extent_in_points(axes)[1] / len(nodes))
    label: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": size, **PLAIN}
    largest = nodes["size"][nodes["split_order"] == 0].max()
    for node, row in enumerate(nodes.to_dict("records")):
        if row["split_order"]:
            a, b = np.flatnonzero(parents == node)
            is_major, is_doubtful = row.get("grade") == "major", row["verdict"] == "no"
            axes.plot(
                x[[a, node, node, b]],
                y[[a, a, b, b]],
                color=MUTED if is_doubtful else INK,
                linewidth=2 if is_major and not is_doubtful else 1,
                linestyle="--" if is_doubtful else "-",
            )
            weight = "bold" if is_major and not is_doubtful else "normal"
            axes.annotate(_split_text(row), (x[node], y[node]), (5, 0), weight=weight, **label)
        else:
            width = _BAR * row["size"] / largest
            color = clusters.color_of(row["cluster"])
            axes.barh(y[node], width, 0.75, left=_BRANCHES, color=color, zorder=3)
            axes.annotate(_leaf_text(row), (_BRANCHES + width, y[node]), (4, 0), **label)
    axes.plot([-0.02, x[0]], [y[0], y[0]], color=INK, linewidth=1)
    axes.set(xlim=(-0.02, 1), ylim=(len(nodes) + (n_clusters == 1) - 0.4, -0.6 - (n_clusters == 1)))
    axes.set_axis_off()
    set_title(axes, f"{short(key)}: {counted(n_clusters, 'cluster')}{_rotation_text(result)}")
    say_adjusted(axes, result["params"], in_title=True)
    return finish(axes, ax, show)


def _draw_nested(result: Stored, ax: Canvas) -> Axes:
    """Draw subcluster's tree as an outline, in which each piece stands under its parent."""
    divided = iter(load_divisions(result.adata, result.key))
    rows, finest = result["tree"].to_dict("records"), sample_categories(result.adata, result.key)
    (axes,) = panels(ax, 1, (7, 0.8 + 0.28 * len(rows)))
    size = font_for(extent_in_points(axes)[1] / len(rows))
    label: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": size, **PLAIN}
    x: list[float] = []
    names = short_names(result["tree"]["cluster"])
    for y, row in enumerate(rows):
        x.append(0 if (parent := row["parent"]) < 0 else x[parent] + _INDENT)
        if parent >= 0:
            axes.plot([x[parent], x[parent], x[y]], [parent, y, y], color=INK, linewidth=1)
        text = f"{names[y]}: {counted(row['size'], 'sample')}"
        if row["n_parts"]:
            text += f"; its parts are {next(divided).gap_text}"
        color = INK if row["n_parts"] else finest.color_of(row["cluster"])
        axes.plot(x[y], y, "." if row["n_parts"] else "s", color=color, markersize=size, zorder=3)
        axes.annotate(text, (x[y], y), (9, 0), **label)
    axes.set(xlim=(-_INDENT, 1), ylim=(len(rows) - 0.4, -0.6))
    axes.set_axis_off()
    set_title(axes, f"{short(result.key)}: {counted(len(finest.names), 'group')}")
    say_adjusted(axes, result.params, in_title=True)
    return axes


def _rotation_text(result: Result) -> str:
    if result["tree"].iloc[0].get("test") == SEARCH:
        return "\nShown by the search for gaps, beneath larger variation"
    verdict, p = judged_root(result) if tests_gaps(result) else ("", "")
    if verdict and result["tree"].iloc[0].get("test") == COOCCURRENCE:
        return f"\nEvents {'go together' if verdict == 'yes' else 'could be independent'} ({p})"
    found = "are more than" if verdict == "yes" else "could be"
    return f"\nThe samples {found} one bell-shaped cloud ({p})" if verdict else ""


def in_order(parents: Any) -> list[int]:
    """List the nodes from top to bottom, each split between its two branches."""
    order = [0]
    for first in range(1, len(parents), 2):
        place = order.index(parents[first])
        order[place : place + 1] = [first, parents[first], first + 1]
    return order


def _positions(parents: Any) -> tuple[Any, Any]:
    """Give each node a row of its own, so that no line can cross the text to its right."""
    depth = np.zeros(len(parents))
    for node in range(1, len(parents)):
        depth[node] = depth[parents[node]] + 1
    is_split = np.isin(np.arange(len(parents)), parents)
    x = np.where(is_split, depth / max(depth.max(), 1), 1) * _BRANCHES
    return x, np.argsort(in_order(parents))


def _split_text(row: dict[Any, Any]) -> str:
    parts = [text.format(row[score]) for score, text in _SCORE_TEXTS.items() if score in row]
    test, grade = row["p_text"], "not significant" if row["verdict"] == "no" else row.get("grade")
    if "gap_pvalue_adj" in row:
        test, grade = gap_text(row), row["grade"] if row["verdict"] == "yes" else ""
    return f"Split {row['split_order']}: " + ", ".join(filter(None, [test, *parts, grade]))


def _leaf_text(row: dict[Any, Any]) -> str:
    text = f"Cluster {row['cluster']}: {counted(row['size'], 'sample')}"
    return f"{text} (not split, {row['p_text']})" if row["p_text"] else text

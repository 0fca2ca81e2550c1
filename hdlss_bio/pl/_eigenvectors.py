"""The sorted eigenvectors that MDP clustering cuts."""

import numpy as np
from anndata import AnnData
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._checks import as_count, counted
from .._core.base.gram import spectrum
from .._core.base.refit import informative, refit
from .._core.base.types import Floats, Ints
from .._core.cluster.mdp import gap_sides
from .._inputs.inherited import gram_behind_tree, values_of
from .._messages import InputError
from .._presentation.categories import Categories, sample_categories
from .._results.lookup import load_result, outliers_of
from .._results.trees import load_tree
from ._canvas import ACCENT, Canvas, dot_size, finish, panels, plot_docs
from ._spectrum import leading
from ._text import add_legend, say_adjusted, set_title


@plot_docs
def eigenvectors(
    adata: AnnData,
    key: str = "mdp",
    *,
    node: int = 0,
    n_components: int | None = None,
    color: str | None = None,
    ax: Canvas = None,
    show: bool | None = None,
) -> list[Axes] | None:
    """Draw the sorted entries of a node's leading eigenvectors, and the widest gap in each.

    Only gaps that leave ``min_size`` samples on each side count; the ends are shaded. Those gaps
    are MDP clustering's candidates, and the title marks the one that it cut. Manual: :doc:`/plots`.

    Parameters
    ----------
    adata
        An object with a split tree in ``uns[key]``, and the matrix that it came from.
    key
        The result of ``mdp``, or any other with a tree.
    node
        A row of the tree; by default the root, which holds all samples.
    n_components
        The number of panels; by default as many as ``mdp`` looked along, or 2.
    color
        A column of ``obs`` with labels; by default the clusters.
    {panels}

    See Also
    --------
    hdlss_bio.tl.mdp : The result that this draws.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.mdp(adata, 2)
    >>> len(hb.pl.eigenvectors(adata, color="class", show=False))
    2
    """
    gram, tree = gram_behind_tree(adata, key), load_tree(adata, key)
    result = load_result(adata, key)
    params, node = result.params, as_count("node", node, 0)
    if node >= len(tree.parent):
        raise InputError(f"The tree of {key!r} has only the nodes 0 to {len(tree.parent) - 1}.")
    members = np.setdiff1d(tree.members(node), np.flatnonzero(outliers_of(result)))
    basis = values_of(adata, params).basis
    members = informative(basis, members)
    gram = refit(gram, basis, members)[0] if len(members) else np.zeros((1, 1))
    rank = len(spectrum(gram)[0])
    if rank == 0:
        raise InputError(f"Node {node} is a single point, so it has no eigenvectors.")
    usual = min(params.get("n_components", 2), rank)
    count = as_count("n_components", usual if n_components is None else n_components)
    if count > rank:
        raise InputError(f"Node {node} has only {counted(rank, 'eigenvector')}, not {count}.")
    labels = sample_categories(adata, key if color is None else color)
    axes = panels(ax, count, (3.6 + 1.2 / count, 3.6))
    cut = tree.scores[node].get("component") if tree.split_order()[node] else None
    vectors = leading(gram, count)[1].T
    for number, (panel, vector) in enumerate(zip(axes, vectors, strict=True), start=1):
        _draw_sorted(panel, vector, labels, members, int(params.get("min_size", 1)))
        set_title(panel, f"Eigenvector {number}" + (": cut at the gap" if number == cut else ""))
        say_adjusted(panel, params)
    axes[0].set_ylabel("Entry")
    add_legend(axes[-1], labels, members)
    return finish(axes, ax, show)


def _draw_sorted(
    ax: Axes, vector: Floats, labels: Categories, members: Ints, min_size: int
) -> None:
    n, order = len(vector), np.argsort(vector, kind="stable")
    colors = labels.row_colors(members[order])
    ax.scatter(np.arange(1, n + 1), vector[order], dot_size(n), colors, linewidths=0, zorder=3)
    ax.set(xlim=(0.5 - 0.02 * n, 1.02 * n + 0.5), xlabel="Samples, sorted")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5]))
    if n < 2 * min_size:
        return
    below = int(gap_sides(vector[:, None], min_size).sum())
    low, high = vector[order][below - 1 : below + 1]
    ax.axhspan(low, high, color=ACCENT, alpha=0.12, linewidth=0)
    ax.axvline(below + 0.5, color=ACCENT, linewidth=1, linestyle="--")
    for ends in ((0.5, min_size), (n - min_size + 1, n + 0.5)):
        ax.axvspan(*ends, color="black", alpha=0.06, linewidth=0)
    ax.set_xlabel(f"Samples, sorted (gap {high - low:.2g}: {below} | {n - below})")

"""Split trees as tables in ``uns``: storing them, and loading them back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_proportion
from .._core.base.tree import SplitTree
from .._core.significance.rotation import MIN_ALPHA
from .._messages import InputError, argument, function, option
from .lookup import load_result, relabelled, stored_field
from .record import as_texts
from .store import as_labels

STRUCTURE = ["node", "parent", "size", "cluster", "split_order"]
TEST_SCORES = ["pvalue", "pvalue_adj", "z", "n_sim"]


def as_tree_alpha(alpha: object) -> float:
    """Return the alpha for Monte Carlo tests down a tree."""
    checked = as_proportion("alpha", alpha)
    if checked < MIN_ALPHA:
        cause = option("alpha", checked) + " would take millions of draws."
        raise InputError(cause, f"Use at least {MIN_ALPHA}.")
    return checked


def check_reached(tree: SplitTree, n_clusters: int | None, min_size: int) -> None:
    """Check that a tree grew to the number of clusters asked for."""
    if n_clusters is not None and tree.n_clusters < n_clusters:
        asked, least = option("n_clusters", n_clusters), option("min_size", min_size)
        raise InputError(
            f"Only {tree.n_clusters} of " + asked + " clusters could be made: none of them splits "
            "into two of " + least + ".",
            "Lower " + argument("min_size") + " or " + argument("n_clusters"),
        )


def tree_fields(
    tree: SplitTree, key: str, scores: Mapping[str, type[float] | type[str]]
) -> dict[str, Any]:
    """Return the ``obs`` and ``uns`` that store a tree, with these score columns."""
    labels = as_labels(tree.leaf)
    cluster = np.full(len(tree.parent), "", dtype=object)
    cluster[tree.leaf] = np.asarray(labels)
    structure = [np.arange(len(cluster)), tree.parent, tree.sizes(), cluster, tree.split_order()]
    table = pd.DataFrame(dict(zip(STRUCTURE, structure, strict=True)))
    for name, kind in scores.items():
        table[name] = [kind(node.get(name, "" if kind is str else np.nan)) for node in tree.scores]
    return {"obs": {key: labels}, "uns": {"tree": table}}


def cut_names(fine: "pd.Series[Any]", cut: "pd.Series[Any]") -> dict[str, str]:
    """Return names for the clusters of a cut, such as "A + B"; none if ``fine`` is numbered."""
    labels = pd.Categorical(fine).remove_unused_categories()
    if set(labels.categories) == set(map(str, range(len(labels.categories)))):
        return {}
    parts = {name: labels[np.asarray(cut == name)].unique().sort_values() for name in cut.unique()}
    names = {str(name): " + ".join(map(str, own)) for name, own in parts.items()}
    return names if len(set(names.values())) == len(names) else {}


def has_split_tree(entry: Mapping[str, Any]) -> bool:
    """Tell whether a result has a tree of two-way splits, which that of subcluster is not."""
    return "split_order" in entry.get("tree", ())


def load_tree(adata: AnnData, key: str) -> SplitTree:
    """Rebuild the tree stored under ``key``, if the labels in ``obs`` still fit it."""
    result = load_result(adata, key, needs="tree", reads_genes=False)
    if not has_split_tree(result):
        raise InputError(
            f"{key!r} holds groups within clusters, and no tree of two-way splits.",
            "Pass the key of the clusters that it started from.",
            function("pl.tree") + " and " + function("pl.splits") + " draw these groups.",
        )
    table, labels = result["tree"], stored_field(result, "obs", key)
    if result.change(key):
        raise relabelled("obs", key, result)
    leaves = table[table["split_order"] == 0]
    node_of = dict(zip(leaves["cluster"], leaves["node"], strict=True))
    leaf = np.array([node_of[label] for label in as_texts(labels)], dtype=np.int64)
    scores = tuple(dict(row) for _, row in table.drop(columns=STRUCTURE).iterrows())
    return SplitTree(table["parent"].to_numpy(), leaf, scores)

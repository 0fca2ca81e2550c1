"""Cutting a stored tree at fewer clusters."""

import pandas as pd
from anndata import AnnData

from .._checks import as_count
from .._messages import InputError, option
from .._results.store import choose_key, store_result
from .._results.stored import Stored
from .._results.trees import STRUCTURE, cut_names, load_tree, tree_fields


def cut_tree(
    adata: AnnData, n_clusters: int, *, key: str, key_added: str | None = None, copy: bool = False
) -> AnnData | None:
    """Cut a stored tree at fewer clusters, by undoing its last splits.

    Manual: :doc:`/results`.

    Parameters
    ----------
    adata
        An object with a split tree in ``uns[key]``.
    n_clusters
        The number of clusters to keep.
    key
        The result to cut, such as ``"discover"`` or ``"mdp"``.
    key_added
        Where to store the cut; by default ``f"{key}_{n_clusters}"``.
    copy
        Write to a copy of ``adata`` and return it.

    Returns
    -------
    None, or the copy. The labels go to ``obs[key_added]``, the tree to ``uns[key_added]``.
    Clusters that were given names keep them, and joined ones are called as in ``"A + B"``.

    See Also
    --------
    to_linkage : The same tree, for SciPy.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.mdp(adata, 3)
    >>> hb.tl.cut_tree(adata, 2, key="mdp")
    >>> adata.obs["mdp_2"].nunique()
    2
    """
    tree = load_tree(adata, key)
    n_clusters = as_count("n_clusters", n_clusters)
    if n_clusters > tree.n_clusters:
        raise InputError(
            f"The tree of {key!r} has only {tree.n_clusters} clusters.",
            "Ask for no more than that, or run the tool again with "
            + option("n_clusters", n_clusters),
        )
    key_added = choose_key(adata, key_added, f"{key}_{n_clusters}", copy)
    source = Stored(adata, key)
    scores: dict[str, type[float] | type[str]] = {
        name: float if pd.api.types.is_numeric_dtype(column) else str
        for name, column in source["tree"].drop(columns=STRUCTURE).items()
    }
    params = {**source["params"], "tool": "cut_tree", "key": key, "n_clusters": n_clusters}
    fields = tree_fields(tree.cut(n_clusters), key_added, scores)
    labels, table = fields["obs"][key_added], fields["uns"]["tree"]
    names = cut_names(adata.obs[key], pd.Series(labels))
    fields["obs"][key_added] = labels.rename_categories(names)
    table["cluster"] = [names.get(name, name) for name in table["cluster"]]
    return store_result(adata, key_added, params, copy=copy, parent=source, **fields)

"""Measures computed from the table of classes against clusters."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.special import entr

from .._checks import counted
from .._core.base import rand_index
from .._messages import InputError


def confusion(classes: ArrayLike, clusters: ArrayLike) -> pd.DataFrame:
    """Count the samples of each class (rows) in each cluster (columns).

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.metrics.confusion(["a", "a", "b"], [0, 1, 1]).to_numpy().tolist()
    [[1, 1], [0, 1]]
    """
    rows, columns = _paired(classes, clusters)
    counts = np.zeros((len(rows.categories), len(columns.categories)), dtype=np.int64)
    np.add.at(counts, (rows.codes, columns.codes), 1)
    return pd.DataFrame(
        counts, index=rows.categories.rename("class"), columns=columns.categories.rename("cluster")
    )


def misclustered(classes: ArrayLike, clusters: ArrayLike) -> int:
    """Count the samples left over by the best one-to-one matching of clusters to classes.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.metrics.misclustered(["a", "a", "b", "b"], [1, 1, 1, 0])
    1
    """
    counts = confusion(classes, clusters).to_numpy()
    return int(counts.sum() - counts[linear_sum_assignment(counts, maximize=True)].sum())


def misclustering_rate(classes: ArrayLike, clusters: ArrayLike) -> float:
    """Return :func:`misclustered` as a share of the samples.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.metrics.misclustering_rate(["a", "a", "b", "b"], [1, 1, 1, 0])
    0.25
    """
    return misclustered(classes, clusters) / len(np.asarray(classes))


def entropy(classes: ArrayLike, clusters: ArrayLike) -> float:
    """Return how mixed the clusters are, from 0 (each is pure) to 1 (each is an even mix).

    This is the size-weighted mean of the clusters' entropies, to the base of the number of classes.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.metrics.entropy(["a", "a", "a", "b"], [0, 0, 1, 1])
    0.5
    """
    counts = confusion(classes, clusters).to_numpy()
    if len(counts) == 1:
        return 0.0
    sizes = counts.sum(axis=0)
    return float(np.average(entr(counts / sizes).sum(axis=0), weights=sizes) / np.log(len(counts)))


def adjusted_rand(classes: ArrayLike, clusters: ArrayLike) -> float:
    """Return the adjusted Rand index: 1 for the same partition, about 0 for unrelated ones.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.metrics.adjusted_rand(["a", "a", "b", "b"], [1, 1, 0, 0])
    1.0
    """
    rows, columns = _paired(classes, clusters)
    return rand_index.adjusted_rand(rows.codes, columns.codes)


def _paired(classes: Any, clusters: Any) -> "tuple[pd.Categorical[Any], pd.Categorical[Any]]":
    if np.ndim(classes) != 1 or np.ndim(clusters) != 1:
        raise InputError("Pass two sequences of labels, such as adata.obs['class'], not names.")
    if len(classes) != len(clusters) or len(classes) == 0:
        raise InputError(
            f"There are {len(classes)} class labels and {len(clusters)} cluster labels.",
            "Pass one of each for every sample.",
        )
    if isinstance(classes, pd.Series) and isinstance(clusters, pd.Series):
        # The same samples in another order are matched by name, as pandas would.
        shared = classes.index.isin(clusters.index)
        if shared.any() and not shared.all():
            raise InputError(
                "The two Series name different samples.", "Subset both to those shared."
            )
        if shared.all() and clusters.index.is_unique:
            clusters = clusters.loc[classes.index]
    rows, columns = pd.Categorical(classes), pd.Categorical(clusters)
    if missing := int((rows.isna() | columns.isna()).sum()):
        raise InputError(
            f"Labels are missing for {counted(missing, 'sample')}.",
            "Leave those samples out first.",
        )
    return rows.remove_unused_categories(), columns.remove_unused_categories()

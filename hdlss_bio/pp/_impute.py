"""Filling in missing values."""

from typing import Literal

import numpy as np
from anndata import AnnData
from scipy import sparse

from .._checks import as_count, check_choice, counted, listing
from .._core.base.limits import check_sample_limit
from .._core.base.missing import mean_present, median_present
from .._core.base.sources import to_dense
from .._core.base.types import Bools, Floats
from .._inputs.measured import marks_name
from .._messages import InputError, run
from ._docs import step_docs
from ._step import Step, sparse_like


@step_docs
def impute(
    adata: AnnData,
    method: Literal["mean", "median", "knn"] = "mean",
    *,
    n_neighbors: int = 5,
    layer: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Fill in each missing value from the same gene in other samples.

    Manual: :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    method
        The gene's ``"mean"`` or ``"median"``, or its mean in the nearest samples that have it
        (``"knn"``). The last pulls neighbours together, and so makes clusters look more real
        than they are: do not use it before a test.
    n_neighbors
        For ``"knn"``, the number of samples. Distance is the mean squared difference over the
        genes that both samples have.
    {change_layer}
    {copy}

    Returns
    -------
    None, or the copy. {record} ``layers["was_missing"]`` marks the values that were filled in
    (``"was_missing_a"`` for the layer ``a``), so that markers and pathways can leave them out.

    See Also
    --------
    prepare : All the usual steps in one call.

    Examples
    --------
    >>> import anndata, numpy as np, hdlss_bio as hb
    >>> adata = anndata.AnnData(np.array([[1, 5], [np.nan, 6], [3, 7]]))
    >>> hb.pp.impute(adata)
    >>> adata.X[:, 0].tolist()
    [1.0, 2.0, 3.0]
    """
    step = Step(adata, "impute", layer, copy)
    check_choice("method", method, ["mean", "median", "knn"])
    n_neighbors = as_count("n_neighbors", n_neighbors)
    values = step.dense()
    step.require_no_infinite()
    missing = np.isnan(values)
    if (empty := missing.all(axis=0)).any():
        cure = run("pp.filter_missing", max_fraction=0.25) + " first."
        raise InputError(f"There is no value at all to impute from in {step.named(empty)}.", cure)
    if (empty := missing.all(axis=1)).any():
        samples = f"{counted(int(empty.sum()), 'sample')} ({listing(adata.obs_names[empty], 3)})"
        raise InputError(f"Every value is missing in {samples}.", "Remove such samples first.")
    params: dict[str, object] = {"method": method}
    if method == "knn":
        check_sample_limit(len(values))
        values = _from_neighbors(values, missing, n_neighbors)
        params["n_neighbors"] = n_neighbors
        source = f"mean in the {counted(n_neighbors, 'nearest sample')}"
    else:
        centre = step.per_gene(mean_present if method == "mean" else median_present)
        np.copyto(values, centre, where=missing)
        source = method
    summary = (
        f"Filled in {counted(int(missing.sum()), 'missing value')} of "
        f"{counted(int(missing.any(axis=0).sum()), 'gene')} with the gene's {source}."
    )
    if not missing.any():
        summary = "Found no missing value to fill in."
    filled = sparse_like(step.matrix.source, values) if step.is_sparse else values
    target = step.with_values(filled)
    if missing.any():
        earlier = target.layers.get(marks_name(layer))
        marks = missing if earlier is None else missing | (to_dense(earlier) > 0.5)
        target.layers[marks_name(layer)] = sparse.csr_matrix(marks) if step.is_sparse else marks
    return step.finish(target, params, summary)


def _from_neighbors(values: Floats, missing: Bools, n_neighbors: int) -> Floats:
    """Do what scikit-learn's KNNImputer does, with a loop over samples instead of genes."""
    from sklearn.metrics.pairwise import nan_euclidean_distances

    mean = mean_present(values)
    distances = nan_euclidean_distances(values - mean, squared=True)
    filled = values.copy()
    for sample in np.flatnonzero(missing.any(axis=1)):
        # A sample that shares no gene with this one is at distance NaN, and is no neighbour.
        nearest = np.argsort(distances[sample], kind="stable")
        nearest = nearest[: np.isfinite(distances[sample]).sum()]
        genes = np.flatnonzero(missing[sample])
        donors = values[np.ix_(nearest, genes)]
        donors[np.cumsum(~np.isnan(donors), axis=0) > n_neighbors] = np.nan
        found = mean_present(donors)
        filled[sample, genes] = np.where(np.isnan(found), mean[genes], found)
    return filled

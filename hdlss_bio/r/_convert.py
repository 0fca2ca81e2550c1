"""AnnData to and from Bioconductor's containers."""

from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import listing
from .._inputs.matrix import check_anndata
from .._messages import InputTypeError, ResultWarning, warn
from ._experiments import from_parts, to_parts
from ._session import call, start, starting


def to_summarized_experiment(adata: AnnData) -> Any:
    """Copy an AnnData into an R SummarizedExperiment, of genes × samples.

    ``X`` becomes the first assay, ``"X"``, and the layers the others; sparse matrices stay sparse.
    ``obs`` and ``obsm`` become ``colData``, ``var`` and ``varm`` ``rowData``, and ``uns``
    ``metadata``. Categoricals become factors, and missing values ``NA``. ``raw``, ``obsp`` and
    ``varp`` are left out. Manual: :doc:`/r`.

    Parameters
    ----------
    adata
        Samples × genes.

    Returns
    -------
    An rpy2 S4 object.

    See Also
    --------
    to_anndata : The other way.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> experiment = hb.r.to_summarized_experiment(hb.datasets.golub())  # doctest: +SKIP
    >>> experiment.rclass[0]  # doctest: +SKIP
    'SummarizedExperiment'
    """
    check_anndata(adata)
    start()
    experiment = call("SummarizedExperiment", "put_together", {"parts": to_parts(adata)})
    with starting():
        from rpy2.robjects.methods import RS4

    return RS4(experiment)


def to_anndata(r_object: Any, *, assay: str | None = None) -> AnnData:
    """Copy a SummarizedExperiment or a subclass, ExpressionSet, DGEList or EList into an AnnData.

    The annotation of samples and genes goes to ``obs`` and ``var``, with factors as categoricals,
    ``NA`` as missing values and dates as ISO text. Its matrix columns and ``reducedDims`` go to
    ``obsm`` and ``varm``, and the vectors, tables and lists of ``metadata`` to ``uns``. A warning
    names the columns and assays that an AnnData cannot hold, such as lists. Manual: :doc:`/r`.

    Parameters
    ----------
    r_object
        The rpy2 object, of genes × samples.
    assay
        The assay that becomes ``X``; by default the first, or ``exprs``. The others become layers.

    Returns
    -------
    An AnnData of samples × genes.

    See Also
    --------
    to_summarized_experiment : The other way.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> experiment = hb.r.to_summarized_experiment(hb.datasets.golub())  # doctest: +SKIP
    >>> hb.r.to_anndata(experiment).n_obs  # doctest: +SKIP
    38
    """
    start()
    from rpy2.rinterface import Sexp

    parts = {"class": type(r_object).__name__}
    if isinstance(r_object, Sexp):
        parts = call("SummarizedExperiment", "experiment_apart", {}, r_object)
    if "class" in parts:
        raise InputTypeError(
            "r_object must be a SummarizedExperiment, SingleCellExperiment, ExpressionSet, "
            f"DGEList or EList from rpy2, not a {parts['class']}.",
            "Load a saved one with rpy2.robjects.r['readRDS'](path).",
        )
    adata = from_parts(parts, assay)
    if left_out := np.ravel(parts.get("left_out", ())).tolist():
        cause = f"Left out the columns and assays that an AnnData cannot hold: {listing(left_out)}."
        warn(ResultWarning(cause))
    return adata

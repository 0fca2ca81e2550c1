"""Normalizing read counts."""

from collections.abc import Sequence

from anndata import AnnData

from .._core.preparation.recipe import CALLS, COUNTS, READY
from .._core.preparation.recognition import recognize
from .._inputs.preparation import new_record
from .._messages import DataWarning, function, warn
from ._docs import step_docs
from ._draft import Draft, logger
from ._scales import log_counts


@step_docs
def normalize_counts(
    adata: AnnData,
    *,
    annotation: str | Sequence[str] = (),
    keep: str | Sequence[str] = (),
    layer: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Bring read counts to one depth and a log scale, so that depth does not look like a subtype.

    Depths are the median of ratios (Anders and Huber 2010). The counts are scaled to the depth of
    a shallow sample, genes that are hardly seen are removed, and the values become log2(z + 4),
    corrected for the amount by which counting noise lowers a logarithm. Estimated counts,
    normalized counts and log(count + 1) are accepted too. A second call changes nothing.
    The manual's page is :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    annotation, keep
        Samples and genes that are not data, and ones that are, as in :func:`prepare`.
    {source_layer}
    {copy}

    Returns
    -------
    None, or the copy. {record} These fields are written:

    ``X``, ``layers["raw"]``
        The logarithms, and the values as they came, if there are at most 100 million.
    ``obs["raw total"]``, ``obs["share missing"]``
        Each sample's sum of counts, and its share of missing values.
    ``uns["prepare"]``
        The recipe, with which new samples can be prepared alike.

    See Also
    --------
    prepare : Recognizes counts and other kinds of values, and does all that they need.

    Examples
    --------
    >>> import anndata, numpy as np, hdlss_bio as hb
    >>> adata = anndata.AnnData(np.array([[100, 400, 0], [300, 1200, 1]]))
    >>> hb.pp.normalize_counts(adata)
    >>> adata.X.round(1).tolist()
    [[7.0, 8.9], [7.0, 8.9]]
    """
    draft = Draft(adata, "normalize_counts", layer, copy)
    draft.set_strays_aside(annotation, keep)
    if draft.earlier("counts"):
        logger.info("The counts were normalized already, and stay as they are.")
        return draft.finish(draft.adata.uns["prepare"])
    recipe = recognize(draft.seen)
    if recipe.scale not in COUNTS:
        if recipe.scale in READY and recipe.scale not in CALLS and draft.seen.lowest >= 0:
            cure = function("pp.prepare") + " tells what they are."
            warn(DataWarning("These values do not look like counts.", cure))
        recipe = recognize(draft.seen, "counts")
    record = new_record(recipe)
    draft.load()
    draft.note_quality(recipe)
    draft.keep_raw()
    log_counts(draft, recipe, record)
    return draft.finish(record)

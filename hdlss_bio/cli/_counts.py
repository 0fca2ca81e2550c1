"""Read counts, brought to a log scale on which sequencing depth does not look like a subtype."""

import numpy as np
from anndata import AnnData

from .. import pp
from .._checks import counted, listing
from .._core.base.types import Floats
from ..pp._step import Step

# Counts are scaled to the depth at this quantile of the samples, so that nearly all scale down.
_SHALLOW = 0.1
# A gene is kept if it has this many counts in each of a few samples, at that depth.
_MIN_COUNT = 5
_OFFSET = 4
# Depths come from the genes with this many counts in every sample, if there are enough of them.
_SOLID_COUNT, _SOLID_GENES = 10, 50


def log_counts(adata: AnnData) -> None:
    """Scale the samples to one depth, drop the genes that are hardly seen, and take logarithms."""
    step = Step(adata, "normalize_counts", None, copy=False)
    counts = step.dense()
    if (counts < 0).any():
        raise ValueError("Counts cannot be negative. Say what the values are with --scale.")
    if (empty := np.nansum(counts, axis=1) == 0).any():
        raise ValueError(
            f"These samples have no counts: {listing(adata.obs_names[empty])}. Take them out of "
            "the file, or if the values are not counts, say so with --scale."
        )
    depths = _depths(counts)[:, None]
    depths /= np.quantile(depths, _SHALLOW)
    counts /= depths
    enough = max(2, min(4, adata.n_obs // 4))
    kept = (counts >= _MIN_COUNT).sum(axis=0) >= enough
    if not kept.any():
        raise ValueError("No gene has enough counts. If these are not counts, say so with --scale.")
    # Poisson noise of variance z/depth lowers E log(z + c) by z / (2 depth (z + c)²): more in
    # shallow samples, and in thousands of genes at once. Adding this to z first takes it out.
    counts += counts / (2 * np.maximum(depths, 1 / _OFFSET) * (counts + _OFFSET))
    adata.X = counts
    summary = (
        f"Scaled the counts to the depth of a shallow sample (the deepest has "
        f"{depths.max() / depths.min():.2g} times that of the shallowest), and removed "
        f"{counted(int((~kept).sum()), 'gene')} that reach {_MIN_COUNT} counts in fewer than "
        f"{enough} samples."
    )
    step.finish(step.with_genes(kept), {}, summary)
    pp.log(adata, offset=_OFFSET)


def _depths(counts: Floats) -> Floats:
    """Return the median of ratios, which a few very abundant genes do not sway; or the totals."""
    solid = (counts >= _SOLID_COUNT).all(axis=0) & np.isfinite(counts).all(axis=0)
    if solid.sum() < _SOLID_GENES:
        return np.asarray(np.nansum(counts, axis=1))
    logs = np.log(counts[:, solid])
    return np.asarray(np.exp(np.median(logs - logs.mean(axis=0), axis=1)))

"""Whether a signature's genes rise and fall together in a new cohort, as in the reference.

Genes of one sign pick up any large factor of the cohort, so independent noise is no null. The null
is other genes of the same cohort: the signature's weights are dealt out to genes at random. This
shows that an axis is there again, which holds for a gradient as for groups.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base.types import Floats

_BATCH = 250


@dataclass(frozen=True)
class GeneAgreement:
    """One entry a group."""

    share: Floats
    """The share of the genes, by weight, that go with the score of the others as they should."""
    pvalue: Floats


def agreeing_share(z: Floats, contrasts: Floats) -> Floats:
    """Return `GeneAgreement.share` for samples × genes, and groups × the first of those genes."""
    own = _unit_columns(z[:, : contrasts.shape[1]])
    # A gene's product with the score, less its own part in that score.
    with_others = contrasts @ own.T @ own - contrasts * (own**2).sum(axis=0)
    agrees = (1 + np.sign(np.round(with_others * contrasts, 12))) / 2
    weights = np.abs(contrasts)
    return np.asarray((agrees * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300))


def gene_agreement(
    z: Floats, contrasts: Floats, n_sim: int, rng: np.random.Generator
) -> GeneAgreement:
    """Test the variance of each group's score against that of scores on genes drawn from ``z``."""
    columns = _unit_columns(z)
    varies = columns.any(axis=0)
    weights = contrasts[:, varies[: contrasts.shape[1]]]
    genes = np.ascontiguousarray(columns[:, varies].T)
    width = weights.shape[1]
    observed = ((weights @ genes[:width]) ** 2).sum(axis=1)
    as_large = np.ones(len(weights))
    for start in range(0, n_sim, _BATCH):
        count = min(_BATCH, n_sim - start)
        drawn = np.concatenate([rng.choice(len(genes), width, replace=False) for _ in range(count)])
        starts = width * np.arange(count + 1)
        for group, own in enumerate(weights):
            dealt = sparse.csr_array((np.tile(own, count), drawn, starts), (count, len(genes)))
            null = ((dealt @ genes) ** 2).sum(axis=1)
            as_large[group] += (null >= observed[group] * (1 - 1e-9)).sum()
    return GeneAgreement(agreeing_share(z, contrasts), as_large / (n_sim + 1))


def _unit_columns(z: Floats) -> Floats:
    """Centre each gene, and give it the length 1; or 0 if it is constant."""
    centred = z - z.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return np.asarray(centred / np.where(lengths > 1e-9, lengths, np.inf))

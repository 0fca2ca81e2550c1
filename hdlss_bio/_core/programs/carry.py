"""Programs in another cohort: the genes to take there, and the scores that those give."""

from collections.abc import Sequence

import numpy as np

from ..base.types import Bools, Floats, Ints

# A gene with less than this share of the best one's loading may owe it to another program.
_LEAST_SHARE = 1 / 3


def own_genes(loadings: Floats, spreads: Floats, count: int) -> Ints:
    """Return up to ``count`` genes of one program, which both move far and follow it closely."""
    closeness = np.abs(loadings) / np.where(spreads > 0, spreads, np.inf)
    close = np.flatnonzero(closeness > _LEAST_SHARE * closeness.max())
    return close[np.argsort(-(np.abs(loadings) * closeness)[close], kind="stable")[:count]]


def carried_scores(tables: Sequence[tuple[Floats, Floats, Bools]]) -> Floats:
    """Return each sample's expected scores, if scores and noise have the variance 1.

    A table is all samples' z-scores, with 0 where unknown; the genes' loadings in standard
    deviations; and which samples have it.
    """
    sums = sum(z @ loadings for z, loadings, _ in tables)
    information = sum(has[:, None, None] * (loadings.T @ loadings) for _, loadings, has in tables)
    prior = np.eye(tables[0][1].shape[1])
    return np.asarray(np.linalg.solve(information + prior, np.asarray(sums)[..., None])[..., 0])

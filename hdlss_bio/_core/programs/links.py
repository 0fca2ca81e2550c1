"""Permutation tests of one recorded value against several scores, with subjects as the units.

Each score is judged against the largest statistic of any score in a permutation (Westfall and
Young 1993). That pays for their number, and less than in full where they are correlated.
"""

from dataclasses import dataclass

import numpy as np

from ..base.design import design_basis, residuals
from ..base.ranks import average_ranks
from ..base.types import Bools, Floats, Ints
from ..subtypes.association import ENOUGH, is_per_subject, shuffles, subject_blocks

_BATCH = 250


@dataclass(frozen=True)
class Links:
    """One entry for each score."""

    statistic: Floats
    """n − 1 times the share of the score's variance that the value explains."""
    strength: Floats
    """From 0 to 1, with chance's share taken off."""
    correlation: Floats
    """Missing for categories."""
    pvalue: Floats
    pvalue_of_any: Floats
    """The p-value that pays for the number of scores."""
    n_perm: int


def link(
    values: Floats | Ints, scores: Floats, subjects: Ints, n_perm: int, rng: np.random.Generator
) -> Links:
    """Test amounts (floats) by Spearman's ρ, or categories (integers) by Kruskal and Wallis's H.

    A value that belongs to the subject is set against the subject's mean score. Any other is
    shuffled within each subject, and as a whole among subjects with equally many samples.
    """
    _, first, subjects = np.unique(subjects, return_index=True, return_inverse=True)
    if is_per_subject(values, subjects):
        sums = np.zeros((len(first), scores.shape[1]))
        np.add.at(sums, subjects, scores)
        scores = sums / np.bincount(subjects)[:, None]
        values = values[first]
        subjects = np.arange(len(first))
    is_amount = values.dtype.kind == "f"
    columns = (
        _unit(average_ranks(values.astype(float))[:, None]) if is_amount else _contrasts(values)
    )
    ranks = _unit(average_ranks(scores.T).T)
    correlation = (columns.T @ ranks)[0] if is_amount else np.full(scores.shape[1], np.nan)
    return _permute(columns, ranks, correlation, subjects, n_perm, rng)


def link_to_events(
    excess: Floats, scores: Floats, covariates: Floats, n_perm: int, rng: np.random.Generator
) -> Links:
    """Test each subject's events less those expected, against what covariates leave of the scores.

    Their inner product is the score statistic of the Cox model.
    """
    column = _unit(excess[:, None])
    left = residuals(scores, design_basis(covariates))
    is_left: Bools = np.linalg.norm(left, axis=0) > 1e-6 * np.linalg.norm(scores, axis=0)
    left = _unit(left * is_left)
    return _permute(column, left, (column.T @ left)[0], np.arange(len(scores)), n_perm, rng)


def _unit(columns: Floats) -> Floats:
    centered = columns - columns.mean(axis=0)
    lengths = np.linalg.norm(centered, axis=0)
    return np.asarray(centered / np.where(lengths > 0, lengths, 1))


def _contrasts(values: Floats | Ints) -> Floats:
    return design_basis((values[:, None] == np.unique(values)).astype(float))[:, 1:]


def _permute(
    columns: Floats,
    scores: Floats,
    correlation: Floats,
    subjects: Ints,
    n_perm: int,
    rng: np.random.Generator,
) -> Links:
    """Shuffle orthonormal ``columns`` against centred ``scores`` of length 1."""
    n, df = columns.shape
    observed = ((columns.T @ scores) ** 2).sum(axis=0)
    # A tie counts against rejection.
    limit = observed * (1 - 1e-10)
    blocks = subject_blocks(subjects)
    own = np.zeros(len(observed))
    of_any = np.zeros(len(observed))
    drawn = 0
    while drawn < n_perm and of_any.min() < ENOUGH:
        orders = shuffles(blocks, rng, min(_BATCH, n_perm - drawn))
        null = ((columns.T @ scores[orders]) ** 2).sum(axis=1)
        own += (null >= limit).sum(axis=0)
        of_any += (null.max(axis=1, keepdims=True) >= limit).sum(axis=0)
        drawn += len(orders)
    statistic = (n - 1) * observed
    strength = np.sqrt(np.clip((statistic - df) / max(n - 1 - df, 1), 0, 1))
    return Links(
        statistic, strength, correlation, (own + 1) / (drawn + 1), (of_any + 1) / (drawn + 1), drawn
    )

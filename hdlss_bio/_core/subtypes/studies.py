"""Several studies as one cohort: one scale for all, and what each study says of a subtype."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.gram import squared_distances
from ..base.types import Bools, Floats, Ints

# A study holds a subtype if it has this many of its samples, and they differ from its other
# samples by half as much as is usual, in genes that correlate this well with the other studies'.
FEWEST_HELD = 3
_LEAST_EFFECT = 0.5
_LEAST_AGREEMENT = 0.5
# Below this correlation, less than half of a subtype's differences is shared with other studies.
GOOD_AGREEMENT = 0.7
# A subtype is found again if a cluster has this Jaccard index with it (Hennig 2007).
FOUND_AGAIN = 0.75
# A mix is unlike the others if a subtype's share differs by this much, and surely so.
_OTHER_SHARE = 0.2
_ALPHA = 0.01
# A sample this much nearer to one of another study than to any of its own was measured in both.
_SAME_SAMPLE = 0.5


@dataclass(frozen=True)
class OneScale:
    """The studies' values, one below the other, with equal means and spreads in each gene."""

    values: Floats
    spreads: Floats
    """Each study's standard deviation of a typical gene, as it came."""
    anchor: int
    """The study whose unit and gene means all now have."""


def on_one_scale(studies: Sequence[Floats]) -> OneScale:
    """Standardize each gene within each study, and give it back its usual mean and spread.

    Left at variance 1, the genes that carry subtypes would count no more than those of noise. A
    gene's usual spread is the root mean square over the studies, each in units of its typical gene.
    """
    means = np.array([values.mean(axis=0) for values in studies])
    varies = np.array([np.ptp(values, axis=0) > 0 for values in studies])
    sds = np.array([values.std(axis=0, ddof=1) for values in studies]) * varies
    spreads = np.array([np.median(own[own > 0]) for own in sds])
    # Ratios to a reference have no profile of high and low genes, which a signature needs.
    anchor = int(np.argmax(means.std(axis=1) / spreads))
    usual = np.sqrt(((sds / spreads[:, None]) ** 2).mean(axis=0)) * spreads[anchor]
    factors = usual / np.where(varies, sds, np.inf)
    parts = zip(studies, means, factors, strict=True)
    scaled = [(values - mean) * factor + means[anchor] for values, mean, factor in parts]
    return OneScale(np.vstack(scaled), spreads, anchor)


def shared_samples(values: Floats, studies: Ints) -> list[tuple[int, int]]:
    """Return the pairs of samples from two studies that seem to be one sample."""
    centred = values - values.mean(axis=0)
    squares = squared_distances(centred @ centred.T)
    np.fill_diagonal(squares, np.inf)
    is_own = studies[:, None] == studies
    across = np.where(is_own, np.inf, squares)
    within = np.where(is_own, squares, np.inf).min(axis=1)
    nearest = across.argmin(axis=1)
    is_close = across.min(axis=1) < _SAME_SAMPLE**2 * np.minimum(within, within[nearest])
    return sorted({(min(i, j), max(i, j)) for i, j in enumerate(nearest.tolist()) if is_close[i]})


@dataclass(frozen=True)
class InStudies:
    """One subtype in each study. A measure is NaN where there is nothing to compare."""

    count: Ints
    effect: Floats
    """How far it lies from the study's other samples, where 1 is the average over the studies."""
    agreement: Floats
    """The correlation of its genes' differences with those in the other studies, less noise."""
    holds: Bools


def in_studies(gram: Floats, is_member: Bools, studies: Ints) -> InStudies:
    """Compare a subtype with the other samples of each study, and the studies with each other."""
    in_study = studies == np.arange(studies.max() + 1)[:, None]
    count = (in_study & is_member).sum(axis=1)
    contrasts = in_study * (is_member - (count / in_study.sum(axis=1))[:, None])
    weights = (contrasts**2).sum(axis=1)
    # Inner products of the studies' differences in means. A sample's own product is mostly noise.
    products = contrasts @ (gram - np.diag(np.diag(gram))) @ contrasts.T
    effect = _ratio(products.sum(axis=1) * weights.sum(), weights * products.sum())
    stands_out = (count >= FEWEST_HELD) & (effect >= _LEAST_EFFECT)
    others = stands_out * (1 - np.eye(len(count)))
    own_squares = np.diag(products).clip(0)
    other_squares = (others @ products * others).sum(axis=1).clip(0)
    agreement = _ratio((products * others).sum(axis=1), np.sqrt(own_squares * other_squares))
    holds = stands_out & ~(agreement < _LEAST_AGREEMENT)
    return InStudies(count, effect, agreement.clip(-1, 1), holds)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.asarray(above / np.where(below > 0, below, np.nan))


def without_each(labels: Ints, studies: Ints, cluster: Callable[[Ints, int], Ints]) -> Floats:
    """Return subtypes × studies: the best Jaccard index of the clusters made without that study.

    ``cluster`` makes so many clusters of some samples. A subtype of which the other studies have
    too few samples gets 0.
    """
    found = np.zeros((labels.max() + 1, studies.max() + 1))
    for study in range(found.shape[1]):
        rest = np.flatnonzero(studies != study)
        left = np.flatnonzero(np.bincount(labels[rest]) >= FEWEST_HELD)
        again = cluster(rest, len(left)) if len(left) > 1 else np.zeros(len(rest), dtype=np.int64)
        sizes = np.bincount(again)
        for subtype in left:
            is_member = labels[rest] == subtype
            both = np.bincount(again[is_member], minlength=len(sizes))
            found[subtype, study] = (both / (is_member.sum() + sizes - both)).max()
    return found


def unlike_mixes(held: Ints, sizes: Ints) -> Bools:
    """Tell the studies whose mix is unlike the others', from subtypes × studies counts.

    The most unlike study is set aside first, so that it does not make the others look unlike.
    """
    from scipy.stats import fisher_exact

    def pvalue(study: int, others: Bools) -> float:
        n_own = sizes[study]
        n_others = sizes[others].sum()
        tables = [
            [[own, n_own - own], [theirs, n_others - theirs]]
            for own, theirs in zip(held[:, study], held[:, others].sum(axis=1), strict=True)
            if abs(own / n_own - theirs / n_others) >= _OTHER_SHARE
        ]
        return min((float(fisher_exact(table).pvalue) for table in tables), default=1)

    numbers = np.arange(len(sizes))
    is_unlike = np.zeros(len(sizes), dtype=bool)
    while len(rest := numbers[~is_unlike]) > 1:
        pvalues = {study: pvalue(study, ~is_unlike & (numbers != study)) for study in rest}
        # Two studies have one p-value: name that with fewer samples in subtypes that it holds.
        worst = min(rest, key=lambda s: (len(rest) > 2 and pvalues[s], held[:, s].sum() / sizes[s]))
        if pvalues[worst] * held.size > _ALPHA:
            break
        is_unlike[worst] = True
    return is_unlike

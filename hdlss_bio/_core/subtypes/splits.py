"""From the many splits that the search finds, to one set of groups and a few others beside it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.samples import Samples
from ..base.types import Bools, Floats, Ints
from .carriers import find_carriers
from .gaps import Gaps, find_gaps, standardized
from .search import Split

_MOST_OTHERS = 5
# A split leaves a cluster whole if it takes no more than this share of it.
_STRAYS = 0.1


def nested_groups(
    splits: Sequence[Split], basis: Floats, min_size: int, alpha: float, most: int | None = None
) -> Ints:
    """Cut by the widest split, then by each further one that cuts a single group.

    A split that crosses several groups is another matter, such as a batch, and is left aside.
    """
    labels, waiting = np.zeros(len(basis), dtype=np.int64), list(splits)
    while labels.max() + 1 != most:
        members = _members(labels)
        for split in waiting:
            minority, is_cut = _cuts(split.side, members)
            if is_cut.sum() <= 1 and minority.max() >= min_size:
                waiting = [one for one in waiting if one is not split]
                part = split.side & (labels == minority.argmax())
                if replace(split, side=part).holds_beside(members, basis, alpha):
                    labels[part] = labels.max() + 1
                break
        else:
            break
    return labels


def other_splits(
    splits: Sequence[Split], labels: Ints, groups: Ints, samples: Samples, alpha: float
) -> list[Split]:
    """Keep the splits that hold beside each other, and beside the clusters that a gap sets apart.

    ``groups`` gives the distinct group of each cluster of ``labels``.
    """
    kept: list[Split] = []
    apart = _members(labels)[:, np.bincount(groups)[groups] == 1]
    for split in splits:
        known = np.column_stack([apart, *(one.side for one in kept)])
        if len(kept) < _MOST_OTHERS and split.holds_beside(known, samples.basis, alpha):
            # A split within one cluster would otherwise be credited with that cluster's genes.
            kept.append(replace(split, carriers=find_carriers(samples, split.side, known)))
    return kept


def broad_gaps(samples: Samples, labels: Ints, alpha: float) -> Gaps:
    """Test every pair of clusters, and count no gap that rests on a handful of genes."""
    gaps = find_gaps(samples, labels)
    for row in np.flatnonzero(gaps.pvalue_adj <= alpha):
        pair = np.flatnonzero(np.isin(labels, gaps.pairs[row]))
        if not find_carriers(samples.take(pair), labels[pair]).are_many:
            gaps.pvalue_adj[row] = 1
    return gaps


def cuts_across(groups: Ints, labels: Ints) -> bool:
    """Tell whether groups divide two of the clusters or more, and so do not nest in them."""
    cut = [_cuts(groups == group, _members(labels))[1] for group in np.unique(groups)]
    return bool(np.any(cut, axis=0).sum() > 1)


def with_splits(gaps: Gaps, labels: Ints, splits: Sequence[Split]) -> Gaps:
    """Give a pair of clusters the evidence of a split that runs between them, if that is better."""
    members, fields = _members(labels), {name: x.copy() for name, x in vars(gaps).items()}
    for split in splits:
        if _cuts(split.side, members)[1].any():
            continue
        sides = split.side @ members > members.sum(axis=0) / 2
        for row, (a, b) in enumerate(gaps.pairs):
            if sides[a] != sides[b] and split.pvalue < fields["pvalue_adj"][row]:
                line = np.where(np.isin(labels, (a, b)), split.line, np.nan) * (2 * sides[b] - 1)
                line, fields["separation"][row] = standardized(line, labels == a, labels == b)
                fields["projections"][row], fields["neighbours"][row] = line, True
                fields["pvalue"][row] = split.pvalue / split.n_tried
                fields["pvalue_adj"][row] = split.pvalue
    return replace(gaps, **fields)


def _members(labels: Ints) -> Floats:
    return np.asarray(labels[:, None] == np.unique(labels), dtype=float)


def _cuts(side: Bools, members: Floats) -> tuple[Floats, Bools]:
    """Return how many samples the split takes off each cluster, and whether those are no strays."""
    sizes, inside = members.sum(axis=0), side @ members
    minority = np.minimum(inside, sizes - inside)
    return minority, minority > _STRAYS * np.minimum(sizes, side.sum())

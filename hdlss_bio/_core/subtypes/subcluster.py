"""Groups within groups: look inside each cluster with its own genes, while gaps part the pieces.

A piece with m of the n samples is tested at α·m/n, and only if a gap set it apart. The pieces that
have no gap, and are reached first, do not overlap. So their levels add up to at most α, which
bounds the chance of any false piece (Meinshausen 2008).
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.gram import subset
from ..base.parallel import single_threaded_blas
from ..base.samples import Samples
from ..base.tree import number_by_size
from ..base.types import Floats, Ints
from ..cluster.registry import SEARCH
from .carriers import Carriers, find_carriers
from .cooccurrence import Cooccurrence
from .decision import Settings, broad_groups, decide, nested_groups, with_splits
from .pairs import Gaps, find_gaps
from .search import has_room
from .searched import Context, Searched
from .units import Units


@dataclass(frozen=True)
class Piece:
    """A given cluster or a part of one, and the evidence for parting it further."""

    path: tuple[int, ...]
    """The given cluster's number, then the number of the part at each depth, by falling size."""
    members: Ints
    separation: float = np.nan
    """Of the two parts that are closest; NaN if the piece stays whole."""
    pvalue: float = np.nan
    """Of the weakest gap, adjusted for the whole tree."""
    carriers: Carriers | None = None
    line: Floats | float = np.nan
    """The members' places on the line between the two closest parts; NaN if not counted."""


@dataclass(frozen=True)
class _Parts:
    """The parts of a piece, and the weakest of the gaps between them."""

    labels: Ints
    separation: float
    pvalue: float
    line: Floats


def subcluster(
    read: Callable[[Ints], tuple[Samples, Cooccurrence | None] | None],
    units: Units,
    labels: Ints,
    settings: Settings,
    raw_gram: Floats | None = None,
) -> list[Piece]:
    """Return all pieces, each before its parts. −1 is no cluster.

    ``read`` describes some samples by their own genes, with their test if those are calls; or it
    gives None if they do not differ.
    ``raw_gram`` is the Gram matrix before any covariates were removed.
    """
    waiting = deque(
        (Piece((int(label),), np.flatnonzero(labels == label)), 0.0)
        for label in np.unique(labels[labels >= 0])
    )
    total = sum(len(units.take(piece.members)) for piece, _ in waiting)
    pieces = []
    with single_threaded_blas():
        while waiting:
            piece, least_pvalue = waiting.popleft()
            members = piece.members
            own = units.take(members)
            share = len(own) / total
            if len(own) >= 2 * settings.min_size and (found := read(members)) is not None:
                samples, cooccurrence = found
                alpha = settings.alpha * share
                unadjusted = None if raw_gram is None else subset(raw_gram, members)
                context = Context(unadjusted, cooccurrence=cooccurrence)
                searched = Searched.of(samples, own, 2, settings.min_size, alpha, context)
                if parts := _divide(searched, replace(settings, alpha=alpha)):
                    carriers = find_carriers(searched.points, parts.labels[searched.first_samples])
                    pvalue = max(least_pvalue, parts.pvalue / share)
                    piece = Piece(
                        piece.path, members, parts.separation, pvalue, carriers, parts.line
                    )
                    waiting += (
                        (Piece((*piece.path, part), members[parts.labels == part]), pvalue)
                        for part in range(parts.labels.max() + 1)
                    )
            pieces.append(piece)
    return sorted(pieces, key=lambda piece: piece.path)


def _divide(searched: Searched, settings: Settings) -> _Parts | None:
    """Decide as discover does. Take the answer's gaps, or else the splits', on many genes."""
    if not has_room(searched.points, settings.min_size):
        return None
    decision = decide(searched, settings, only_gaps=True)
    points = decision.searched.points
    groups = broad_groups(points, decision.labels, decision.gaps, settings.alpha)
    if decision.chosen and groups.any():
        by_genes = decision.chosen.method == SEARCH
        return _parts(decision.searched, decision.labels, decision.gaps, groups, by_genes)
    splits = [split for split in decision.splits if split.carriers.are_many]
    labels = nested_groups(splits, points.basis, settings.min_size, settings.alpha)
    if not labels.any():
        return None
    gaps = with_splits(find_gaps(points, labels).at_least(1), labels, splits)
    return _parts(decision.searched, labels, gaps, np.arange(labels.max() + 1), by_genes=True)


def _parts(searched: Searched, labels: Ints, gaps: Gaps, groups: Ints, by_genes: bool) -> _Parts:
    """Join the clusters of ``labels`` into their ``groups``."""
    across = groups[gaps.pairs[:, 0]] != groups[gaps.pairs[:, 1]]
    closest = np.where(across, gaps.separation, np.inf).argmin()
    return _Parts(
        number_by_size(groups[searched.extend(labels, by_genes)]),
        float(gaps.separation[closest]),
        float(gaps.pvalue_adj[across].max()),
        searched.spread(gaps.projections[closest]),
    )

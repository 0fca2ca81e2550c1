"""Groups within groups: look inside each cluster with its own genes, while gaps part the pieces.

A piece with m of the n samples is tested at α·m/n, and only if a gap set it apart. The pieces that
have no gap, and are reached first, do not overlap. So their levels add up to at most α, which
bounds the chance of any false piece (Meinshausen 2008).
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..base.parallel import single_threaded_blas
from ..base.samples import Samples
from ..base.tree import number_by_size
from ..base.types import Floats, Ints
from .carriers import Carriers, find_carriers
from .gaps import Gaps, find_gaps
from .ladder import Ladder, choose_level
from .search import find_splits
from .searched import Searched
from .splits import broad_gaps, nested_groups, with_splits
from .structure import test_structure
from .units import Units

# Fewer degrees of freedom leave nothing to test.
_MIN_FREEDOM = 4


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


def subcluster(
    read: Callable[[Ints], Samples | None],
    units: Units,
    labels: Ints,
    *,
    alpha: float,
    min_size: int,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> list[Piece]:
    """Return all pieces, each before its parts. −1 is no cluster.

    ``read`` describes some samples by their own genes, or gives None if they do not differ.
    """
    waiting = deque(
        (Piece((int(label),), np.flatnonzero(labels == label)), 0.0)
        for label in np.unique(labels[labels >= 0])
    )
    total, pieces = sum(len(units.take(piece.members)) for piece, _ in waiting), []
    with single_threaded_blas():
        while waiting:
            piece, least_pvalue = waiting.popleft()
            own = units.take(piece.members)
            share = len(own) / total
            if len(own) >= 2 * min_size and (samples := read(piece.members)) is not None:
                searched = Searched.of(samples, own, 2, min_size)
                if found := _parts(searched, alpha * share, min_size, rng, n_jobs):
                    parts, separation, pvalue, line = found
                    carriers = find_carriers(searched.points, parts[searched.first_samples])
                    pvalue, line = max(least_pvalue, pvalue / share), searched.spread(line)
                    piece = Piece(piece.path, piece.members, separation, pvalue, carriers, line)
                    waiting += (
                        (Piece((*piece.path, part), piece.members[parts == part]), pvalue)
                        for part in range(parts.max() + 1)
                    )
            pieces.append(piece)
    return sorted(pieces, key=lambda piece: piece.path)


def _parts(
    searched: Searched, alpha: float, min_size: int, rng: np.random.Generator, n_jobs: int | None
) -> tuple[Ints, float, float, Floats] | None:
    """Return the groups that gaps part, with the weakest gap's separation, p-value and line.

    Those of the best level come first, then those of the search. Many genes must carry them.
    """
    points = searched.points
    if len(points) - points.basis.shape[1] < _MIN_FREEDOM or len(points) < 2 * min_size:
        return None
    labels = choose_level(
        points, Ladder(points, "auto", min_size, 0).climb(None, n_jobs), alpha
    ).labels
    gaps = broad_gaps(points, labels, alpha)
    if (groups := gaps.groups(alpha)).any():
        # The rotation test is the costly part, and can only take a gap away.
        structure = test_structure(
            searched.alike(rng), min_size, alpha=alpha, n_sim=None, rng=rng, n_jobs=n_jobs
        )
        if structure.pvalue <= alpha:
            gaps = replace(gaps, pvalue_adj=np.maximum(gaps.pvalue_adj, structure.pvalue))
            return number_by_size(groups[searched.extend(labels)]), *_weakest(gaps, groups)
    splits = [split for split in find_splits(points, min_size, alpha) if split.carriers.are_many]
    if not (labels := nested_groups(splits, points.basis, min_size, alpha)).any():
        return None
    gaps = with_splits(find_gaps(points, labels, 1), labels, splits)
    parts = number_by_size(searched.extend(labels, by_genes=True))
    return parts, *_weakest(gaps, np.arange(labels.max() + 1))


def _weakest(gaps: Gaps, groups: Ints) -> tuple[float, float, Floats]:
    across = groups[gaps.pairs[:, 0]] != groups[gaps.pairs[:, 1]]
    row = np.where(across, gaps.separation, np.inf).argmin()
    return float(gaps.separation[row]), float(gaps.pvalue_adj[across].max()), gaps.projections[row]

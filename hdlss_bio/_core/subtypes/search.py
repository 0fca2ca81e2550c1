"""The search for two-way splits with a gap, wherever they lie in the spectrum.

A split is sought in many small subspaces: the leading axes of each view, taken without their sizes
so that a small axis counts as much as a large one; each gene program, alone and with the leading
axes; and single genes. In each, it is scored by R², the share of its labels that the subspace fits.

It must then pass two tests. The first pays for the search. In one Gaussian a subspace chosen from
XᵀX is uniformly random, so a fixed split's R² has a beta distribution, whatever the covariance.
Its tail, times the numbers of splits and subspaces, bounds the chance of finding anything as good.
A gradient or a skewed factor can pass that test. So the second looks for a valley among the
samples' places, each fitted without its own label, and pays for the number of subspaces.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, betaln, gammaln

from ..base.design import design_basis, residual_basis, residuals
from ..base.refit import settle_batches
from ..base.samples import Samples
from ..base.types import Bools, Floats, Ints, compiled
from .carriers import Carriers, find_carriers
from .gaps import CLEAR, Gap, gap_along
from .programs import find_programs

# The numbers of leading axes, each about half as many again as the last. At least a third of the
# dimensions must be left over, or any labels would be fitted.
_N_AXES, _MOST_DIMENSIONS = (1, 2, 3, 5, 8, 12, 18, 27, 40), 2 / 3
# Beside a program, the leading axes take out the larger variation that its genes share.
_N_AXES_BESIDE = (0, 2, 5, 12)
# Starts made afresh in each subspace, and carried on to the next; and single genes to try.
_N_STARTS, _N_CARRIED, _N_GENES = 40, 20, 50
# Two genes, or two splits, are versions of one another from this R² on.
_SAME = 0.5
# Covariates must leave this much of a split's sum of squares: about one sample's worth.
_LEAST_LEFT = 0.4


@dataclass(frozen=True)
class Split:
    """Two groups of samples, and the evidence for a gap between them."""

    side: Bools
    """True for the smaller group."""
    gap: Gap
    pvalue: float
    """The larger of the two tests' p-values, each adjusted for the search."""
    carriers: Carriers

    def take(self, members: Ints) -> "Split":
        """Return the split of some of its samples."""
        gap = replace(self.gap, line=self.gap.line[members])
        return Split(self.side[members], gap, self.pvalue, self.carriers)

    def placed(self, places: Ints, n: int) -> "Split":
        """Put its samples at ``places`` among n. The others join the larger side, off the line."""
        side = np.zeros(n, dtype=bool)
        side[places] = self.side
        line = np.full(n, np.nan)
        line[places] = self.gap.line
        return Split(side, replace(self.gap, line=line), self.pvalue, self.carriers)


@dataclass(frozen=True)
class SubspaceSplit(Split):
    """A split, with the subspace that it was found in and the number that were tried."""

    subspace: Floats
    n_tried: int

    def holds_beside(self, others: Floats, basis: Floats, alpha: float) -> bool:
        """Tell whether the split passes both tests again with ``others`` as covariates.

        A copy of another split does not, nor one that borrows another's gap and cuts a cloud.
        """
        if not is_new(self.side, others, basis):
            return False
        design = design_basis(np.hstack([basis[:, 1:], others]))
        left = residuals(self.side.astype(float), design)
        axes = residual_basis(self.subspace, design)
        if not 0 < axes.shape[1] < len(design) - design.shape[1]:
            return False
        share = ((left @ axes) ** 2).sum() / (left @ left)
        log_bound = _log_bound(share, np.asarray(self.side.sum()), axes.shape[1], design)
        bound = self.n_tried * float(np.exp(np.minimum(0, log_bound)))
        # The gap's p-value is not multiplied again: it was adjusted when the split was found.
        return max(bound, _gap(self.side, axes, design).pvalue) <= alpha


def has_room(samples: Samples, min_size: int) -> bool:
    """Tell whether there are samples for two groups, and degrees of freedom left to test them."""
    return len(samples) >= 2 * min_size and len(samples) - samples.basis.shape[1] >= 4


def is_new(side: Bools, others: Floats, basis: Floats) -> bool:
    """Tell whether the columns ``others`` leave most of a split unexplained."""
    labels = side.astype(float)
    left = residuals(labels, design_basis(np.hstack([basis[:, 1:], others])))
    return bool(left @ left >= _SAME * (residuals(labels, basis) ** 2).sum())


@dataclass(frozen=True)
class _Candidate:
    side: Bools
    subspace: Floats
    log_bound: float
    is_gene: bool = False


def find_splits(
    samples: Samples,
    min_size: int,
    alpha: float,
    unadjusted: Floats | None = None,
    lone_genes: Ints | tuple[()] = (),
) -> list[SubspaceSplit]:
    """Return the splits with a gap, the widest gap first. Some may be unions of others.

    ``unadjusted`` is the Gram matrix before the covariates were removed. Only the
    ``lone_genes``, given by their places in the matrix, can make a split without any other gene.
    """
    basis = samples.basis
    squares = np.einsum("ij,ij->j", samples.values, samples.values)
    varying = squares > 1e-12 * squares.max(initial=0)
    genes = samples.values[:, varying]
    if not has_room(samples, min_size) or not genes.size:
        return []
    axes, programs = find_programs(genes)
    searches = list(_in_programs(programs, axes, basis, min_size))
    for view in (axes, *(view.eigenvectors for view in samples.views)):
        searches += _in_leading_axes(view, basis, min_size)
    candidates = [one for search in searches for one in search]
    candidates += _in_genes(genes, np.isin(samples.genes[varying], lone_genes), basis, min_size)
    splits = []
    taken = np.empty((0, len(samples)))
    for one in sorted(candidates, key=lambda one: one.log_bound):
        n_tried = len(searches) + genes.shape[1] * one.is_gene
        if (log_pvalue := one.log_bound + math.log(n_tried)) > math.log(alpha):
            continue
        side = one.side
        if unadjusted is not None:
            side = settle_batches(side.astype(np.int64), basis, unadjusted) > 0
        side = side if 2 * side.sum() <= len(side) else ~side
        contrast = residuals(side.astype(float), basis)
        contrast /= np.linalg.norm(contrast)
        if ((taken @ contrast) ** 2 > _SAME).any():
            continue
        gap = _gap(side, one.subspace, basis)
        pvalue = max(float(np.exp(log_pvalue)), n_tried * gap.pvalue)
        if pvalue > alpha or side.sum() < min_size:
            continue
        found = find_carriers(samples, side)
        if found.are_many or len(found.genes) > 1 or np.isin(found.genes, lone_genes).any():
            splits.append(SubspaceSplit(side, gap, pvalue, found, one.subspace, n_tried))
            taken = np.vstack([taken, contrast])
    return sorted(splits, key=lambda split: -split.gap.separation)


def _in_programs(
    programs: Floats, axes: Floats, basis: Floats, min_size: int
) -> Iterator[list[_Candidate]]:
    starts = _best_cuts(programs.T, min_size)[0]
    for count in _N_AXES_BESIDE:
        if count > min(axes.shape[1], (len(basis) - basis.shape[1]) / 3):
            break
        own = residuals(programs - axes[:, :count] @ (axes[:, :count].T @ programs), basis)
        lengths = np.linalg.norm(own, axis=0)
        usable = lengths > 1e-3 * np.linalg.norm(programs, axis=0)
        subspaces = [
            np.column_stack([axes[:, :count], x]) for x in (own[:, usable] / lengths[usable]).T
        ]
        sides = np.array(starts[usable], order="C")
        shares = [
            _climbed(sides[i : i + 1], x, basis, min_size)[0] for i, x in enumerate(subspaces)
        ]
        bounds = _log_bound(np.array(shares), sides.sum(axis=1), count + 1, basis)
        yield from ([_Candidate(*one)] for one in zip(sides, subspaces, bounds, strict=True))


def _in_leading_axes(axes: Floats, basis: Floats, min_size: int) -> Iterator[list[_Candidate]]:
    """Start from the axes, from single samples, and from the best splits among fewer axes."""
    seeds = np.linspace(0, len(axes) - 1, min(len(axes), _N_STARTS)).astype(int)
    found: list[_Candidate] = []
    most = min(axes.shape[1], int(_MOST_DIMENSIONS * (len(basis) - basis.shape[1])))
    for count in sorted({min(count, most) for count in _N_AXES}):
        subspace = axes[:, :count]
        fresh = _best_cuts(np.vstack([subspace.T, subspace[seeds] @ subspace.T]), min_size)[0]
        starts = np.vstack([fresh, *(one.side for one in found[:_N_CARRIED])])
        yield (found := _improved(starts, subspace, basis, min_size))


def _in_genes(genes: Floats, is_lone: Bools, basis: Floats, min_size: int) -> Iterator[_Candidate]:
    """Try the most two-peaked genes, each averaged with those that follow it closely."""
    unit = (genes / np.linalg.norm(genes, axis=0)).T.astype(np.float32, order="C")
    sides, shares = _best_cuts(unit, min_size)
    # A gene that is at its floor in all but a few samples has a high R², and a poor bound.
    best = np.argsort(_log_bound(shares, sides.sum(axis=1), 1, basis), kind="stable")[:_N_GENES]
    for gene, correlations in zip(best, unit[best] @ unit.T, strict=True):
        close = correlations**2 > _SAME
        # One gene alone has a gap for many dull reasons, such as a limit of detection.
        if close.sum() > 1 or is_lone[gene]:
            line = residual_basis((correlations[close] @ unit[close])[:, None].astype(float), basis)
            yield replace(_improved(sides[[gene]], line, basis, min_size)[0], is_gene=True)


def _best_cuts(lines: Floats, min_size: int) -> tuple[Bools, Floats]:
    """Cut each centred row where it explains most, and return the sides and their R²."""
    n, rows = lines.shape[1], np.arange(len(lines))
    ordered, below = np.sort(lines, axis=1), np.arange(min_size, n - min_size + 1)
    between = ordered.cumsum(axis=1)[:, below - 1] ** 2 * (n / (below * (n - below)))
    between[ordered[:, below - 1] == ordered[:, below]] = 0
    best = between.argmax(axis=1)
    total = np.maximum(np.einsum("ij,ij->i", lines, lines), np.finfo(lines.dtype).tiny)
    return lines >= ordered[rows, below[best]][:, None], between[rows, best] / total


def _improved(starts: Bools, subspace: Floats, basis: Floats, min_size: int) -> list[_Candidate]:
    """Climb from each start, and return the different results, the best first."""
    sides = np.array(starts, order="C")
    shares = _climbed(sides, subspace, basis, min_size)
    bounds = _log_bound(shares, sides.sum(axis=1), subspace.shape[1], basis)
    different = {(sides[i] ^ sides[i, 0]).tobytes(): i for i in np.argsort(bounds, kind="stable")}
    return [_Candidate(sides[i], subspace, bounds[i]) for i in different.values()]


def _climbed(sides: Bools, subspace: Floats, basis: Floats, min_size: int) -> Floats:
    columns = np.ascontiguousarray(np.hstack([basis, subspace]))
    return _climb(columns, basis.shape[1], sides, min_size)


@compiled
def _climb(columns: Floats, n_design: int, sides: Bools, min_size: int) -> Floats:
    """Move single samples while that raises R² = ‖Uᵀz‖² / (‖z‖² − ‖Bᵀz‖²), and return each R².

    The ``columns`` are the design's basis B, then the subspace U.
    """
    n, width = columns.shape
    shares, sums = np.zeros(len(sides)), np.zeros(width)
    for start in range(len(sides)):
        side, size = sides[start], 0
        sums[:] = 0
        for i in range(n):
            size += side[i]
            for j in range(width):
                sums[j] += side[i] * columns[i, j]
        # The first step moves nothing, and so measures the start.
        i, step, unmoved = 0, 0, 0
        while unmoved < n:
            fitted, left = 0.0, float(size + step)
            for j in range(n_design):
                left -= (sums[j] + step * columns[i, j]) ** 2
            for j in range(n_design, width):
                fitted += (sums[j] + step * columns[i, j]) ** 2
            allowed = left >= _LEAST_LEFT and min_size <= size + step <= n - min_size
            if allowed and fitted > shares[start] * left * (1 + 1e-9):
                for j in range(width):
                    sums[j] += step * columns[i, j]
                side[i] ^= step != 0
                shares[start], size, unmoved = fitted / left, size + step, -1
            i, unmoved = (i + 1) % n, unmoved + 1
            step = 1 - 2 * side[i]
    return shares


def _log_bound(shares: Floats, sizes: Floats | Ints, count: int, basis: Floats) -> Floats:
    """Bound the log of the chance that any split has such an R² in a random subspace.

    R² is Beta(m/2, (N − m)/2) for m of N dimensions. Each size of group gets an equal share.
    """
    n = len(basis)
    a, b, rest = (n - basis.shape[1] - count) / 2, count / 2, np.clip(1 - shares, 1e-12, 1)
    tail = betainc(a, b, rest)
    # Where the tail underflows, it is at most its integrand's first term over 1 − rest.
    far = a * np.log(rest) - np.log(a) - betaln(a, b) - np.log1p(-rest * (tail < 1e-300))
    log_tail = np.where(tail < 1e-300, far, np.log(np.maximum(tail, 1e-300)))
    log_splits = gammaln(n + 1) - gammaln(sizes + 1) - gammaln(n - sizes + 1)
    return np.asarray(log_tail + log_splits + np.log(n / 2))


def _gap(side: Bools, subspace: Floats, basis: Floats) -> Gap:
    """Test for a gap, which must be the wider the more axes were free to shape it.

    Several axes can bend a curved gradient into a step. In simulations, each doubling of their
    number put its halves about one standard deviation further apart.
    """
    gap = gap_along(subspace, ~side, side, basis)
    is_wide = gap.separation >= CLEAR + np.log2(subspace.shape[1])
    return gap if is_wide else replace(gap, pvalue=1.0)

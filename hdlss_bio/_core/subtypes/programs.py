"""Gene programs: sets of genes that vary together, however little of the variance they hold.

They are the independent components of the genes (Hyvärinen 1999): directions on which a few genes
load heavily and the rest hardly at all. Every step depends on XᵀX alone. It never sees how the
samples are arranged, so it cannot carve a gap, and in one Gaussian a program's scores are a
uniformly random direction.
"""

import numpy as np

from ..base.gram import spectrum
from ..base.types import Floats

# More components found no more planted subtypes. Each needs some genes to be estimated from.
_MAX_PROGRAMS, _GENES_PER_PROGRAM = 40, 10
# A gene belongs to a program as far as its loading exceeds this many standard deviations.
_THRESHOLD = 2.0
_JOINT_STEPS, _FREE_STEPS = 20, 5


def find_programs(values: Floats) -> tuple[Floats, Floats]:
    """Return the leading axes of the equally weighted genes, and the programs' scores, as columns.

    ``values`` are samples × genes, centred, with no constant gene.
    """
    count = min(_MAX_PROGRAMS, values.shape[1] // _GENES_PER_PROGRAM)
    genes = (values / np.linalg.norm(values, axis=0)).astype(np.float32)
    if count < 2:
        return spectrum((genes @ genes.T).astype(float))[1], np.empty((len(values), 0))
    genes /= np.sqrt(_unusualness(genes, count))
    axes, loadings = _whitened(genes, count)[1:]
    loadings *= np.float32(np.sqrt(genes.shape[1]))
    directions = np.eye(len(loadings), dtype=np.float32)
    for step in range(_JOINT_STEPS + _FREE_STEPS):
        members = _members(directions @ loadings)
        sizes = np.count_nonzero(members, axis=1).astype(np.float32)
        directions = members @ loadings.T - sizes[:, None] * directions
        # Held orthogonal, the programs spread over all there are. Set free, each finds its best.
        if step < _JOINT_STEPS:
            left, _, right = np.linalg.svd(directions)
            directions = left @ right
        else:
            directions /= np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-20)
    scores = genes @ _members(directions @ loadings).T
    return axes, scores[:, scores.any(axis=0)].astype(float)


def _whitened(genes: Floats, count: int) -> tuple[Floats, Floats, Floats]:
    """Return the leading eigenvalues and axes, and the genes' loadings scaled to length 1."""
    sizes, axes = spectrum((genes @ genes.T).astype(float))
    # Below this share an eigenvalue is the rounding error of single precision.
    count = min(count, int((sizes > 1e-5 * sizes[0]).sum()))
    sizes, axes = sizes[:count], axes[:, :count]
    return sizes.astype(np.float32), axes, (axes / np.sqrt(sizes)).T.astype(np.float32) @ genes


def _unusualness(genes: Floats, count: int) -> Floats:
    """Return each gene's squared Mahalanobis length, in which the large axes count for little.

    Dividing by it (Tyler 1987) keeps genes that merely have much noise from passing for a program.
    """
    sizes, _, loadings = _whitened(genes, count)
    squares = loadings**2
    return np.asarray(squares.sum(axis=0) + np.maximum(1 - sizes @ squares, 0) / sizes[-1])


def _members(loadings: Floats) -> Floats:
    return np.asarray(loadings - np.clip(loadings, -_THRESHOLD, _THRESHOLD))

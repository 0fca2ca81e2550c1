"""SigPal (Lu and Qiao 2015): the cluster index after the unlabelled samples are assigned.

The draws keep the labels where they are. Their samples are exchangeable, so that is the same as
placing the observed number of each class at random.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from ..base.design import intercept
from ..base.frames import residual_frames
from ..base.gram import coordinates, spectrum
from ..base.kmeans import constrained_kmeans
from ..base.montecarlo import MonteCarloResult, gram_batch_size, monte_carlo_test
from ..base.types import Floats, Ints
from .gaussian_null import GaussianNull
from .haar import gram_sampler
from .sparse_lda import sparse_lda

Method = Literal["cop_kmeans", "s3lda", "l1_lda"]

_N_INIT = 5
# A batch for the L1 classifiers holds about this many values, so that it ends quickly.
_BATCH_VALUES = 2**14


@dataclass(frozen=True)
class ConstrainedKMeans:
    """Assigns classes from a stack of centred Gram matrices."""

    def describe(self, gram: Floats, genes: Floats | None) -> Floats:
        """Return the form of the data that this assigner works on."""
        return gram

    def assign(self, stack: Floats, known: Ints, rng: np.random.Generator) -> Ints:
        """Return every sample's class, one row a data set."""
        return constrained_kmeans(stack, known, rng, _N_INIT)

    def indices(self, stack: Floats, labels: Ints) -> Floats:
        """Return the cluster index of two classes in each data set."""
        inner = ((stack @ labels[:, :, None].astype(float))[:, :, 0] * labels).sum(axis=1)
        return _index(inner, np.trace(stack, axis1=1, axis2=2), labels)


@dataclass(frozen=True)
class SparseLDA:
    """Assigns classes from a stack of centred features × samples matrices."""

    penalty: float
    margin_weight: float

    def describe(self, gram: Floats, genes: Floats | None) -> Floats:
        """Return the varying ``genes`` (samples × genes), or else the principal coordinates."""
        if genes is None:
            return np.ascontiguousarray(coordinates(gram).T)
        varying = genes.T[np.ptp(genes, axis=0) > 0]
        return np.ascontiguousarray(varying - varying.mean(axis=1, keepdims=True))

    def assign(self, stack: Floats, known: Ints, rng: np.random.Generator) -> Ints:
        """Return every sample's class, one row a data set. Several go one against the rest."""
        if (known >= 0).all():
            return np.tile(known, (len(stack), 1))
        n_classes = int(known.max()) + 1
        scores = np.zeros((len(stack), n_classes, len(known)))
        for one in range(1 if n_classes == 2 else 0, n_classes):
            signs = np.where(known == one, 1.0, -1.0) * (known >= 0)
            for features, found in zip(stack, scores, strict=True):
                found[one] = sparse_lda(features, signs, self.penalty, self.margin_weight)[1]
        return np.where(known < 0, scores.argmax(axis=1), known)

    def indices(self, stack: Floats, labels: Ints) -> Floats:
        """Return the cluster index of two classes in each data set."""
        inner = ((stack @ labels[:, :, None].astype(float)) ** 2).sum(axis=(1, 2))
        return _index(inner, (stack**2).sum(axis=(1, 2)), labels)


Assigner = ConstrainedKMeans | SparseLDA


def assigners(
    method: Method, penalty: float = 0.1, margin_weight: float = 1.0
) -> tuple[Assigner, Assigner]:
    """Return a method's assigners for the data and for the null draws."""
    if method == "cop_kmeans":
        return ConstrainedKMeans(), ConstrainedKMeans()
    s3lda = SparseLDA(penalty, margin_weight)
    return s3lda, replace(s3lda, margin_weight=0.0) if method == "l1_lda" else s3lda


def sigpal(
    gram: Floats,
    known: Ints,
    on_data: Assigner,
    on_draws: Assigner,
    *,
    null: GaussianNull | None,
    genes: Floats | None = None,
    basis: Floats | None = None,
    n_sim: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    alpha: float | None = None,
) -> tuple[MonteCarloResult, Ints]:
    """Test classes 0 and 1 (-1 is unlabelled), and return the result and all samples' classes.

    The draws come from ``null``, or else are rotations of the samples. The L1 classifiers work on
    ``genes``, or else on each data set's own principal axes. Rotations leave the design ``basis``
    in place, which the data must be adjusted for.
    """
    n, data = len(gram), on_data.describe(gram, genes)
    basis = intercept(n) if basis is None else basis
    labels = on_data.assign(data[None], known, rng)
    values, vectors = spectrum(gram)
    batch_size = max(1, min(25, _BATCH_VALUES // data.size))
    if isinstance(on_draws, ConstrainedKMeans):
        sampler = gram_sampler(values, basis) if null is None else partial(null.grams, n)
        batch_size = gram_batch_size(n)
    elif null is None:
        sampler = partial(_rotated_features, data @ vectors, basis)
    else:
        sampler = partial(_gaussian_axes if genes is None else _gaussian_genes, null, n)
    result = monte_carlo_test(
        float(on_data.indices(data[None], labels)[0]),
        sampler,
        partial(_assigned_indices, on_draws, known),
        n_sim=n_sim,
        batch_size=batch_size,
        alternative="less",
        rng=rng,
        n_jobs=n_jobs,
        alpha=alpha,
    )
    return result, labels[0]


def _assigned_indices(
    assigner: Assigner, known: Ints, stack: Floats, rng: np.random.Generator
) -> Floats:
    return assigner.indices(stack, assigner.assign(stack, known, rng))


def _index(inner: Floats, total: Floats, labels: Ints) -> Floats:
    """Turn sᵀKs, for the indicator s of class 1, into within over total sum of squares."""
    n, size = labels.shape[1], labels.sum(axis=1)
    return np.asarray(np.maximum(0, 1 - inner * n / (size * (n - size) * total)))


def _rotated_features(
    loadings: Floats, basis: Floats, rng: np.random.Generator, size: int
) -> Floats:
    return loadings @ residual_frames(rng, size, basis, loadings.shape[1]).swapaxes(1, 2)


def _gaussian_genes(null: GaussianNull, n: int, rng: np.random.Generator, size: int) -> Floats:
    variances = null.eigenvalues(null.n_genes)
    sds = np.sqrt(variances[variances > 0])[:, None]
    features = sds * rng.standard_normal((size, len(sds), n))
    return np.asarray(features - features.mean(axis=2, keepdims=True))


def _gaussian_axes(null: GaussianNull, n: int, rng: np.random.Generator, size: int) -> Floats:
    stack = np.zeros((size, n - 1, n))
    for features, gram in zip(stack, null.grams(n, rng, size), strict=True):
        axes = coordinates(gram).T
        features[: len(axes)] = axes
    return stack

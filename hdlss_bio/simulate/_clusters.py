"""The settings of the three papers that cluster samples."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
from anndata import AnnData

from .._checks import as_count, as_finite, as_generator, as_positive, check_choice
from .._core.base.types import Floats, Seed
from .._inputs.known_classes import labelled_anndata
from .._messages import InputError

Setting = Literal["I", "II", "III", "IV"]

# In both papers only the first genes tell the clusters apart.
_INFORMATIVE = 150


def mdp(
    setting: Setting = "I", *, mu: float | None = None, n_genes: int = 1000, rng: Seed = 0
) -> AnnData:
    """Simulate a setting of Ahn, Lee and Yoon (2012, section 4): 100 samples.

    Parameters
    ----------
    setting
        ``"I"`` and ``"III"`` have clusters of 85 and 15; ``"II"`` and ``"IV"`` of 50, 30 and 20.
        In III and IV the 150 informative genes have correlation 0.5, and the means lie along
        random eigenvectors of their covariance, other than the leading one.
    mu
        The separation. The paper uses 0.6, 0.8 and 1 (the default) in I and II, and 0.2, 0.25
        and 0.3 (the default) in III and IV.
    n_genes
        The number of genes; the paper uses 1000 and 2000.
    rng
        A seed or a generator.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.simulate.mdp("II", mu=0.8).obs["class"].value_counts().tolist()
    [50, 30, 20]
    """
    check_choice("setting", setting, get_args(Setting))
    n_genes, generator = as_count("n_genes", n_genes, _INFORMATIVE), as_generator(rng)
    sizes = [85, 15] if setting in ("I", "III") else [50, 30, 20]
    classes = np.repeat(np.arange(len(sizes)), sizes)
    values = generator.standard_normal((100, n_genes))
    means = np.zeros((len(sizes), _INFORMATIVE))
    if setting in ("I", "II"):
        means[1:] = 1.0 if mu is None else as_finite("mu", mu)
        if setting == "II":
            means[1, _INFORMATIVE // 2 :] *= -1
    else:
        values[:, :_INFORMATIVE] += generator.standard_normal((100, 1))
        values[:, :_INFORMATIVE] /= np.sqrt(2)
        # Every vector orthogonal to the ones vector is an eigenvector, with eigenvalue 0.5.
        gaussian = generator.standard_normal((_INFORMATIVE, len(sizes) - 1))
        eigenvectors = np.linalg.qr(gaussian - gaussian.mean(axis=0))[0]
        means[1:] = np.sqrt(n_genes) * (0.3 if mu is None else as_finite("mu", mu)) * eigenvectors.T
    values[:, :_INFORMATIVE] += means[classes]
    return labelled_anndata(values, classes + 1)


def distance_vector(
    setting: Setting = "I",
    *,
    mu: float | None = None,
    variance: float = 2.0,
    proportions: Sequence[float] = (0.7, 0.2, 0.1),
    n_genes: int = 1000,
    standardize: bool = True,
    rng: Seed = 0,
) -> AnnData:
    """Simulate a setting of Terada (2013, section 4): 100 samples in three clusters.

    The clusters' means are 0, ``mu`` and ``-mu`` in the first 150 genes.

    Parameters
    ----------
    setting
        In ``"II"`` and ``"IV"`` those genes are autocorrelated. The first cluster has a larger
        variance in ``"III"`` (in all genes) and in ``"IV"`` (in those 150).
    mu
        The paper uses 0.6, 0.8 and 1 (the default) in I and II, and 0.5 in III and IV.
    variance
        The first cluster's variance in III and IV; the paper uses 1.5, 2 and 2.5.
    proportions
        The chance of each cluster; the paper also uses a third each.
    n_genes
        The number of genes; the paper uses 1000 and 2000.
    standardize
        Scale each gene to mean 0 and variance 1, as the paper does.
    rng
        A seed or a generator.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.simulate.distance_vector("III", variance=2.5).shape
    (100, 1000)
    """
    check_choice("setting", setting, get_args(Setting))
    n_genes, generator = as_count("n_genes", n_genes, _INFORMATIVE), as_generator(rng)
    chances = np.array([as_positive("proportions", share) for share in proportions])
    if len(chances) != 3 or as_positive("variance", variance) < 1:
        raise InputError("Give three proportions, and a variance of at least 1.")
    classes = generator.choice(3, size=100, p=chances / chances.sum())
    values = generator.standard_normal((100, n_genes))
    if setting == "III":
        values[classes == 0] *= np.sqrt(variance)
    elif setting != "I":
        for cluster, rho in enumerate(generator.uniform(0.1, 0.9, size=3)):
            diagonal = variance if (setting, cluster) == ("IV", 0) else 1.0
            values[classes == cluster, :_INFORMATIVE] @= _autocorrelated_root(rho, diagonal)
    mu = (1.0 if setting in ("I", "II") else 0.5) if mu is None else as_finite("mu", mu)
    values[:, :_INFORMATIVE] += np.array([0, mu, -mu])[classes, None]
    if standardize:
        values = (values - values.mean(axis=0)) / values.std(axis=0, ddof=1)
    return labelled_anndata(values, classes + 1)


def _autocorrelated_root(rho: float, diagonal: float) -> Floats:
    positions = np.arange(_INFORMATIVE)
    covariance = rho ** (np.abs(positions[:, None] - positions) / 3)
    np.fill_diagonal(covariance, diagonal)
    return np.linalg.cholesky(covariance).T


def shifted_pair(shift: float = 4.0, *, size: int = 200, rng: Seed = 0) -> AnnData:
    """Simulate the two planar Gaussians with which Ding et al. (2007) illustrate RAD.

    Parameters
    ----------
    shift
        The second mean is (``shift``, ``shift``), and the first (0, 0). Their correlations are
        −0.5 and 0.5.
    size
        The number of points in each.
    rng
        A seed or a generator.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.simulate.shifted_pair(6).shape
    (400, 2)
    """
    size, generator = as_count("size", size), as_generator(rng)
    first = generator.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], size, method="cholesky")
    second = generator.multivariate_normal([0, 0], [[1, -0.5], [-0.5, 1]], size, method="cholesky")
    return labelled_anndata(
        np.vstack([first, second + as_finite("shift", shift)]), np.repeat([1, 2], size)
    )


def four_clusters(*, size: int = 50, rng: Seed = 0) -> AnnData:
    """Simulate the four clusters on three axes of Ding et al. (2007, Figure 2).

    Parameters
    ----------
    size
        The number of points in clusters 1 and 2, which share an axis. The others have twice that.
    rng
        A seed or a generator.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.simulate.four_clusters().shape
    (300, 3)
    """
    size, generator = as_count("size", size), as_generator(rng)
    classes = np.repeat(np.arange(4), [size, size, 2 * size, 2 * size])
    low, high = np.array([[1.5, 2.0], [2.5, 3.0], [0.5, 1.2], [3.5, 4.5]])[classes].T
    axes = np.eye(3)[[0, 0, 1, 2]][classes]
    return labelled_anndata(generator.uniform(low, high, len(classes))[:, None] * axes, classes + 1)

"""The fitted Gaussian of SigClust and SigPal, for each pair, and the fields that describe it."""

from collections.abc import Sequence

import numpy as np

from .._core.base.gram import subset
from .._core.base.montecarlo import MonteCarloResult
from .._core.base.types import Ints
from .._core.significance.gaussian_null import (
    Covariance,
    GaussianFit,
    fit_gaussian,
    gaussian_pvalue,
)
from .._inputs.groups import Pair, monte_carlo_fields
from .._inputs.job import Job
from .._messages import ValidityWarning, function, warn


def fit_null(job: Job, members: Ints, covariance: Covariance, centered: bool = True) -> GaussianFit:
    """Fit one Gaussian to some of the samples."""
    is_all = len(members) == len(job.gram)
    matrix = job.matrix if is_all else job.matrix.take_samples(members)
    fit = fit_gaussian(matrix, subset(job.gram, members), covariance, centered=centered)
    if fit.noise.variance == 0 and covariance != "sample":
        warn(
            ValidityWarning(
                "The background noise is estimated as 0, because over half of the values are equal "
                f"(as in sparse counts). {job.tool} falls back on the sample covariance, which has "
                "little power.",
                "Keep only expressed genes, or use " + function("tl.rotation_test"),
            )
        )
    return fit


def gaussian_fields(
    pairs: Sequence[Pair], results: Sequence[MonteCarloResult], fits: Sequence[GaussianFit]
) -> dict[str, object]:
    """Return the entries of ``uns[key]`` for a test against fitted Gaussians."""
    width = max(len(fit.sample.spikes) for fit in fits)
    return {
        **monte_carlo_fields(
            pairs,
            results,
            pvalue_gaussian=[gaussian_pvalue(result) for result in results],
            noise_variance=[fit.noise.variance for fit in fits],
        ),
        "eigenvalues": np.array([fit.null.eigenvalues(width) for fit in fits]),
        "sample_eigenvalues": np.array([fit.sample.eigenvalues(width) for fit in fits]),
        "quantiles": np.array([fit.noise.quantiles for fit in fits]),
    }

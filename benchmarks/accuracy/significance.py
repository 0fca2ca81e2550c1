"""Size and power of SigClust, SigPal and DiProPerm at the 5% level."""

from functools import partial

import numpy as np

import hdlss_bio as hb
from hdlss_bio._core.base.gram import center
from hdlss_bio._core.significance import diproperm

from .._significance import LEVEL, N_SIM, rate, rejection_rates
from ._nulls import gaussian_like

SIGCLUST = {
    "soft (default)": {},
    "hard": {"covariance": "hard"},
    "sample": {"covariance": "sample"},
    "soft, as in R": {"noise": "raw", "search": "single_start"},
}
SIGPAL = {
    "rotation, COP-k-means (default)": {"method": "cop_kmeans", "null": "rotation"},
    "rotation, S³LDA": {"method": "s3lda", "null": "rotation"},
    "rotation, S³LDA on genes": {"method": "s3lda", "null": "rotation", "axes": "genes"},
    "rotation, L1-LDA variant": {"method": "l1_lda", "null": "rotation"},
    "gaussian, COP-k-means": {"method": "cop_kmeans"},
    "gaussian, S³LDA": {"method": "s3lda"},
    "gaussian, L1-LDA variant": {"method": "l1_lda"},
}
# The direction, the statistic, and whether to take the tail of balanced permutations.
DIPROPERM = {
    "DWD (default)": ("dwd", "mean_difference", False),
    "DWD, t": ("dwd", "t", False),
    "DWD, AUC": ("dwd", "auc", False),
    "SVM": ("svm", "mean_difference", False),
    "mean difference": ("mean_difference", "mean_difference", False),
    "MDP": ("mdp", "mean_difference", False),
    "DWD, tail of balanced permutations (not offered)": ("dwd", "mean_difference", True),
}


def run(quick):
    # The quick run has to do without downloads.
    name = "golub" if quick else "colon"
    cohort = np.asarray(getattr(hb.datasets, name)().X, dtype=float)
    gaussian = partial(hb.simulate.sigpal, n_genes=60 if quick else 300)
    nulls = {
        "spherical": gaussian,
        "one variance 100": partial(gaussian, v=100),
        f"{name}'s covariance": partial(gaussian_like, cohort[:, : 100 if quick else None]),
        "heavy tails": partial(_heavy_tailed, gaussian),
    }
    signals = {
        "±2 in one gene": partial(gaussian, v=2, w=50, a=2),
        "±3 in one gene": partial(gaussian, v=2, w=50, a=3),
        "±0.15 in all genes": partial(gaussian, v=2, w=50, a=0.15, signal="all"),
    }
    tools = {
        "SigClust": (partial(rejection_rates, tests=SIGCLUST), 1000),
        "SigPal": (partial(rejection_rates, tests=SIGPAL), 400),
        "DiProPerm": (_diproperm_rates, 1000),
    }
    for tool, (rates, null_runs) in tools.items():
        for what, settings, full in [("size", nulls, null_runs), ("power", signals, 100)]:
            runs, rng = 1 if quick else full, np.random.default_rng(0)
            found = {label: rates(make, runs=runs, rng=rng) for label, make in settings.items()}
            rows = [
                {"test": test, **{label: column[test] for label, column in found.items()}}
                for test in next(iter(found.values()))
            ]
            yield f"{tool}, {what}: % rejected of {runs} runs (SE)", rows


def _heavy_tailed(gaussian, rng):
    """Draw from one multivariate t distribution with 10 degrees of freedom."""
    adata = gaussian(rng=rng)
    adata.X = adata.X / np.sqrt(rng.chisquare(10, (adata.n_obs, 1)) / 10)
    return adata


def _diproperm_rates(simulate, runs, rng):
    outcomes = {name: [] for name in DIPROPERM}
    for _ in range(runs):
        adata = simulate(rng=rng)
        samples = diproperm.Geometry.from_gram(center(adata.X @ adata.X.T))
        side = adata.obs["class"].cat.codes.to_numpy() == 0
        test = partial(diproperm.diproperm, n_perm=N_SIM, rng=rng, n_jobs=1, alpha=LEVEL)
        for name, (direction, statistic, balanced) in DIPROPERM.items():
            found = test(samples, side, direction=direction, statistic=statistic, balanced=balanced)
            tail = (1 + (found.null >= found.statistic).sum()) / (1 + N_SIM)
            outcomes[name].append((tail if balanced else found.pvalue) <= LEVEL)
    return {name: rate(rejected) for name, rejected in outcomes.items()}

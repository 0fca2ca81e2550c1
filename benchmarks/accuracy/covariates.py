"""The size of the tests with a design, beside adjusting first and testing as usual."""

import warnings
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from anndata import AnnData

import hdlss_bio as hb
from hdlss_bio._core.subtypes import ladder

from .._promises import at_most
from ._designs import DESIGNS, SUBJECTS, Null, colon_root
from ._nulls import TEST_SEEDS

_LEVEL, _N_SIM = 0.05, 99


def _rotation_test(adata: AnnData, **options) -> float:
    hb.tl.rotation_test(adata, n_sim=_N_SIM, **options)
    return adata.uns["rotation_test"]["table"]["pvalue"][0]


def _discover(adata: AnnData, **options) -> float:
    # Half the time goes into the levels above two, on which the test does not depend.
    with mock.patch.multiple(ladder, _USUAL_TOP=2, _TOP=2):
        hb.tl.discover(adata, n_sim=_N_SIM, **options)
    return adata.uns["discover"]["tree"]["pvalue"][0]


def _diproperm(adata: AnnData, **options) -> float:
    hb.tl.diproperm(adata, "class", n_perm=_N_SIM, **options)
    return adata.uns["diproperm"]["table"]["pvalue"][0]


def _by_batch(rng: np.random.Generator, root: np.ndarray):
    adata, options = DESIGNS["2 batches"](rng, root)
    adata.obs["class"] = np.repeat([True, False, True, False], [18, 6, 6, 18])
    return adata, options


def _by_age(rng: np.random.Generator, root: np.ndarray):
    adata, options = DESIGNS["age and sex"](rng, root)
    risk = adata.obs["age"] + rng.normal(0, 15, adata.n_obs)
    adata.obs["class"] = risk > risk.median()
    return adata, options


CONFOUNDED: dict[str, Null] = {
    "2 batches, with 75% and 25% of one class": _by_batch,
    "age and sex, with one class older": _by_age,
}


def _as_usual(adata: AnnData, options: dict) -> tuple[AnnData, dict]:
    """Regress the covariates out, as limma's removeBatchEffect does, and forget the design."""
    if "covariates" in options:
        columns = pd.get_dummies(adata.obs[options["covariates"]]).to_numpy(dtype=float, copy=True)
        columns -= columns.mean(axis=0)
        adata.X = adata.X - columns @ np.linalg.lstsq(columns, adata.X, rcond=1e-9)[0]
    return adata, {}


def rejected(test: Callable, draw: Null, root: np.ndarray, runs: int, usual: bool = False) -> str:
    count = 0
    for seed in range(runs):
        adata, options = draw(np.random.default_rng(seed), root)
        adata, options = _as_usual(adata, options) if usual else (adata, options)
        with warnings.catch_warnings(action="ignore"):
            count += test(adata, rng=TEST_SEEDS + seed, n_jobs=1, **options) <= _LEVEL
    if not usual:
        at_most(f"{test.__name__[1:]} rejects with the design", np.arange(runs) < count)
    share = count / runs
    return f"{100 * share:.1f} ({100 * np.sqrt(share * (1 - share) / runs):.1f})"


def run(quick: bool):
    # The quick run has to do without downloads.
    root = np.diag(np.arange(1, 61.0) ** -0.5) if quick else colon_root()
    runs, usual_runs = (1, 1) if quick else (2000, 100)
    tests = {
        "diproperm": (_diproperm, CONFOUNDED),
        "rotation_test": (_rotation_test, DESIGNS | SUBJECTS),
        "discover": (_discover, DESIGNS | SUBJECTS),
    }
    for tool, (test, designs) in tests.items():
        rate = partial(rejected, test, root=root)
        rows = (
            {
                "Design": name,
                f"With the design, {runs} runs": rate(draw, runs=runs),
                f"As usual, {usual_runs} runs": rate(draw, runs=usual_runs, usual=True),
            }
            for name, draw in designs.items()
        )
        yield f"{tool}: % of single Gaussians rejected at {_LEVEL} (SE)", rows

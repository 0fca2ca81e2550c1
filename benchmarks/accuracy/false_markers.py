"""Markers of random groups, in mutations and in values of which many are missing."""

import warnings

import numpy as np
from anndata import AnnData
from scipy import stats

import hdlss_bio as hb

from .._promises import at_most
from ._calls import copy_number, mutations

_N = 100
_N_GENES = 500
_SIZES = (5, 8, 20, 40)


def _with_missing(rng: np.random.Generator) -> np.ndarray:
    """Return log intensities, of which the faintest 30% are missing, give or take some noise."""
    spreads = 0.5 / np.sqrt(rng.chisquare(8, _N_GENES) / 8)
    values = rng.normal(20, 1, _N_GENES) + spreads * rng.normal(size=(_N, _N_GENES))
    detection = values + 2 * rng.normal(size=values.shape)
    return np.where(detection < np.quantile(detection, 0.3), np.nan, values)


_DATA = {
    "Mutations": lambda rng: mutations(_N, _N_GENES, rng),
    "Copy-number calls": lambda rng: copy_number(_N, 15, rng),
    "Intensities, 30% missing": _with_missing,
}


def _has_marker(values: np.ndarray, inside: np.ndarray) -> tuple[bool, bool]:
    """Tell whether markers finds any, and whether a t-test of the prepared values does."""
    adata = AnnData(values)
    adata.obs["group"] = np.where(inside, "a", "b")
    hb.pp.prepare(adata, max_missing=0.5)
    hb.tl.markers(adata, "group", reference="b", n_jobs=1)
    found = adata.uns["markers"]["comparisons"].iloc[0]
    plain = stats.ttest_ind(adata.X[inside], adata.X[~inside]).pvalue
    plain = stats.false_discovery_control(plain[np.isfinite(plain)])
    return found["n_significant"] + found["n_by_presence"] > 0, plain.min() <= 0.05


def _rows(runs: int):
    for name, draw in _DATA.items():
        found = []
        for seed in range(runs):
            rng = np.random.default_rng(seed)
            found.append(_has_marker(draw(rng), rng.permutation(_N) < _SIZES[seed % len(_SIZES)]))
        ours, plain = np.transpose(found)
        at_most(f"A random group has a marker in {name}", ours)
        yield {"Data": name, "Runs": runs, "markers": ours.sum(), "t-test": plain.sum()}


def run(quick: bool):
    with warnings.catch_warnings(action="ignore"):
        yield "Runs in which a random group has any marker", _rows(1 if quick else 400)

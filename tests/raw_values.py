"""One small cohort in each form in which labs have their values."""

import numpy as np

_rng = np.random.default_rng(0)
LOADING = np.repeat([1, 3], 12)[:, None] * _rng.uniform(0.9, 1.1, (24, 1))
NOISE = 0.5 * _rng.standard_normal((24, 600))
SIGNAL = 2 ** (_rng.normal(5, 2.5, 600) + NOISE)
COUNTS = _rng.poisson(SIGNAL * LOADING).astype(float)
CPM = COUNTS / COUNTS.sum(axis=1, keepdims=True) * 1e6
_per_length = COUNTS / _rng.uniform(0.5, 5, 600)
SHARES = _per_length / _per_length.sum(axis=1, keepdims=True)
INTENSITIES = 1000 * SIGNAL * LOADING

# The values, and the scale that they are.
FORMS = {
    "counts": (COUNTS, "counts"),
    "estimated counts": (100 * COUNTS * _rng.uniform(0.8, 1, COUNTS.shape), "counts"),
    "size-factor counts": (COUNTS / LOADING, "counts"),
    "cpm": (CPM, "counts"),
    "log2 counts": (np.log2(COUNTS + 1).round(3), "logged-counts"),
    "ln counts": (np.log1p(COUNTS).astype(np.float32), "logged-counts"),
    "log10 counts": (np.log10(COUNTS + 1), "logged-counts"),
    "log2 counts and a half": (np.log2(COUNTS + 0.5), "logged-counts"),
    "log2 cpm": (np.log2(CPM + 1), "logged-counts"),
    "tpm": (SHARES * 1e6, "tpm"),
    "fpkm": ((SHARES * 1e5 * LOADING).round(2), "tpm"),
    "relative abundances": (SHARES, "composition"),
    "intensities": (INTENSITIES, "intensities"),
    "whole intensities on a floor": (np.rint(SIGNAL * LOADING).clip(20), "intensities"),
    "over a background": (INTENSITIES + 10_000, "intensities"),
    "less a background": (SIGNAL * LOADING + _rng.normal(0, 5, NOISE.shape), "intensities"),
    "intensities with gaps": (np.where(INTENSITIES < 9000, np.nan, INTENSITIES), "intensities"),
    "zeros for gaps": (np.where(INTENSITIES < 9000, 0, INTENSITIES), "intensities"),
    "ratios": (2**NOISE, "ratios"),
    "log ratios": (NOISE, "logged"),
    "log intensities": (np.log2(INTENSITIES), "logged"),
    "log tpm": (np.log2(SHARES * 1e5 + 1).round(2), "logged"),
    "betas": ((SIGNAL / (SIGNAL + 30)).round(2), "betas"),
    "percentages": (100 * SIGNAL / (SIGNAL + 30), "betas"),
    "genotypes": (_rng.binomial(2, _rng.random(600), (24, 600)), "scores"),
}

"""SigClust against R's sigclust and over the number of genes, and SigPal against SigClust."""

from functools import partial

import numpy as np

import hdlss_bio as hb
from hdlss_bio._core.base.gram import gram_pass
from hdlss_bio._core.base.matrix import Matrix
from hdlss_bio._core.significance.gaussian_null import fit_gaussian
from hdlss_bio._core.significance.sigclust import sigclust

from .._tools import has_r_package, r_seconds, seconds
from ._compile import first_calls


def run(quick):
    n_sim = 20 if quick else 1000
    cohorts = {"simulated": hb.simulate.sigpal()}
    if not quick:
        cohorts = {"colon": hb.datasets.colon(), "prostate": hb.datasets.prostate()}
    yield f"SigClust against R, {n_sim} draws", _against_r(cohorts, n_sim)
    for data, strength in [("pure noise", 0), ("five strong genes", 0.05)]:
        yield f"SigClust on 100 samples of {data}", _over_genes(strength, n_sim, quick)
    yield "SigPal with COP-k-means and a third of the labels", _sigpal(cohorts, n_sim)
    if not quick:
        calls = ["hb.tl.sigclust(adata)", "hb.tl.sigpal(adata, 'label')"]
        yield "Compiling SigClust and SigPal", first_calls(calls)


def _against_r(cohorts, n_sim):
    for name, adata in cohorts.items():
        ours = seconds(partial(hb.tl.sigclust, adata, n_sim=n_sim))
        single = seconds(partial(hb.tl.sigclust, adata, n_sim=n_sim, n_jobs=1))
        row = {"data": name, "ours (s)": f"{ours:.3f}", "one thread (s)": f"{single:.3f}"}
        if has_r_package("sigclust"):
            theirs = r_seconds("sigclust", f"sigclust(x, nsim = {n_sim}, icovest = 1)", adata.X)
            row |= {"R (s)": f"{theirs:.1f}", "R / ours": f"{theirs / ours:.0f}"}
        yield row


def _over_genes(strength, n_sim, quick):
    first = None
    for n_genes in (200, 2_000) if quick else (2_000, 20_000, 200_000):
        adata = hb.simulate.sigpal(v=1 + strength * n_genes, w=5, n_samples=100, n_genes=n_genes)
        gram = gram_pass(Matrix(adata.X)).gram
        null = fit_gaussian(Matrix(adata.X), gram, "soft").null
        rng = np.random.default_rng(0)
        draws = seconds(partial(sigclust, gram, None, null, n_sim=n_sim, rng=rng, n_jobs=None), 5)
        first = first or draws
        yield {
            "genes": f"{n_genes:,}",
            "eigenvalues above the noise": len(null.spikes),
            "whole call (s)": f"{seconds(partial(hb.tl.sigclust, adata, n_sim=n_sim)):.3f}",
            "draws (s)": f"{draws:.3f}",
            "draws / first row": f"{draws / first:.2f}",
        }


def _sigpal(cohorts, n_sim):
    for name, adata in cohorts.items():
        adata.obs["label"] = adata.obs["class"].where(np.arange(adata.n_obs) % 3 == 0)
        base = seconds(partial(hb.tl.sigclust, adata, n_sim=n_sim))
        for null in ("rotation", "gaussian"):
            ours = seconds(partial(hb.tl.sigpal, adata, "label", n_sim=n_sim, null=null))
            times = {"SigPal (ms)": f"{1000 * ours:.0f}", "SigClust (ms)": f"{1000 * base:.0f}"}
            yield {"data": name, "null": null, **times, "ratio": f"{ours / base:.1f}"}

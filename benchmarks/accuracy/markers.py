"""False and true markers after discover and assign, beside tests that ignore the labels' origin."""

import warnings

import numpy as np
from anndata import AnnData

import hdlss_bio as hb

from .._promises import at_most, promise
from .._tools import mean_se
from ._nulls import TEST_SEEDS
from ._populations import ONE_POPULATION, gaussian

_N = 60
_OURS, _NAIVE, _TRUE = "FDR", "FDR if always tested", "FDR, true labels"
# The population, the number of subtypes planted in it, and the genes and shift (in SD) of each.
_PLANTED = {
    "one subtype: 10% of genes, 2 SD": ("Gaussian", 1, 0.1, 2),
    "two subtypes: 10% of genes each, 2 SD": ("Gaussian", 2, 0.1, 2),
    "one subtype beside a gradient: 10%, 2 SD": (list(ONE_POPULATION)[1], 1, 0.1, 2),
    "one faint subtype: 10%, 1 SD": ("Gaussian", 1, 0.1, 1),
}


def _called(adata: AnnData, column: str) -> np.ndarray:
    """Return the gene of each row of the table that is significant."""
    if adata.obs[column].nunique() < 2:
        return np.empty(0, dtype=int)
    hb.tl.markers(adata, column, n_genes=None, n_jobs=1)
    return adata.uns["markers"]["table"].query("pvalue_adj <= 0.05")["gene"].to_numpy(dtype=int)


def _as_known(adata: AnnData, labels: object) -> np.ndarray:
    bare = AnnData(adata.X, var=adata.var[[]])
    bare.obs["labels"] = np.asarray(labels)
    return _called(bare, "labels")


def _false_share(called: np.ndarray, planted: object = ()) -> float:
    return float(np.isin(called, planted, invert=True).sum() / max(len(called), 1))


def _cohort(draw, seed: int, n_subtypes: int = 0, share: float = 0, shift: float = 0):
    """Return a cohort, its labels, and the shifted genes, which are the same for every seed."""
    values, labels = draw(_N, np.random.default_rng(seed)), np.arange(_N) % 3
    fixed, sds = np.random.default_rng(0), values.std(axis=0)
    planted = fixed.permutation(len(sds))[: n_subtypes * int(share * len(sds))]
    for subtype in range(n_subtypes):
        genes = planted[subtype::n_subtypes]
        steps = shift * sds[genes] * fixed.choice([-1, 1], len(genes))
        values[np.ix_(labels == subtype, genes)] += steps
    return AnnData(values), np.minimum(labels, n_subtypes), planted


def _discover(adata: AnnData, seed: int) -> str:
    hb.tl.discover(adata, n_sim=99, rng=TEST_SEEDS + seed, n_jobs=1)
    return "discover"


def _assigner(reference: AnnData, labels: object):
    reference.obs["labels"] = np.asarray(labels).astype(str)
    hb.tl.signature(reference, "labels", n_jobs=1)

    def assign(adata: AnnData, seed: int) -> str:
        hb.tl.assign(adata, reference, platform="same", n_sim=199, rng=TEST_SEEDS + seed, n_jobs=1)
        return "assign"

    return assign


def _cut_in_two(draw):
    """Return a call of assign, with the signature of the two halves of one population."""
    reference = _cohort(draw, TEST_SEEDS)[0]
    centred = reference.X - reference.X.mean(axis=0)
    return _assigner(reference, np.linalg.svd(centred, full_matrices=False)[0][:, 0] > 0)


def _one_population(labeller, runs: int, settings: dict):
    everything = []
    for name, draw in settings.items():
        label, shares = labeller(draw), []
        for seed in range(len(everything), len(everything) + runs):
            adata = _cohort(draw, seed)[0]
            column = label(adata, seed)
            calls = _called(adata, column), _as_known(adata, adata.obs[column])
            shares.append(list(map(_false_share, calls)))
        everything += shares
        at_most(f"False markers in {name}", np.array(shares)[:, 0] > 0)
        yield _row(name, (_OURS, _NAIVE), shares)
    yield _row("all", (_OURS, _NAIVE), everything)


def _planted(labeller, runs: int, settings: dict):
    for name, (population, *how) in settings.items():
        draw, rows = ONE_POPULATION[population], []
        label = labeller(*_cohort(draw, TEST_SEEDS, *how)[:2])
        for seed in range(runs):
            adata, truth, planted = _cohort(draw, seed, *how)
            column = label(adata, seed)
            calls = [_called(adata, column)]
            calls += [_as_known(adata, labels) for labels in (adata.obs[column], truth)]
            powers = [np.isin(planted, called).mean() for called in calls[::2]]
            rows.append([*(_false_share(called, planted) for called in calls), *powers])
        false = np.array(rows)[:, 0]
        promise(f"FDR with {name}", false.mean() <= 0.05 + 3 * false.std() / np.sqrt(runs))
        yield _row(name, (_OURS, _NAIVE, _TRUE, "Power", "Power, true labels"), rows)


def _row(name: str, columns: tuple[str, ...], rows: list) -> dict[str, object]:
    means = map(mean_se, np.transpose(rows))
    return {"Truth": name, "Runs": len(rows), **dict(zip(columns, means, strict=True))}


def run(quick: bool):
    single = {"Gaussian": gaussian} if quick else ONE_POPULATION
    planted = dict(list(_PLANTED.items())[: 1 if quick else None])
    runs = 1 if quick else 40
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        yield "After discover: planted subtypes", _planted(lambda *_: _discover, runs, planted)
        yield "After assign: one population", _one_population(_cut_in_two, runs, single)
        yield "After assign: planted subtypes", _planted(_assigner, runs, planted)
        yield "After discover: one population", _one_population(lambda _: _discover, runs, single)

"""Assigning samples within a cohort and in simulations: its confidence, and its tests."""

import warnings
from collections import defaultdict
from itertools import product

import numpy as np
import pandas as pd
from anndata import AnnData
from sklearn.cluster import KMeans

import hdlss_bio as hb

from .._promises import at_most
from . import _cohorts
from .replication import nearest_centroid


def _signed(adata: AnnData) -> AnnData:
    return hb.tl.signature(adata, "class", n_jobs=1, copy=True)


def _assigned(new: AnnData, reference: AnnData, n_sim: int = 1) -> AnnData:
    return hb.tl.assign(new.copy(), reference, n_sim=n_sim, n_jobs=1, copy=True)


def _outcome(obs: pd.DataFrame) -> tuple[float, float]:
    """Return the shares that got the right label, and none."""
    right = obs["assign"].astype(str).to_numpy() == obs["class"].astype(str).to_numpy()
    return right.mean(), obs["assign"].isna().mean()


def _both(obs: pd.DataFrame) -> str:
    return "{:.2f} / {:.2f}".format(*_outcome(obs))


def _peer_right(new: AnnData, reference: AnnData) -> float:
    labels = nearest_centroid(new.to_df(), reference.to_df(), reference.obs["class"])
    return np.mean(labels == new.obs["class"].astype(str).to_numpy())


def _halves(quick: bool):
    rows = []
    for name in _cohorts.names()[: 1 if quick else None]:
        adata = _cohorts.load(name)
        classes = adata.obs["class"]
        adata = adata[classes.map(classes.value_counts()).astype(float) >= 6]
        first = (adata.obs.groupby("class", observed=True).cumcount() % 2 == 0).to_numpy()
        if adata.obs["class"].nunique() > 1:
            reference, new = _signed(adata[first].copy()), adata[~first]
            obs = _assigned(new, reference).obs
            sure = obs[obs["assign_confidence"] >= 0.9]
            counts = len(sure), (sure["assign"].astype(str) == sure["class"].astype(str)).sum()
            rows.append([*_outcome(obs), _peer_right(new, reference), *counts])
    right, none, peer, n_sure, n_right = np.mean(rows, axis=0)
    yield {
        "Cohorts": len(rows),
        "Right / no label": f"{right:.2f} / {none:.2f}",
        "Peer": f"{peer:.2f}",
        "Right at confidence ≥ 0.9": f"{n_right / n_sure:.2f}",
    }


class _World:
    """One Gaussian population of 500 genes with five factors, in which groups may be shifted."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.factors = self.rng.normal(size=(5, 500)) * np.c_[[0.8, 0.5, 0.3, 0.2, 0.2]]
        self.shifts = self.rng.normal(size=(4, 500)) * (self.rng.random((4, 500)) < 0.1)

    def draw(self, n: int, k: int = 1, effect: float = 0, other: bool = False) -> AnnData:
        classes = np.arange(n) % k
        x = self.rng.normal(size=(n, 5)) @ self.factors + self.rng.normal(size=(n, 500))
        x += effect * self.shifts[classes]
        return self._measured(x, classes, other)

    def with_foreign(self, native: AnnData, kind: str, share: float, other: bool) -> AnnData:
        """Add samples of a foreign kind, until they are this share of the cohort."""
        tissue = self.rng.normal(0, 2, 500)
        shift = {
            "Another tissue": tissue,
            "Another tissue, beyond one end": tissue + 4 * self.factors[0],
            "An unknown subtype": 2 * self.shifts[3],
        }.get(kind, 0)
        x = np.vstack([native.X, self.draw(round(native.n_obs * share / (1 - share))).X + shift])
        return self._measured(x, np.arange(len(x)) >= native.n_obs, other)

    def _measured(self, x: np.ndarray, classes: np.ndarray, other: bool) -> AnnData:
        if other:
            x = x + self.rng.normal(0, 0.5, x.shape)
            x = x * self.rng.uniform(1, 3, 500) + self.rng.normal(5, 2, 500)
        adata = AnnData(x)
        adata.var_names = [f"g{gene}" for gene in range(500)]
        adata.obs["class"] = classes.astype(str)
        return adata


def _confidence(n_runs: int):
    for n, k, effect in [(20, 2, 0.8), (20, 2, 1.5), (60, 2, 0.8), (60, 4, 1.0), (60, 4, 2.0)]:
        found = {False: [], True: []}
        for seed in range(n_runs):
            world = _World(seed)
            reference = _signed(world.draw(n, k, effect))
            for other, runs in found.items():
                runs.append(_assigned(world.draw(60, k, effect, other), reference).obs)
        row = {"Reference": f"{n} samples, {k} groups, effect {effect}"}
        for other, name in [(False, "Same platform"), (True, "Other platform")]:
            obs = pd.concat(found[other])
            sure = obs[obs["assign_confidence"] >= 0.9]
            row[name] = f"{_outcome(sure)[0]:.2f} of {len(sure)}" if len(sure) else "none"
            row[f"{name}, all"] = _both(obs)
        yield row


def _cohorts_of(are_true: bool, n_runs: int):
    """Yield a world, its reference and a new cohort: three true groups, or a Gaussian cut up."""
    # The method was designed on seeds under 1000.
    for seed in range(1000, 1000 + n_runs):
        if seed % 5 == 0:
            world = _World(seed)
            reference = world.draw(60, 3, 2 * are_true)
            if not are_true:
                cut = KMeans(2 + seed % 3, n_init=1, random_state=seed).fit_predict(reference.X)
                reference.obs["class"] = cut.astype(str)
            reference = _signed(reference)
        yield world, reference, world.draw(30 if are_true else 60, 3, 2 * are_true)


def _reappearing(n_runs: int):
    """Add each kind of foreign samples to the same cohorts."""
    kinds = ["Another tissue", "Another tissue, beyond one end", "An unknown subtype"]
    settings = [("None", 0), *product(kinds, (0.1, 0.3))]
    found = {setting: defaultdict(list) for setting in settings}
    for are_true, count in ((False, n_runs), (True, max(1, n_runs // 2))):
        for world, reference, native in _cohorts_of(are_true, count):
            for setting, other in product(settings, (False, True)):
                new = _assigned(world.with_foreign(native, *setting, other), reference, 199)
                reappears = new.uns["assign"]["table"]["reappears"]
                column = f"{'True' if are_true else 'Invented'}, {'other' if other else 'same'}"
                found[setting][column].append(reappears.all() if are_true else reappears.any())
    for (kind, share), columns in found.items():
        for column in ("Invented, same", "Invented, other"):
            at_most(f"{column} platform, with {share:.0%} of: {kind}", columns[column])
        means = {column: f"{np.mean(runs):.3f}" for column, runs in columns.items()}
        yield {"Foreign samples": kind, "Share": share, **means}


def run(quick: bool):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield "Half of each cohort from the other half", list(_halves(quick))
        yield "Right among those of confidence ≥ 0.9", list(_confidence(1 if quick else 8))
        title = "Runs in which any invented subtype reappears, or all true ones, by platform"
        yield title, list(_reappearing(1 if quick else 200))

"""Gene programs beside principal components, NMF and MOFA; and their error rates."""

import warnings
from itertools import combinations, permutations

import numpy as np
import pandas as pd
from anndata import AnnData

import hdlss_bio as hb

from .._promises import at_least, at_most, promise
from ._cohorts import load
from ._learnable import allowed, families, is_tracked, learnable, study
from ._planted_programs import NOISES, best_matches, modalities, planted
from ._program_peers import peers

_MATCH = 0.3


def _every_method(adata: AnnData) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    count = allowed(adata)
    hb.tl.programs(adata)
    ours = [part["programs"].to_numpy()[:, :count] for part in (adata.obsm, adata.varm)]
    x = np.asarray(adata.X, dtype=float)
    return {"programs": ours} | {name: peer(x, count) for name, peer in peers().items()}


def _n_matched(first: pd.DataFrame, second: pd.DataFrame) -> int:
    """Count the pairs of loadings that are each other's best match, over the shared genes."""
    first, second = first.align(second, join="inner", axis=0)
    if first.empty or second.empty:
        return 0
    r = np.abs(np.corrcoef(first.T, second.T)[: first.shape[1], first.shape[1] :])
    return int(((r == r.max(axis=0)) & (r == r.max(axis=1)[:, None]) & (r > _MATCH)).sum())


def _beside_peers(quick: bool):
    rows = []
    for name, classes in list(learnable().items())[: 1 if quick else None]:
        adata = load(name)
        members = [(adata.obs["class"].astype(str) == one).to_numpy() for one in classes]
        for method, (scores, _) in _every_method(adata).items():
            tracked = np.mean([is_tracked(scores, one) for one in members])
            rows.append({"Method": method, "Scores": scores.shape[1], "Classes tracked": tracked})
    for names in list(families().values())[: 1 if quick else None]:
        loadings = {}
        for adata in map(study, names[: 2 if quick else None]):
            for method, (_, own) in _every_method(adata).items():
                loadings.setdefault(method, []).append(pd.DataFrame(own, adata.var_names))
        for method, own in loadings.items():
            matched = np.mean([_n_matched(*pair) for pair in combinations(own, 2)])
            rows.append({"Method": method, "Matched between studies": matched})
    if not rows:
        return []
    table = pd.DataFrame(rows).groupby("Method", sort=False).mean()
    promise("classes tracked", table["Classes tracked"]["programs"] >= 0.82)
    promise("programs matched", table["Matched between studies"].idxmax() == "programs")
    return table.round(3).reset_index().to_dict("records")


def _known_answers():
    rat = hb.tl.programs(study("mix_rat__gse19830"), copy=True)
    shares = rat.obs.filter(like="prop_")
    shares = (shares - shares.mean()).to_numpy()
    explained = 1 - np.linalg.lstsq(rat.obsm["programs"], shares)[1].sum() / (shares**2).sum()
    promise("the shares of mix_rat", explained >= 0.95)
    yield {"Cohort": "mix_rat", "Column": "the tissues' shares", "Found": f"R² = {explained:.4f}"}
    for name, columns in {
        "crc__tcga": ["purity", "class"],
        "purity__tcga_read": ["purity"],
    }.items():
        adata = hb.tl.programs(study(name), copy=True)
        hb.tl.associations(adata, "programs")
        table = adata.uns["associations"]["table"]
        for column in columns:
            best = table[table["column"] == column].iloc[0]
            promise(f"{column} in {name}", best["pvalue_adj"] <= 0.05)
            found = f"strength {best['strength']:.2f}, adjusted p {best['pvalue_adj']:.3f}"
            yield {"Cohort": name, "Column": column, "Found": found}


def _carried(quick: bool):
    """Carry each study's programs to each other study of its family, and to shuffled genes."""
    rows = []
    for family, names in list(families().items())[: 1 if quick else None]:
        studies = [study(name) for name in names[: 2 if quick else None]]
        for adata in studies:
            hb.tl.programs(adata)
            hb.tl.signature(adata, "programs")
        for seed, (reference, new) in enumerate(permutations(studies, 2)):
            shuffled = new.X[:, np.random.default_rng(seed).permutation(new.n_vars)]
            for genes, x in {"As named": new.X, "Names shuffled": shuffled}.items():
                adata = AnnData(x, var=new.var[[]])
                hb.tl.assign(adata, reference, n_sim=399, n_jobs=1)
                table = adata.uns["assign"]["table"].query("scored")
                rows.append(
                    {
                        "Genes": genes,
                        "family": family,
                        "Genes that agree": table["gene_agreement"].mean(),
                        "Programs that replicate": table["replicates"].mean(),
                        "Pairs with any": table["replicates"].any(),
                    }
                )
    if not rows:
        return []
    table = pd.DataFrame(rows)
    at_most("shuffled genes replicate", table["Pairs with any"][table["Genes"] != "As named"])
    means = table.groupby(["Genes", "family"]).mean().groupby("Genes").mean()
    return means.round(2).reset_index().to_dict("records")


def _has_programs(x: np.ndarray, obs: pd.DataFrame | None = None, **options) -> bool:
    adata = AnnData(x, obs=None if obs is None else obs.rename(index=str))
    hb.tl.programs(adata, n_jobs=1, **options)
    return bool(adata.obsm["programs"].shape[1])


def _in_batches(rng, n: int, d: int) -> bool:
    batch = np.arange(n) % 3
    x = NOISES["heavy tails, unequal genes"](rng, n, d) + 3 * rng.normal(size=(3, d))[batch]
    return _has_programs(x, pd.DataFrame({"batch": batch}), covariates="batch")


def _with_replicates(rng, n: int, d: int) -> bool:
    patient = np.arange(n).repeat(rng.integers(1, 4, n))
    x = rng.normal(size=(n, d))[patient] + rng.normal(size=(len(patient), d))
    return _has_programs(x, pd.DataFrame({"patient": patient}), subject="patient")


def _in_noise(runs: int, shapes: list[tuple[int, int]]):
    kinds = {
        name: lambda *drawn, noise=noise: _has_programs(noise(*drawn))
        for name, noise in NOISES.items()
    }
    kinds |= {"batches, adjusted for": _in_batches, "replicates, with subject": _with_replicates}
    for name, kind in kinds.items():
        row = {"Noise": name}
        for n, d in shapes:
            outcomes = [kind(np.random.default_rng(seed), n, d) for seed in range(runs)]
            at_most(f"programs in noise: {name}, {n} × {d}", outcomes)
            row[f"{n} × {d:,}"] = sum(outcomes)
        yield row


def _is_linked(adata: AnnData, seed: int, groupby: str, *, has_columns: bool) -> bool:
    """Test a random sample sheet. Age goes with the first true score, and shortens survival."""
    rng = np.random.default_rng([1, seed])
    n = adata.n_obs
    adata = adata.copy()
    age = adata.obsm["truth"][:, 0] + rng.normal(size=n)
    death = rng.exponential(np.exp(-age / 2))
    end = rng.exponential(1, n)
    adata.obs = adata.obs.assign(time=np.minimum(death, end), event=death < end, age=age)
    if has_columns:
        adata.obs["amount"] = rng.lognormal(size=n)
        adata.obs["site"] = rng.choice(list("abcd"), n)
        adata.obs["rare"] = rng.permutation(n) < 4
    # Constant measures are not tested, and so take no share of the level.
    adata.obs[["raw total", "share missing"]] = 0.0
    options = {"survival": ("time", "event"), "survival_covariates": "age"}
    if groupby != "programs":
        options = {}
        del adata.obs["age"]
    hb.tl.associations(adata, groupby, n_perm=999, rng=seed, n_jobs=1, **options)
    table = adata.uns["associations"]["table"]
    return bool((table["pvalue_adj"][table["column"] != "age"] <= 0.05).any())


def _false_links(runs: int):
    adata = planted(count=5)
    # A sixth program sets three samples apart, which is hard on the usual Cox p-value.
    adata.X[:3, -40:] += 5
    hb.tl.programs(adata)
    hb.tl.discover(adata, 2, n_sim=99)
    for name, groupby, has_columns in [
        ("Survival, adjusted for age, against programs", "programs", False),
        ("That and three random columns", "programs", True),
        ("The columns against overlapping clusters and their axis", "discover", True),
    ]:
        outcomes = [_is_linked(adata, x, groupby, has_columns=has_columns) for x in range(runs)]
        at_most(name, outcomes)
        yield {"Tested": name, "Runs with a link": f"{np.mean(outcomes):.1%}"}


def _modalities(runs: int):
    for lacking in (0, 0.3):
        told, closeness = [], []
        for seed in range(runs):
            mdata = hb.tl.programs(modalities(lacking=lacking, seed=seed), copy=True)
            named = sorted(mdata.uns["programs"]["table"]["modalities"])
            told.append(named == ["protein", "rna", "rna, protein"])
            first = slice(round(0.3 * mdata.n_obs))
            truth = mdata.obs[["shared"]][first]
            closeness.append(best_matches(truth, mdata.obsm["programs"][first])[0])
        at_least(f"programs of modalities, {lacking:.0%} lacking one", told, 0.9)
        yield {
            "Samples without proteins": f"{lacking:.0%}",
            "All three told apart": f"{np.mean(told):.0%}",
            "Shared score of the first 30%, r": f"{np.mean(closeness):.2f}",
        }


def _power(runs: int):
    for n, size, effect in [(20, 50, 1), (40, 50, 0.7), (100, 50, 0.5), (100, 20, 1)]:
        row = {"Samples": n, "Genes a program": size, "Effect (SD)": effect}
        for name, spread in {"Equal genes": 0, "Unequal noise": 0.5}.items():
            found = []
            for seed in range(runs):
                adata = planted(n, 2000, size=size, effect=effect, seed=seed)
                noise = planted(n, 2000, size=size, effect=0, seed=seed).X
                adata.X += noise * (np.random.default_rng(seed).lognormal(0, spread, 2000) - 1)
                hb.tl.programs(adata, n_jobs=1)
                found += list(best_matches(adata.obsm["truth"], adata.obsm["programs"]) > 0.7)
            row[name] = f"{np.mean(found):.0%}"
        yield row


def run(quick: bool):
    with warnings.catch_warnings(action="ignore"):
        yield "Real cohorts: up to ten scores", _beside_peers(quick)
        yield "Programs carried between the studies of a family", _carried(quick)
        if families() and not quick:
            yield "Known answers", list(_known_answers())
        runs = 1 if quick else 50
        shapes = [(16, 100)] if quick else [(16, 100), (40, 30), (60, 2000)]
        yield f"Runs of {runs} with any program", list(_in_noise(runs, shapes))
        runs = 1 if quick else 200
        yield f"False links, in {runs} runs", list(_false_links(runs))
        runs = 1 if quick else 20
        yield f"A shared program and two of one modality, {runs} runs", list(_modalities(runs))
        yield "Three programs among 2,000 genes: the share found", list(_power(runs))

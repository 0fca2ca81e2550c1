"""How many known classes of real cohorts some reported group matches, and whether sex is found."""

import warnings
from collections import defaultdict

import numpy as np

import hdlss_bio as hb

from .._promises import promise
from ._cohorts import load, names, well_separated
from ._hidden import best_jaccard, partitions
from ._peers import peers


def _groups(found) -> set[tuple[bool, ...]]:
    return {tuple(np.asarray(labels) == one) for labels in found for one in set(labels)}


def _scores(classes: np.ndarray, found) -> tuple[float, int, float]:
    """Return the share of classes with a Jaccard index of 0.75, the groups' number, and the ARI."""
    recall = np.mean([best_jaccard(classes == one, found) >= 0.75 for one in set(classes)])
    return recall, len(_groups(found)), hb.metrics.adjusted_rand(classes, found[0])


def _sex(name: str) -> dict[str, object]:
    adata = hb.tl.discover(load(name), n_sim=99, copy=True)
    known = adata.obs["sex"].notna().to_numpy()
    ari = [hb.metrics.adjusted_rand(adata.obs["sex"][known], x[known]) for x in partitions(adata)]
    notes = [adata.uns["discover"]["tree"]["note"][0], *adata.uns["discover"]["splits"]["note"]]
    promise(f"Sex is found in {name}", max(ari) > 0.8)
    return {"Cohort": name, "ARI with sex": f"{max(ari):.2f}", "Note": notes[np.argmax(ari)]}


def run(quick: bool):
    scores = defaultdict(list)
    separated = well_separated(5)
    matched = defaultdict(list)
    with warnings.catch_warnings(action="ignore"):
        for name in ["lung"] if quick else names() + names("nested"):
            adata = load(name)
            classes = adata.obs["class"].astype(str).to_numpy()
            found = {peer: labels[:1] for peer, labels in peers(adata, 2, quick)}
            hb.tl.discover(adata, n_sim=99)
            hb.tl.subcluster(adata, "discover")
            found["discover's answer"] = partitions(adata)[:1]
            found["with its other splits"] = partitions(adata)
            found["and with subcluster"] = [*partitions(adata), adata.obs["subcluster"].to_numpy()]
            for method, labels in found.items():
                scores[method].append(_scores(classes, labels))
                for one in separated.get(name, []):
                    matched[method].append(best_jaccard(classes == one, labels) >= 0.75)
        sexes = ("pickrell_yri", "tcga_crc", "tcga_coad_methylation")
        sex = [_sex(name) for name in sexes if not quick and names("uniform")]
    rows = []
    for method, values in scores.items():
        recall, count, ari = np.mean(values, axis=0)
        row = {"Class recall": f"{recall:.3f}", "Groups": f"{count:.1f}", "ARI": f"{ari:.3f}"}
        row["Of those over 5 SD apart"] = f"{sum(matched[method])} of {len(matched[method])}"
        rows.append({"Reported": method, "Cohorts": len(values), **row})
    yield "Known classes that some group matches", rows
    yield "Sex, from the values alone", sex

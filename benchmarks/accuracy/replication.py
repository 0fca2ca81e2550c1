"""Subtypes carried between real studies, beside nearest centroid and an earlier release."""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from .._promises import at_least, at_most, promise
from . import _pairs
from ._pairs import assigned, having, pairs, parts, prepared, raw, scores, signed

_LEAST_RIGHT = {"Whole": 0.85, "Skewed": 0.83, "Alone": 0.80}


def nearest_centroid(new: pd.DataFrame, old: pd.DataFrame, classes: pd.Series) -> np.ndarray:
    """Label by correlation in the 200 best shared genes, each standardized in each study."""
    shared = old.columns[old.std() > 1e-6].intersection(new.columns[new.std() > 1e-6])
    old, new = ((one[shared] - one[shared].mean()) / one[shared].std() for one in (old, new))
    by_class = old.groupby(classes.astype(str).to_numpy())
    genes = (by_class.transform("mean") ** 2).sum().nlargest(200).index
    centroids = by_class.mean()[genes]
    alike = np.corrcoef(new[genes], centroids)[: len(new), len(new) :]
    return centroids.index.to_numpy()[alike.argmax(axis=1)]


def _peer(quick: bool):
    for first, second, classes in pairs(quick):
        old = having(prepared(first), classes)
        new = having(prepared(second), classes)
        for setting, chosen in parts(new, quick).items():
            if setting != "Alone":
                tables = (new[rows].to_df() for rows in chosen)
                labels = [nearest_centroid(one, old.to_df(), old.obs["class"]) for one in tables]
                obs = new.obs.iloc[np.concatenate(chosen)]
                obs = obs.assign(assign=np.concatenate(labels), assign_confidence=0)
                yield {"family": first.split("__")[0], "setting": setting} | scores(obs)


def _as_table(quick: bool):
    """Use only the reference's centred centroids, as a paper would publish them."""
    for first, second, classes in pairs(quick):
        reference = signed(first, classes)
        table = reference[:, reference.uns["signature"]["genes"]["gene"]].to_df()
        table = (table - table.mean()).groupby(reference.obs["class"], observed=True).mean().T
        obs = assigned(having(raw(second), classes), table).obs
        yield {"family": first.split("__")[0], "setting": "Whole"} | scores(obs)


def _release() -> dict[str, list[dict]]:
    environment = os.environ | {"PYTHONPATH": str(Path(os.environ["HDLSS_BIO_BASELINE"]).resolve())}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "findings.json")
        subprocess.run([sys.executable, "-P", _pairs.__file__, path], env=environment, check=True)
        return json.loads(path.read_text())


def _means(rows) -> pd.DataFrame:
    """Average within each family, and then over the families."""
    by_family = (
        pd.DataFrame(rows).groupby(["setting", "family"], sort=False).mean(numeric_only=True)
    )
    return by_family.groupby("setting", sort=False).mean()


def _accuracy(methods: dict[str, pd.DataFrame]):
    for method, means in methods.items():
        for setting, row in means.iterrows():
            sure = (
                f"{row['sure and right'] / row['sure']:.2f} of {row['sure']:.2f}"
                if row["sure"]
                else ""
            )
            yield {
                "Method": method,
                "Setting": setting,
                "Right": f"{row['right']:.3f}",
                "No label": f"{row['none']:.3f}",
                "Right at confidence ≥ 0.9": sure,
            }


def _keep_promises(ours: pd.DataFrame, peer: pd.DataFrame) -> None:
    promise(
        "Whole cohorts, beside nearest centroid", ours["right"]["Whole"] >= peer["right"]["Whole"]
    )
    for setting, least in _LEAST_RIGHT.items():
        row = ours.loc[setting]
        promise(f"{setting}: right", row["right"] >= least)
        promise(f"{setting}: no label", row["none"] <= 0.05)
        promise(f"{setting}: right if confident", row["sure and right"] >= 0.9 * row["sure"])


def _refusals(found: dict[str, dict[str, list[dict]]]):
    for method, findings in found.items():
        means = pd.DataFrame(findings["foreign"]).groupby("Foreign", sort=False).mean()
        for kind, row in means.iterrows():
            yield {"Method": method, "Foreign": kind} | row.dropna().map("{:.2f}".format).to_dict()


def _verdicts(quick: bool):
    rng = np.random.default_rng(1)
    tables = {"As they are": [], "Shuffled": []}
    for first, second, classes in pairs(quick):
        new = having(raw(second), classes)
        new.var = new.var[[]]
        for names in ["As they are", *["Shuffled"] * (1 if quick else 8)]:
            tables[names].append(assigned(new, signed(first, classes), 199).uns["assign"]["table"])
            new.var_names = rng.permutation(new.var_names)
    for names, each in tables.items():
        agrees = [table["gene_agreement_pvalue"] <= 0.05 for table in each]
        if names == "Shuffled":
            at_most("Shuffled genes agree", [one.any() for one in agrees])
        else:
            at_least("Real genes agree", [one.all() for one in agrees], 0.9)
        yield {
            "Gene names": names,
            "Runs": len(each),
            "Genes agree: any subtype": f"{np.mean([one.any() for one in agrees]):.3f}",
            "All": f"{np.mean([one.all() for one in agrees]):.3f}",
            "Gene agreement": f"{np.mean([one['gene_agreement'].mean() for one in each]):.2f}",
            "Any reappears": f"{np.mean([one['reappears'].any() for one in each]):.3f}",
        }


def run(quick: bool):
    if not (_pairs.DATA / "families").is_dir():
        return
    with warnings.catch_warnings(action="ignore"):
        found = {"assign": _pairs.findings(quick)}
        if not quick and "HDLSS_BIO_BASELINE" in os.environ:
            found["Earlier release"] = _release()
        methods = {method: _means(findings["own"]) for method, findings in found.items()}
        methods["Nearest centroid"] = _means(_peer(quick))
        methods["assign, from centroids only"] = _means(_as_table(quick))
        if not quick:
            _keep_promises(methods["assign"], methods["Nearest centroid"])
        yield "From one study to another", list(_accuracy(methods))
        yield "Shares without a label", list(_refusals(found))
        yield "Verdicts on the real pairs", list(_verdicts(quick))

"""A signature of several modalities: one for each, whose verdicts on a sample are then joined."""

import logging
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import is_mudata, listing
from .._core.base.types import Floats, Ints
from .._inputs.each_modality import about_modality
from .._inputs.matching import MatchBy, match_genes
from .._inputs.modalities import with_sheet
from .._messages import InputError, ResultWarning, log_level, phrase, text_of, warn
from .files import PARTS, Signature
from .new_values import genes_needed

logger = logging.getLogger("hdlss_bio")


def learn_each(
    mdata: Any, groupby: str, names: Iterable[str], learn: Callable[[str, AnnData], Any]
) -> dict[str, Any]:
    """Return the entries of a signature. ``learn`` gives those of one modality."""
    # Labels that one modality gave would make it look surer than it is.
    searched = mdata.obs.get(f"{groupby}_complete", pd.Series(True, mdata.obs_names))

    def one(name: str) -> dict[str, Any]:
        adata = with_sheet(mdata, name)
        adata.obs[groupby] = adata.obs[groupby].where(searched[adata.obs_names])
        return {k: v for k, v in learn(name, adata).items() if k != "provenance"}

    parts = _each(names, one)
    for part in parts.values():
        part["params"]["mask_var"] = None
    tables = [part["table"].assign(modality=name) for name, part in parts.items()]
    return {"table": pd.concat(tables, ignore_index=True), PARTS: parts}


def _each(names: Iterable[str], work: Callable[[str], Any]) -> dict[str, Any]:
    """Work on each modality. One that cannot be used is passed over, unless all are."""
    done, errors = {}, []
    for name in names:
        try:
            with about_modality(name):
                done[name] = work(name)
        except InputError as error:
            errors.append(error)
    if not done:
        raise errors[0]
    for failure in errors:
        warn(ResultWarning("A modality was left out. " + text_of(failure)))
    return done


def assign_each(
    new: Any, signature: Signature, match_by: MatchBy, assign: Callable[..., object]
) -> tuple[Ints, Floats, dict[str, Any]]:
    """Return each sample's group (or −1) and confidence, and the entries of the result."""
    parts = signature.parts or {_closest(new, signature, match_by): signature}
    if not is_mudata(new):
        parts = dict([_only_fit(new, parts, match_by)])
    elif not (parts := {name: one for name, one in parts.items() if name in new.mod}):
        raise InputError(
            f"The signature has the modalities {listing(signature.parts)}, and the new data "
            f"{listing(new.mod)}.",
            "Name them alike.",
        )

    def one(name: str) -> AnnData:
        adata = with_sheet(new, name)
        assign(adata, AnnData(uns={"signature": dict(parts[name].entry)}))
        return adata

    done = _each(parts, one)
    groups = pd.Index(signature.names)
    codes, sure = np.full((len(done), new.n_obs), -1), np.zeros((len(done), new.n_obs))
    for at, adata in enumerate(done.values()):
        rows = new.obs_names.get_indexer(adata.obs_names) if is_mudata(new) else slice(None)
        codes[at, rows] = groups.get_indexer(adata.obs["assign"].astype(object))
        sure[at, rows] = adata.obs["assign_confidence"]
    labels, confidence = joined_calls(codes, sure, len(groups))
    results = {name: adata.uns["assign"] for name, adata in done.items()}
    return labels, confidence, _entries(results, groups, labels) | _sums(results)


def joined_calls(codes: Ints, sure: Floats, n_groups: int) -> tuple[Ints, Floats]:
    """Join modalities × samples of labels and confidences, as independent witnesses.

    They are not independent, so agreement never makes a label surer than its surest witness.
    """
    says = codes[..., None] == np.arange(n_groups)
    sure = np.clip(sure, 1 / n_groups + 1e-6, 1 - 1e-6)[..., None]
    each = np.where(says, sure, (1 - sure) / (n_groups - 1))
    odds = np.prod(each, axis=0, where=(codes >= 0)[..., None])
    confidence = np.minimum(odds / odds.sum(axis=1, keepdims=True), (says * sure).max(axis=0))
    has_label = (codes >= 0).any(axis=0)
    return np.where(has_label, confidence.argmax(axis=1), -1), confidence.max(axis=1)


def _entries(results: Mapping[str, Any], groups: "pd.Index[str]", labels: Ints) -> dict[str, Any]:
    """Take each group's test from the modality that shows it best, and pay for that choice."""
    tables = [result["table"].assign(modality=name) for name, result in results.items()]
    every = pd.concat(tables, ignore_index=True)
    best = every.sort_values("pvalue_adj", kind="stable").drop_duplicates("group")
    table = best.iloc[np.argsort(groups.get_indexer(best["group"]))].reset_index(drop=True)
    table["n"] = np.bincount(labels + 1, minlength=len(groups) + 1)[1:][groups.isin(table["group"])]
    table["share"] = table["n"] / len(labels)
    table["pvalue_adj"] = np.minimum(table["pvalue_adj"] * len(results), 1)
    table["gap_pvalue"] = np.minimum(table["gap_pvalue"] * len(results), 1)
    first = next(iter(results.values()))
    table["reappears"] = table["pvalue_adj"] <= first["params"]["alpha"]
    return {"table": table, "modalities": every, "null_hypothesis": first["null_hypothesis"]}


def _sums(results: Mapping[str, Any]) -> dict[str, Any]:
    each = results.values()
    said = [f"{name}: {text}" for name, one in results.items() for text in one.get("cautions", ())]
    return {
        "foreign": np.array(
            sorted({name for one in each for name in one["foreign"]}), dtype=object
        ),
        "platform": "same" if all(one["platform"] == "same" for one in each) else "other",
        "assumed": " ".join(f"{name}: {one['assumed']}" for name, one in results.items()),
        **{name: sum(one[name] for one in each) for name in ("n_genes", "n_genes_found")},
        **({"cautions": np.array(said, dtype=object)} if said else {}),
    }


def _fits(adata: AnnData, signature: Signature, match_by: MatchBy) -> bool:
    with warnings.catch_warnings(action="ignore"), log_level(logger.name, logging.WARNING):
        match = match_genes(adata, signature.entry["ids"], match_by)
    return match.n_found(signature.n_genes) >= genes_needed(signature)


def _only_fit(
    adata: AnnData, parts: Mapping[str, Signature], match_by: MatchBy
) -> tuple[str, Signature]:
    """Tell the modality of a single table by its genes, if they leave no doubt."""
    fitting = [name for name, one in parts.items() if _fits(adata, one, match_by)]
    if len(fitting) != 1:
        name = (fitting or list(parts))[0]
        named = phrase(
            f"MuData({{{name!r}: new}})",
            command=f"--modality {name}=FILE",
            r=f"list({name} = x)",
        )
        raise InputError(
            f"The signature has the modalities {listing(parts)}, and the new table has the genes "
            f"of {listing(fitting)}.",
            "Check the genes' names, and say which modality it is, as in " + named + ".",
        )
    return fitting[0], parts[fitting[0]]


def _closest(mdata: Any, signature: Signature, match_by: MatchBy) -> str:
    """Return the one modality of new data that has the genes of a signature of one table."""
    fitting = [name for name, adata in mdata.mod.items() if _fits(adata, signature, match_by)]
    if len(fitting) != 1:
        raise InputError(
            f"The signature is of one table, and of the modalities {listing(mdata.mod)} its genes "
            f"are in {listing(fitting)}.",
            "Give the one modality that it was made from.",
        )
    return str(fitting[0])

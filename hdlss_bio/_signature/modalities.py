"""A signature of several modalities: one for each, whose probabilities are then joined."""

import logging
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import is_mudata, listing
from .._containers import modalities_of
from .._core.base.types import Bools, Floats, Ints
from .._inputs.each_modality import about_modality
from .._inputs.groups import groups_to_compare
from .._inputs.job import Job
from .._inputs.matching import MatchBy, match_genes
from .._inputs.modalities import with_sheet
from .._messages import InputError, ResultWarning, log_level, phrase, text_of, warn
from .files import PARTS, Signature
from .labelling import TOO_FEW_GENES
from .new_values import genes_needed
from .outcome import Outcome, with_verdicts
from .published import Published

logger = logging.getLogger("hdlss_bio")


def learn_each(
    job: Job, groupby: str, layer: str | None, learn: Callable[[Job], dict[str, Any]]
) -> dict[str, Any]:
    """Return the entries of a signature. ``learn`` gives those of one table."""
    data = job.adata
    if not is_mudata(data):
        return learn(job)
    masks = {table.name: table.matrix.columns for table in job.tables}
    covariates = job.design.names if job.design else []
    # Labels that one modality gave would make it look surer than it is.
    searched = data.obs.get(f"{groupby}_complete", pd.Series(True, data.obs_names))

    def one(name: str) -> dict[str, Any]:
        adata = with_sheet(data, name)
        if groupby in adata.obs:
            adata.obs[groupby] = adata.obs[groupby].where(searched[adata.obs_names])
        own = Job(adata, "signature", layer, None, masks[name], covariates, job.n_jobs)
        entry = own.entry({}, learn(own))
        entry["params"]["mask_var"] = None
        return {field: value for field, value in entry.items() if field != "provenance"}

    if len(modalities_of(data)) == 1:
        (name,) = masks
        return {key: value for key, value in one(name).items() if key not in ("params", "fields")}
    groups_to_compare(job, groupby, min_size=1)
    parts = _each(masks, one)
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
    new: Any,
    reference: Signature | Published,
    match_by: MatchBy,
    assign: Callable[[AnnData, Signature | Published], Outcome],
    alpha: float,
) -> Outcome:
    """Assign each table that the reference knows, and join the outcomes for all samples."""
    parts = parts_for(new, reference, match_by)
    if len(modalities_of(new)) == 1:
        ((name, part),) = parts.items()
        done = {name: assign(with_sheet(new, name), part)}
    else:
        done = _each(parts, lambda name: assign(with_sheet(new, name), parts[name]))
    groups = pd.Index(reference.names)
    widened = {}
    for name, outcome in done.items():
        rows = new.obs_names.get_indexer(new[name].obs_names) if is_mudata(new) else slice(None)
        columns = groups.get_indexer(pd.Index(parts[name].names))
        widened[name] = _widened(outcome, rows, columns, (new.n_obs, len(groups)))
    if isinstance(reference, Signature) and reference.parts:
        return _joined(widened, groups, alpha)
    return next(iter(widened.values()))


def parts_for(
    new: Any, reference: Signature | Published, match_by: MatchBy
) -> Mapping[str, Signature | Published]:
    """Return the reference for each table of the new data that has one."""
    if isinstance(reference, Published) or not reference.parts:
        return {_closest(new, reference, match_by): reference}
    if not is_mudata(new):
        return dict([_only_fit(new, reference.parts, match_by)])
    if parts := {name: one for name, one in reference.parts.items() if name in new.mod}:
        return parts
    if len(new.mod) == 1:
        ((name, adata),) = new.mod.items()
        return {name: _only_fit(adata, reference.parts, match_by)[1]}
    raise InputError(
        f"The signature has the modalities {listing(reference.parts)}, and the new data "
        f"{listing(new.mod)}.",
        "Name them alike.",
    )


def _widened(outcome: Outcome, rows: Any, columns: Ints, shape: tuple[int, int]) -> Outcome:
    """Put a table's samples and groups in their places among those of all modalities."""
    own = np.zeros((len(outcome.reasons), shape[1]))
    own[:, columns] = outcome.probabilities
    own[outcome.nearest < 0] = np.nan
    probabilities = np.full(shape, np.nan)
    probabilities[rows] = own
    reasons = np.full(shape[0], TOO_FEW_GENES, dtype=object)
    reasons[rows] = outcome.reasons
    values = np.full((shape[0], outcome.values.shape[1]), np.nan)
    values[rows] = outcome.values
    centroids = np.full((values.shape[1], shape[1]), np.nan)
    centroids[:, columns] = outcome.uns["centroids"]
    return Outcome(probabilities, reasons, values, outcome.uns | {"centroids": centroids})


def joined_probabilities(each: Floats, counts: Bools) -> Floats:
    """Join modalities × samples × groups probabilities, where ``counts`` is true.

    They are multiplied. But modalities are not independent, so agreement never makes a label
    surer than the surest of them is.
    """
    each = np.clip(np.nan_to_num(each), 1e-6, 1)
    joint = np.prod(each, axis=0, where=counts[..., None])
    joint /= joint.sum(axis=1, keepdims=True)
    best = joint.max(axis=1, keepdims=True)
    surest = np.max(each, axis=(0, 2), where=counts[..., None], initial=0)[:, None]
    # Mixing with even probabilities lowers the best, and keeps the order of the groups.
    even = 1 / joint.shape[1]
    kept = np.clip((surest - even) / np.maximum(best - even, 1e-12), 0, 1)
    return np.where(counts.any(axis=0)[:, None], kept * joint + (1 - kept) * even, np.nan)


def _joined(outcomes: Mapping[str, Outcome], groups: "pd.Index[str]", alpha: float) -> Outcome:
    each = list(outcomes.values())
    has_label = np.array([one.codes >= 0 for one in each])
    has_values = np.array([one.nearest >= 0 for one in each])
    counts = np.where(has_label.any(axis=0), has_label, has_values)
    probabilities = joined_probabilities(np.array([one.probabilities for one in each]), counts)
    reasons = np.array([one.reasons for one in each])
    reasons = reasons[counts.argmax(axis=0), np.arange(reasons.shape[1])]
    joined = Outcome(probabilities, reasons, np.hstack([one.values for one in each]), {})
    results = {name: one.uns for name, one in outcomes.items()}
    return replace(joined, uns=_tables(results, groups, joined.codes, alpha) | _sums(results))


def _tables(
    results: Mapping[str, Any], groups: "pd.Index[str]", labels: Ints, alpha: float
) -> dict[str, Any]:
    """Take each group's tests from the modality that shows it best, and adjust for that choice."""
    every = _stacked(results, "table")
    order = ["reappears", "pvalue_adj", "gene_agreement_pvalue"]
    best = every.sort_values(order, ascending=[False, True, True]).drop_duplicates("group")
    places = groups.get_indexer(pd.Index(best["group"]))
    table = best.iloc[np.argsort(places)].reset_index(drop=True)
    table["n"] = np.bincount(labels + 1, minlength=len(groups) + 1)[1:][np.sort(places)]
    table["share"] = table["n"] / len(labels)
    for name in ("gene_agreement_pvalue", "pvalue_adj", "gap_pvalue"):
        table[name] = np.minimum(table[name] * len(results), 1)
    genes = _stacked(results, "genes").fillna("")
    return {"table": with_verdicts(table, alpha), "modalities": every, "genes": genes}


def _stacked(results: Mapping[str, Any], field: str) -> pd.DataFrame:
    tables = [result[field].assign(modality=name) for name, result in results.items()]
    return pd.DataFrame(pd.concat(tables, ignore_index=True))


def _sums(results: Mapping[str, Any]) -> dict[str, Any]:
    each = list(results.values())
    said = [f"{name}: {text}" for name, one in results.items() for text in one.get("cautions", ())]
    foreign = sorted({name for one in each for name in one["foreign"]})
    return {
        **{name: each[0][name] for name in ("null_hypothesis", "reference")},
        **{name: sum(one[name] for one in each) for name in ("n_genes", "n_genes_found")},
        "n_tested": max(one["n_tested"] for one in each),
        "centroids": np.vstack([one["centroids"] for one in each]),
        "foreign": np.array(foreign, dtype=object),
        "platform": "same" if all(one["platform"] == "same" for one in each) else "other",
        "assumed": " ".join(f"{name}: {one['assumed']}" for name, one in results.items()),
        **({"cautions": np.array(said, dtype=object)} if said else {}),
    }


def _fits(adata: AnnData, signature: Signature | Published, match_by: MatchBy) -> bool:
    with warnings.catch_warnings(action="ignore"), log_level(logger.name, logging.WARNING):
        match = match_genes(adata, signature.ids, match_by)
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


def _closest(mdata: Any, signature: Signature | Published, match_by: MatchBy) -> str:
    """Return the one modality of new data that has the genes of a signature of one table."""
    if len(names := list(modalities_of(mdata))) == 1:
        return str(names[0])
    fitting = [name for name, adata in mdata.mod.items() if _fits(adata, signature, match_by)]
    if len(fitting) != 1:
        raise InputError(
            f"The signature is of one table, and of the modalities {listing(mdata.mod)} its genes "
            f"are in {listing(fitting)}.",
            "Give the one modality that it was made from.",
        )
    return str(fitting[0])

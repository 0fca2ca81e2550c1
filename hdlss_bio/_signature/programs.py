"""A signature of gene programs: it scores a new cohort, and says which programs replicate there."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted
from .._containers import modalities_of
from .._core.base.design import design_basis, residuals
from .._core.base.missing import mean_present
from .._core.base.montecarlo import holm
from .._core.base.side_by_side import Table
from .._core.base.types import Bools, Floats
from .._core.programs.carry import carried_scores, own_genes
from .._core.programs.pool import sums_of_squares
from .._core.subtypes.gene_agreement import gene_agreement
from .._core.subtypes.platforms import MIN_COHORT
from .._inputs.covariates import read_design
from .._inputs.job import Job
from .._inputs.matching import identifiers
from .._inputs.matrix import check_finite
from .._inputs.modalities import feature_names, with_sheet
from .._inputs.program_loadings import loadings_of
from .._messages import InputError
from .._results.stored import Stored
from .._sample_sheet.subjects import subject_codes, subjects_and_copies
from .files import PARTS, Signature
from .labelling import LEAST_AGREEMENT, Options
from .modalities import parts_for
from .new_values import values_for_table
from .outcome import Tests

logger = logging.getLogger("hdlss_bio")

_GENES_EACH = 100
# Random genes, against which a program's own are tested.
_LANDMARKS = 2000
# Fewer of a program's genes cannot agree beyond chance.
_MIN_GENES = 3
_KEPT = ["program", "variance_explained", "reproducibility", "genes_up", "genes_down"]


def is_of_programs(signature: Signature) -> bool:
    """Tell whether a signature is of programs, and not of groups."""
    return "program" in signature.entry["table"]


def learn_programs(job: Job, programs: Stored, n_genes: int | None) -> dict[str, Any]:
    """Return the entries of a signature: each table's genes, their loadings and identifiers."""
    table: pd.DataFrame = programs["table"][_KEPT].copy()
    if table.empty:
        raise InputError(f"{programs.key!r} has no programs to make a signature of.")
    loadings = loadings_of(programs).to_numpy(dtype=float)
    each = _GENES_EACH if n_genes is None else max(n_genes // len(table), _MIN_GENES)
    parts = {}
    for one in job.tables:
        is_here = np.ones(len(table), dtype=bool)
        if "modalities" in programs["table"]:
            listed = programs["modalities"]
            is_here = listed["found"][listed["modality"] == one.name].to_numpy(dtype=bool)
        if is_here.any() and loadings[one.genes].any():
            parts[one.name] = _learn(job, one, loadings[one.genes], is_here, each)
    if not parts:
        raise InputError(f"None of the genes of {programs.key!r} is in use.", "Use more genes.")
    if len(modalities_of(job.adata)) == 1:
        return {"table": table, **next(iter(parts.values()))}
    return {"table": table, PARTS: parts}


def _learn(job: Job, table: Table, loadings: Floats, is_here: Bools, each: int) -> dict[str, Any]:
    with np.errstate(invalid="ignore"):
        spreads = np.sqrt(sums_of_squares(table.matrix) / (len(table.rows) - 1))
    if not np.isfinite(spreads).all():
        check_finite(replace(table.matrix, covariates=None), feature_names(job.adata)[table.genes])
    is_own = np.zeros(loadings.shape, dtype=bool)
    for program in np.flatnonzero(is_here):
        is_own[own_genes(loadings[:, program], spreads, each), program] = True
    own = np.flatnonzero(is_own.any(axis=1))
    others = np.flatnonzero(~is_own.any(axis=1) & (spreads > 0))
    genes = np.r_[own, np.sort(np.random.default_rng(0).permutation(others)[:_LANDMARKS])]
    adata = modalities_of(job.adata)[table.name]
    places = table.genes[genes] - table.start
    return {
        "genes": pd.DataFrame({"gene": adata.var_names[places[: len(own)]].to_numpy(dtype=object)}),
        "loadings": (loadings[genes] / spreads[genes, None]).astype(np.float32),
        "is_own": is_own[genes],
        "ids": identifiers(adata, places),
    }


@dataclass(frozen=True)
class _Measured:
    """One table of the new cohort, in the signature's genes that vary there."""

    z: Floats
    """All samples' z-scores, with 0 where a value is unknown."""
    has_values: Bools
    means: Floats
    """The same, with one row for each subject that has values."""
    loadings: Floats
    is_own: Bools
    how: str


def assign_programs(
    new: AnnData, signature: Signature, options: Options, tests: Tests
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the new samples' scores, and the entries of the result."""
    parts = parts_for(new, signature, options.match_by)
    tables = [_measure(new, name, part, options) for name, part in parts.items()]
    table = _replication(pd.DataFrame(signature.entry["table"])[_KEPT], tables, tests)
    scores = carried_scores([(one.z, one.loadings, one.has_values) for one in tables])
    scores = scores[:, table["scored"]]
    scores = (scores - scores.mean(axis=0)) / scores.std(axis=0, ddof=1)
    logger.info("Of %s, %d replicated.", counted(len(table), "program"), table["replicates"].sum())
    how = " and ".join(dict.fromkeys(one.how for one in tables))
    assumed = f"The values were {how}. Genes and scores were standardized within this cohort."
    names = table["program"][table["scored"]].tolist()
    return pd.DataFrame(scores, new.obs_names, names), {"table": table, "assumed": assumed}


def _measure(new: AnnData, name: str, part: Any, options: Options) -> _Measured:
    adata = with_sheet(new, name)
    values, how, _ = values_for_table(adata, part, options.layer, options.match_by, options.n_jobs)
    is_known = np.isfinite(values).any(axis=1)
    values = values[is_known]
    subjects, _ = subjects_and_copies(subject_codes(adata, options.subject)[is_known], values)
    if (count := len(set(subjects))) < MIN_COHORT:
        raise InputError(
            f"Programs are scored within a cohort of at least {MIN_COHORT} independent samples, "
            f"and there are {count}.",
            "Add samples. Or make a signature of groups, which can label a single sample.",
        )
    centered: Floats = np.nan_to_num(values - mean_present(values))
    if design := read_design(adata, options.covariates):
        centered = residuals(centered, design_basis(design.basis[is_known, 1:]))
    spreads = centered.std(axis=0, ddof=1)
    varies = spreads > 1e-9 * np.nanmax(np.abs(values))
    own = centered[:, varies] / spreads[varies]
    is_whole = adata.obs_names.equals(new.obs_names)
    rows = np.arange(new.n_obs) if is_whole else new.obs_names.get_indexer(adata.obs_names)
    z = np.zeros((new.n_obs, own.shape[1]))
    z[rows[is_known]] = own
    return _Measured(
        z,
        np.isin(np.arange(new.n_obs), rows[is_known]),
        pd.DataFrame(own).groupby(subjects).mean().to_numpy(),
        _by_gene(part.entry, "loadings", float)[varies],
        _by_gene(part.entry, "is_own", bool)[varies],
        how,
    )


def _by_gene(entry: Mapping[str, Any], name: str, kind: type) -> Any:
    return np.asarray(entry[name], dtype=kind).reshape(len(entry["ids"]), -1)


def _replication(table: pd.DataFrame, tables: list[_Measured], tests: Tests) -> pd.DataFrame:
    rows = [_agreement(tables, program, tests) for program in range(len(table))]
    found = pd.DataFrame(rows, columns=["n_genes_found", "gene_agreement", "pvalue"])
    scored = found["pvalue"].notna().to_numpy()
    adjusted = np.full(len(table), np.nan)
    adjusted[scored] = holm(found["pvalue"].to_numpy()[scored])
    replicates = (adjusted <= tests.alpha) & (found["gene_agreement"] >= LEAST_AGREEMENT).to_numpy()
    verdicts = np.select(
        [~scored, replicates], ["too few of its genes", "replicates"], "no evidence here"
    )
    return table.reset_index(drop=True).assign(
        verdict=verdicts.astype(object),
        replicates=replicates,
        gene_agreement=found["gene_agreement"],
        gene_agreement_pvalue=adjusted,
        n_genes_found=found["n_genes_found"],
        scored=scored,
    )


def _agreement(tables: list[_Measured], program: int, tests: Tests) -> tuple[int, float, float]:
    """Return the number of genes, and their test in the table that shows the program best."""
    found = []
    for one in tables:
        is_own = one.is_own[:, program]
        if is_own.sum() >= _MIN_GENES:
            # Genes of the other programs would be far more alike than genes at random.
            is_other = ~one.is_own.any(axis=1)
            is_other = is_other if is_other.sum() >= is_own.sum() else ~is_own
            z = np.hstack([one.means[:, is_own], one.means[:, is_other]])
            test = gene_agreement(z, one.loadings[is_own, program][None], tests.n_sim, tests.rng)
            found.append((float(test.pvalue[0]), -float(test.share[0])))
    n_genes = int(sum(one.is_own[:, program].sum() for one in tables))
    if not found:
        return n_genes, np.nan, np.nan
    pvalue, share = min(found)
    return n_genes, -share, min(1.0, pvalue * len(found))

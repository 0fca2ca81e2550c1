"""The table of marker genes, for the tool that stores it and the plots that only show it."""

from collections.abc import Collection, Sequence
from dataclasses import astuple, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.base.matrix import Matrix
from .._core.base.side_by_side import Table
from .._core.base.types import Bools, Floats, Ints
from .._core.genes.exact import Calls, choose_calls
from .._core.genes.markers import Contrasts, contrasts
from .._inputs.comparisons import by_group
from .._inputs.groups import Groups
from .._inputs.matrix import check_finite
from .._messages import InputError


def marker_table(
    tables: Sequence[Table],
    discrete: Collection[str],
    names: "pd.Index[str]",
    groups: Groups,
    n_genes: int | None,
    rankby_abs: bool,
) -> pd.DataFrame:
    """Rank each group's genes within each table. The index holds their places among ``names``.

    ``discrete`` names the tables of calls.
    """
    ranked = []
    for table in tables:
        codes = groups.codes[table.rows]
        if (codes >= 0).sum() >= 3 and np.ptp(codes[codes >= 0]) > 0:
            own = names[table.genes]
            ranked.append(_ranked(table, table.name in discrete, own, groups, n_genes, rankby_abs))
    if not ranked:
        raise InputError("markers needs at least 3 labelled samples to measure a gene's spread.")
    rows = by_group(pd.concat(ranked), groups)
    return rows.fillna({"call": ""}) if "call" in rows else rows


def _ranked(
    table: Table,
    is_discrete: bool,
    names: "pd.Index[str]",
    groups: Groups,
    n_genes: int | None,
    rankby_abs: bool,
) -> pd.DataFrame:
    codes = groups.codes[table.rows]
    present, own = np.unique(codes[codes >= 0], return_inverse=True)
    matrix = table.matrix
    if len(own) < len(codes):
        matrix = matrix.take_samples(np.flatnonzero(codes >= 0))
    unadjusted = replace(matrix, covariates=None)
    found = _checked_contrasts(matrix, own, names)
    effects = found.effect_sizes()
    eligible = np.flatnonzero(
        found.varying & unadjusted.per_gene(_is_shared) if is_discrete else found.varying
    )
    # Among few measured values, large effects come by chance.
    merit = (np.abs(effects) if rankby_abs else effects) * found.precision()
    ranked = eligible[np.argsort(-merit[:, eligible], axis=1, kind="stable")[:, :n_genes]]
    rows, ranks = np.indices(ranked.shape).reshape(2, -1)
    at = rows, ranked.ravel()
    return pd.DataFrame(
        {
            "group": np.array(groups.names, dtype=object)[present[rows]],
            "rank": ranks + 1,
            "gene": np.asarray(names, dtype=object)[ranked.ravel()],
            "effect_size": effects[at],
            "difference": found.difference[at],
            "mean": found.mean[at],
            "mean_rest": found.mean_rest[at],
            "sd": found.sd[at],
            **({"modality": table.name} if table.name else {}),
            "n_measured": found.n[at].astype(np.int64),
            "n_measured_rest": found.n_rest[at].astype(np.int64),
            **(_call_columns(unadjusted, own, at) if is_discrete else {}),
        },
        index=table.genes[ranked.ravel()],
    )


def _is_shared(block: Floats) -> Bools:
    """Tell which genes do not have one value in all samples but one."""
    counts = (~np.isnan(block)).sum(axis=0)
    ends = (np.fmin.reduce(block, axis=0), np.fmax.reduce(block, axis=0))
    return np.all([(block == end).sum(axis=0) < counts - 1 for end in ends], axis=0)


def _call_columns(matrix: Matrix, codes: Ints, at: tuple[Ints, Ints]) -> dict[str, Any]:
    calls = Calls(*(field[at] for field in matrix.per_gene(partial(_block_calls, codes))))
    words = [
        f"{value:.3g}" + ("" if n_cuts == 1 else " or more" if sign > 0 else " or less")
        for value, sign, n_cuts in zip(calls.value, calls.sign, calls.n_cuts, strict=True)
    ]
    return {
        "call": np.array(words, dtype=object),
        "share": calls.share,
        "share_rest": calls.share_rest,
    }


def _block_calls(codes: Ints, block: Floats) -> Floats:
    """Return the fields of `Calls` × groups × genes."""
    each = (choose_calls(block, codes == code, codes != code) for code in range(codes.max() + 1))
    return np.stack([astuple(calls) for calls in each], axis=1)


def _checked_contrasts(matrix: Matrix, codes: Ints, names: "pd.Index[str]") -> Contrasts:
    found = contrasts(matrix, codes)
    if np.isinf(found.sd).any():
        check_finite(replace(matrix, covariates=None), names, may_be_missing=True)
        raise InputError("The values are too large to square.", "Rescale them.")
    if not found.varying.any():
        raise InputError(
            "The data are constant: the labelled samples are identical in every gene.",
            "Check that the right matrix or layer is in use.",
        )
    return found

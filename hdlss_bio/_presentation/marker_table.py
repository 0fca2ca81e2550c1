"""The table of marker genes, for the tool that stores it and the plots that only show it."""

import numpy as np
import pandas as pd

from .._core.base.matrix import Matrix
from .._core.base.side_by_side import Table
from .._core.base.types import Ints
from .._core.genes.markers import Contrasts, contrasts
from .._inputs.comparisons import by_group
from .._inputs.groups import Groups
from .._inputs.matrix import check_finite
from .._inputs.modalities import feature_names
from .._inputs.values import Values
from .._messages import InputError


def marker_table(
    values: Values, groups: Groups, n_genes: int | None, rankby_abs: bool
) -> pd.DataFrame:
    """Rank each group's genes within each modality. The index holds their positions in ``var``."""
    labelled = [groups.codes[table.rows][groups.codes[table.rows] >= 0] for table in values.tables]
    tables = [
        _ranked(values, table, groups, n_genes, rankby_abs)
        for table, codes in zip(values.tables, labelled, strict=True)
        if len(codes) >= 3 and np.ptp(codes) > 0
    ]
    if not tables:
        raise InputError("markers needs at least 3 labelled samples to measure a gene's spread.")
    return by_group(pd.concat(tables), groups)


def _ranked(
    values: Values, table: Table, groups: Groups, n_genes: int | None, rankby_abs: bool
) -> pd.DataFrame:
    codes, names = groups.codes[table.rows], feature_names(values.adata)[table.genes]
    present, own = np.unique(codes[codes >= 0], return_inverse=True)
    matrix = table.matrix
    if len(own) < len(codes):
        matrix = matrix.take_samples(np.flatnonzero(codes >= 0))
    found = _checked_contrasts(matrix, own, names)
    effects, varying = found.effect_sizes(), np.flatnonzero(found.varying)
    merit = np.abs(effects) if rankby_abs else effects
    ranked = varying[np.argsort(-merit[:, varying], axis=1, kind="stable")[:, :n_genes]]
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
            "mean_rest": found.mean[at] - found.difference[at],
            "sd": found.sd[at],
            **({"modality": table.name} if table.name else {}),
        },
        index=table.genes[ranked.ravel()],
    )


def _checked_contrasts(matrix: Matrix, codes: Ints, names: "pd.Index[str]") -> Contrasts:
    found = contrasts(matrix, codes)
    if not np.isfinite(found.sd).all():
        check_finite(matrix, names)
        raise InputError("The values are too large to square.", "Rescale them.")
    if not found.varying.any():
        raise InputError(
            "The data are constant: the labelled samples are identical in every gene.",
            "Check that the right matrix or layer is in use.",
        )
    return found

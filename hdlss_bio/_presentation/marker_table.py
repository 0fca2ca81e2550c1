"""The table of marker genes, for the tool that stores it and the plots that only show it."""

import numpy as np
import pandas as pd

from .._core.genes.markers import Contrasts, contrasts
from .._inputs.groups import Groups
from .._inputs.matrix import check_finite
from .._inputs.values import Values
from .._messages import InputError


def marker_table(
    values: Values, groups: Groups, n_genes: int | None, rankby_abs: bool
) -> pd.DataFrame:
    """Rank each group's genes. The index holds their positions in ``var``."""
    found = _checked_contrasts(values, groups)
    effects, varying = found.effect_sizes(), np.flatnonzero(found.varying)
    merit = np.abs(effects) if rankby_abs else effects
    ranked = varying[np.argsort(-merit[:, varying], axis=1, kind="stable")[:, :n_genes]]
    rows, ranks = np.indices(ranked.shape).reshape(2, -1)
    at, mask = (rows, ranked.ravel()), values.matrix.columns
    return pd.DataFrame(
        {
            "group": np.array(groups.names, dtype=object)[rows],
            "rank": ranks + 1,
            "gene": np.asarray(values.gene_names, dtype=object)[ranked.ravel()],
            "effect_size": effects[at],
            "difference": found.difference[at],
            "mean": found.mean[at],
            "mean_rest": found.mean[at] - found.difference[at],
            "sd": found.sd[at],
        },
        index=ranked.ravel() if mask is None else np.flatnonzero(mask)[ranked.ravel()],
    )


def _checked_contrasts(values: Values, groups: Groups) -> Contrasts:
    labelled = np.flatnonzero(groups.codes >= 0)
    if len(labelled) < 3:
        raise InputError("markers needs at least 3 labelled samples to measure a gene's spread.")
    matrix = (
        values.matrix
        if len(labelled) == len(groups.codes)
        else values.matrix.take_samples(labelled)
    )
    found = contrasts(matrix, groups.codes[labelled])
    if not np.isfinite(found.sd).all():
        check_finite(matrix, values.gene_names)
        raise InputError("The values are too large to square.", "Rescale them.")
    if not found.varying.any():
        raise InputError(
            "The data are constant: the labelled samples are identical in every gene.",
            "Check that the right matrix or layer is in use.",
        )
    return found

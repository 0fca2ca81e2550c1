"""Columns of ``obs`` as a design to adjust for, and what the adjustment costs."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted, covariate_names, listing
from .._core.base.design import design_basis, freedom, share_explained
from .._core.base.types import Floats, Ints
from .._messages import InputError, phrase
from .._results.programs import find_score
from .._results.sheet import sample_sheet, sheet_column, written_columns
from .._sample_sheet.kinds import as_amounts
from .._sample_sheet.values import as_text, numbers_in, read_labels

logger = logging.getLogger("hdlss_bio")

Covariates = str | Sequence[str] | None

# Fewer dimensions than this cannot hold two clusters and their noise.
_MIN_FREEDOM = 4
# A column that loses this share of its variation with the covariates is confounded with them.
_CONFOUNDED = 0.5
# These describe the raw values, and are welcome to go with a batch.
_TECHNICAL = ("raw total", "raw level", "share missing", "level to subtract")
_AS_NUMBERS = (
    "If it holds amounts, "
    + phrase(
        "convert it with astype(float)",
        command="write them with a decimal, such as 2.0",
        r="convert it with as.numeric(as.character())",
    )
    + "."
)


@dataclass(frozen=True)
class Design:
    """The covariates, checked."""

    names: tuple[str, ...]
    basis: Floats
    """Orthonormal columns, of which the first is constant."""
    table: pd.DataFrame
    """Each covariate's ``column``, how it was ``taken_as``, and the ``df`` that it adds."""
    strata: Ints
    """Each sample's combination of the categories, from 0."""

    @property
    def has_numbers(self) -> bool:
        """Whether a covariate was taken as numbers, which ``strata`` does not cover."""
        return bool((self.table["taken_as"] == "numbers").any())


def read_design(adata: AnnData, covariates: object) -> Design | None:
    """Return the design of these columns, or None if there are none."""
    names = covariate_names(covariates)
    if not names:
        return None
    columns, rows, codes = np.empty((adata.n_obs, 0)), [], [np.zeros(adata.n_obs, dtype=np.int64)]
    rank = 1
    for name in names:
        values = _checked_values(name, covariate_column(adata, name), adata.obs_names)
        if values.dtype.kind != "f":
            codes.append(values)
        columns = np.hstack([columns, _as_columns(values)])
        basis = design_basis(columns)
        kind = "numbers" if values.dtype.kind == "f" else "categories"
        rows.append({"column": name, "taken_as": kind, "df": basis.shape[1] - rank})
        rank = basis.shape[1]
    _check_freedom(names, basis, adata.obs_names)
    strata = np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()
    return Design(names, basis, pd.DataFrame(rows), strata)


def covariate_column(adata: AnnData, name: str) -> "pd.Series[Any]":
    """Return a column of the sample sheet, or else a program's scores."""
    score = find_score(adata, name)
    return sheet_column(adata, "covariates", name) if score is None else score


def refuse_covariates(covariates: object, tool: str, instead: str) -> None:
    """Refuse to adjust in a tool whose p-value would then be wrong."""
    if covariate_names(covariates):
        cause = f"{tool} cannot adjust for covariates: its test needs independent samples"
        raise InputError(
            cause + ", which adjusted ones are not.", "Use " + instead + ", which can."
        )


def _checked_values(name: str, column: "pd.Series[Any]", samples: "pd.Index[str]") -> Any:
    """Return floats for numbers, and codes for categories."""
    numbers = _as_amounts(name, column)
    values = read_labels(name, column) if numbers is None else numbers
    missing = values < 0 if numbers is None else ~np.isfinite(numbers)
    if missing.any():
        raise InputError(
            f"The covariate {name!r} has no value for {counted(int(missing.sum()), 'sample')} "
            f"({listing(samples[missing], 4)}).",
            "Fill those in, or leave the samples out.",
        )
    if numbers is None and (alone := ~pd.Series(values).duplicated(keep=False).to_numpy()).any():
        as_numbers = _AS_NUMBERS if numbers_in(column).notna().mean() > 0.5 else ""
        if alone.mean() > 0.5:
            raise InputError(
                f"The covariate {name!r} is an identifier: most samples have a value of their own, "
                "so adjusting for it would leave nothing.",
                "Choose a column that groups the samples, such as a batch.",
                as_numbers,
            )
        raise InputError(
            f"In the covariate {name!r}, {listing(as_text(column)[alone], 4)} "
            f"{'has' if alone.sum() == 1 else 'have'} only one sample "
            f"({listing(samples[alone], 4)}), of which adjusting would leave nothing.",
            "Merge it with a similar batch, or leave the sample out.",
            as_numbers,
        )
    return values


def _as_amounts(name: str, column: "pd.Series[Any]") -> Floats | None:
    numbers = as_amounts(name, column)
    return None if numbers is None else numbers.to_numpy(dtype=float)


def _as_columns(values: Any) -> Floats:
    if values.dtype.kind == "f":
        return np.asarray(values[:, None])
    return np.asarray(values[:, None] == np.unique(values), dtype=float)


def _check_freedom(names: Sequence[str], basis: Floats, samples: "pd.Index[str]") -> None:
    n, rank = basis.shape
    if n - rank < _MIN_FREEDOM:
        raise InputError(
            f"Adjusting {n} samples for {listing(names)} leaves {counted(n - rank, 'degree')} of "
            f"freedom, and at least {_MIN_FREEDOM} are needed.",
            "Adjust for fewer columns, or merge small batches.",
        )
    if (erased := freedom(basis) < 1e-8).any():
        raise InputError(
            f"The covariates {listing(names)} single out {listing(samples[erased], 4)}, of which "
            "adjusting would leave nothing.",
            "Adjust for fewer columns, or leave such samples out.",
        )


def adjustment(adata: AnnData, design: Design, removed: float) -> tuple[dict[str, Any], list[str]]:
    """Return what a result stores of an adjustment that ``removed`` this share, and cautions."""
    taken = ", ".join(f"{row.column!r} (as {row.taken_as})" for row in design.table.itertuples())
    logger.info("Adjusted for %s, which removed %.0f%% of the variance.", taken, 100 * removed)
    cautions = []
    if len(idle := design.table["column"][design.table["df"] == 0]):
        cautions.append(
            f"Adjusting for {listing(idle)} changes nothing: it is constant, or collinear with the "
            "covariates before it. You can leave it out."
        )
    confounded = _confounded(adata, design)
    if len(confounded):
        shares = (f"{name!r} ({share:.0%})" for name, share in confounded.to_numpy()[:6])
        cautions.append(
            f"Adjusting for {listing(design.names)} also removed most of the differences in "
            f"{', '.join(shares)}, which the covariates are confounded with. Subtypes that follow "
            "such a column cannot be found in the adjusted data."
        )
    stored = {"covariates": design.table, "variance_removed": removed, "confounded": confounded}
    return stored, cautions


def _confounded(adata: AnnData, design: Design) -> pd.DataFrame:
    left_out = {*design.names, *_TECHNICAL, *written_columns(adata)}
    shares = {}
    for name, column in sample_sheet(adata).items():
        if name in left_out:
            continue
        numbers = _as_amounts(str(name), column)
        values = pd.factorize(as_text(column))[0] if numbers is None else numbers
        present = values >= 0 if numbers is None else np.isfinite(values)
        is_identifier = numbers is None and len(np.unique(values)) > present.sum() / 2 + 1
        if present.sum() >= _MIN_FREEDOM and not is_identifier:
            shares[str(name)] = share_explained(_as_columns(values[present]), design.basis[present])
    lost = sorted((name for name in shares if shares[name] >= _CONFOUNDED), key=shares.__getitem__)
    return pd.DataFrame(
        {
            "column": np.array(lost[::-1], dtype=object),
            "share_removed": np.array([shares[name] for name in lost[::-1]], dtype=float),
        }
    )

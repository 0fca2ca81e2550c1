"""Which samples come from one patient: as the user says, or as the names and the sheet show."""

import re
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.base.types import Bools, Floats, Ints
from .._core.subtypes.units import first_equal_rows
from .._results.sheet import sheet_column
from .kinds import names_patients
from .values import as_text, read_labels, without_placeholders

_ID_NAME = re.compile(r"(?<![a-z])[Pp]?id$|I[Dd]$|(?i:barcode|identifier|mrn)")


def subject_codes(adata: AnnData, subject: str | None) -> Ints:
    """Return a number for each sample's subject. A sample without one is a subject of its own."""
    if subject is None:
        return np.arange(adata.n_obs)
    return _apart_if_missing(read_labels(subject, sheet_column(adata, "subject", subject)))


def subjects_and_copies(subjects: Ints, values: Floats) -> tuple[Ints, Bools]:
    """Give each exact copy of an earlier sample that one's subject, and flag it."""
    originals = first_equal_rows(np.nan_to_num(values))
    return subjects[originals], originals != np.arange(len(values))


def find_patients(
    obs: pd.DataFrame, barcodes: pd.DataFrame, outcome: pd.DataFrame
) -> tuple[Ints, str]:
    """Return each sample's patient, and in words what showed that some share one, if any do.

    That is the barcodes, or a column of identifiers if samples that share one share an ``outcome``.
    """
    codes = _apart_if_missing(pd.factorize(barcodes["patient"])[0])
    if len(np.unique(codes)) < len(codes):
        return codes, "their barcodes"
    found: dict[str, Ints] = {"": np.arange(len(obs))}
    for name in map(str, obs):
        if not (names_patients(name) or _ID_NAME.search(name)):
            continue
        codes = _shared_labels(obs[name])
        by_label = outcome.groupby(codes)
        has_proof = names_patients(name) or by_label.count().min(axis=1).max() > 1
        if has_proof and (by_label.nunique() <= 1).all(axis=None):
            found[repr(name)] = codes
    source = min(found, key=lambda source: len(np.unique(found[source])))
    return found[source], source


def repeated_patients(obs: pd.DataFrame) -> list[str]:
    """Return the columns that seem to name patients, of whom some have several samples."""
    columns = filter(names_patients, map(str, obs))
    counts = {name: len(np.unique(_shared_labels(obs[name]))) for name in columns}
    # Two values, such as yes and no under "case", are no names.
    return [name for name, count in counts.items() if 2 < count < len(obs)]


def _shared_labels(column: "pd.Series[Any]") -> Ints:
    return _apart_if_missing(pd.factorize(without_placeholders(as_text(column)))[0])


def _apart_if_missing(codes: Ints) -> Ints:
    return np.where(codes < 0, len(codes) + np.arange(len(codes)), codes)

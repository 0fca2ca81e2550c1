"""Data that hb.pp.combine made of several studies, for which the tools adjust unasked."""

from typing import Any

import pandas as pd

from .._checks import covariate_names
from .preparation import record_of

STUDY = "study"
# The key of the table of studies in the record of preparation.
STUDIES = "studies"


def combined_studies(data: Any) -> pd.DataFrame | None:
    """Return one row for each study that was combined; None if the data hold fewer than two."""
    table = (record_of(data) or {}).get(STUDIES)
    has_several = table is not None and STUDY in data.obs and data.obs[STUDY].nunique() > 1
    return pd.DataFrame(table) if has_several else None


def with_study(data: Any, covariates: object) -> tuple[str, ...]:
    """Return the covariates, with the study first if the data are combined. ``[]`` means none."""
    names = covariate_names(covariates)
    asks_for_none = covariates is not None and not names
    if asks_for_none or STUDY in names or combined_studies(data) is None:
        return names
    return (STUDY, *names)

"""The loadings of stored programs, for the genes that an object has now."""

import pandas as pd

from .._messages import InputError, option
from .._results.lookup import again
from .._results.programs import columns_of
from .._results.stored import Stored
from .modalities import feature_names


def loadings_of(programs: Stored) -> pd.DataFrame:
    """Return the genes of each modality in turn × programs. A gene that took no part has zeros."""
    if programs.tool != "programs":
        cause = f"{programs.key!r} holds the scores of another cohort's programs, and no loadings."
        raise InputError(cause, "Use the result of programs in that cohort.")
    if programs.params.get("use_rep") not in (None, "X"):
        raise InputError(
            f"{programs.key!r} was found with " + option("use_rep") + ", so it has no genes.",
            "Leave that out. " + again(programs),
        )
    names = feature_names(programs.adata)
    if "loadings" not in programs:
        return columns_of(programs, "varm", names)
    stored: pd.DataFrame = programs["loadings"].set_index("feature")
    if not stored.index.equals(names):
        stored = stored[~stored.index.duplicated()].reindex(names, fill_value=0)
    return stored

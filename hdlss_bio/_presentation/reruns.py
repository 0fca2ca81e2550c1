"""What to rerun with, when the clusters line up with a column of the sample sheet."""

from .._results.lookup import Result

# A column with at most this many samples for each value may name patients rather than batches.
_MAX_REPLICATES = 4


def reruns(row: Result, params: Result) -> dict[str, str]:
    """Map the arguments of discover that could deal with a column to when each is right.

    ``row`` is the column's row in a table of associations, and ``params`` are discover's.
    """
    # Dates of their own are no covariate, and nor is a column that some samples lack.
    if row["adjusted_for"] or row["kind"] == "dates" or row["n_samples"] < params["n_obs"]:
        return {}
    # These are worked out for the test, and are no columns of the sheet.
    if row["measured"] and row["column"].endswith(("mean level", "modalities measured")):
        return {}
    found = {}
    is_small = row["n_samples"] <= _MAX_REPLICATES * row["n_categories"]
    if is_small and params.get("subject") is None:
        found["subject"] = "it names patients or donors with several samples each"
    return found | {"covariates": "it is technical"}

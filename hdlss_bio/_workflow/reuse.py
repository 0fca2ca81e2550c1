"""Which of a user's stored results can stand in for a step."""

from .._checks import covariate_names
from .._results.record import fields_now
from .._results.stored import Stored, stored_results
from .analysis import Analysis
from .steps import CLUSTERS, Step


def earlier_results(analysis: Analysis, step: Step, groupby: str | None) -> list[Stored]:
    """Return the results of a step's tool for ``groupby`` in these data, the preferred first."""
    results = [
        result
        for result in stored_results(analysis.adata, [step.tool]).values()
        if result.params.get("groupby") == groupby
        and result.params["n_vars"] == analysis.adata.n_vars
        and not result.change()
    ]
    return sorted(results, key=lambda result: not step.is_preferred(result))


def still_fits(analysis: Analysis, step: Step, result: Stored) -> bool:
    """Tell whether an earlier result is whole, and describes its subject as that is now."""
    n_fields = len(list(fields_now(result.adata, result)))
    if result.is_superseded or n_fields < len(result["fields"]):
        return False
    if step.about == CLUSTERS and _has_other_labels(analysis, step, result):
        return False
    if step.about not in (CLUSTERS, None) and result.parent is None:
        return False
    for name in step.same_as_discover:
        ours = covariate_names(analysis.params.get(name))
        if set(covariate_names(result.params.get(name))) != set(ours):
            return False
    return step.fits(analysis, result)


def _has_other_labels(analysis: Analysis, step: Step, result: Stored) -> bool:
    """Tell whether the clusters, or the labels that the result made from them, have changed."""
    harmless = ("",) if step.holds_names else ("", "names")
    columns = [analysis.key]
    if f"obs/{result.key}" in list(result["fields"]):
        columns.append(result.key)
    return any(result.change(column) not in harmless for column in columns)

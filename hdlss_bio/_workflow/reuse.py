"""Which of a user's stored results can stand in for a step."""

from .._checks import covariate_names
from .._results.record import fields_now
from .._results.stored import Stored, stored_results
from .analysis import Analysis
from .steps import STEPS


def earlier_results(analysis: Analysis, tool: str) -> list[Stored]:
    """Return a tool's results for this column of labels and these data, the preferred first."""
    results = [
        result
        for result in stored_results(analysis.adata, [tool]).values()
        if result.column == analysis.key
        and result.params["n_vars"] == analysis.adata.n_vars
        and not result.change()
    ]
    return sorted(results, key=lambda result: not STEPS[tool].is_preferred(result))


def still_fits(analysis: Analysis, result: Stored) -> bool:
    """Tell whether an earlier result is whole, and describes the clusters as they are now."""
    step = STEPS[result.tool]
    n_fields = len(list(fields_now(result.adata, result)))
    if result.is_superseded or n_fields < len(result["fields"]):
        return False
    harmless = ("",) if step.holds_names else ("", "names")
    columns = [analysis.key]
    if f"obs/{result.key}" in list(result["fields"]):
        columns.append(result.key)
    if any(result.change(column) not in harmless for column in columns):
        return False
    for name in step.same_as_discover:
        ours = covariate_names(analysis.params.get(name))
        if set(covariate_names(result.params.get(name))) != set(ours):
            return False
    return step.fits(analysis, result)

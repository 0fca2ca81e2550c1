"""The order of the page's sections, by their weight for one result, and which start open."""

from .._workflow import STEPS, Results

# The templates that show discover's own result.
_OF_DISCOVER = ("studies", "beside", "modalities", "gaps", "levels", "pca", "outliers")
_LAST = ("methods", "paper")
_MOST_OPEN = 2


def section_order(found: Results) -> tuple[list[str], list[str]]:
    """Return the names of all templates in order, and of those that are not folded."""
    leading = _leading(found)
    of_steps = [name for step in STEPS.values() for name in step.sections]
    order = dict.fromkeys([*leading, *of_steps, *_OF_DISCOVER, *_LAST])
    return list(order), leading[:_MOST_OPEN]


def _leading(found: Results) -> list[str]:
    """Return the sections that bear most on the answer: first what would overturn it."""
    survival = found.sheet.survival
    has_weight = {
        "programs": found.leads_with_programs,
        "sheet": bool(found.sheet.warned_of) and not found.leads_with_programs,
        "studies": bool(found.in_studies),
        "markers": found.verdict == "distinct" or (not found.programs and found.n_clusters > 1),
        "survival": bool(survival and survival["is_significant"]),
        "beside": bool(found.rare) or any(not row.division.note for row in found.divisions),
    }
    return [name for name, matters in has_weight.items() if matters]

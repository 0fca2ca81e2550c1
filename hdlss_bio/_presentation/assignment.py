"""The answer of assign in one line, for the command and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

from .._checks import counted
from .._wording import short

_Rows = Sequence[Mapping[str, Any]]


def headline(subtypes: _Rows, samples: _Rows, is_cohort: bool) -> str:
    """Say what one sample is, or how far a cohort's subtypes replicate."""
    n_labelled = sum(one["label"] is not None for one in samples)
    if not n_labelled:
        return "No sample can be given a subtype" if samples[1:] else "No subtype can be given"
    if len(samples) == 1:
        percent = int(100 * samples[0]["confidence"])
        return f"Subtype {short(samples[0]['label'], 40)}, with a probability of {percent}%"
    verdicts = [row["verdict"] for row in subtypes]
    n_reappear = sum(bool(row["reappears"]) for row in subtypes)
    n_agree = sum(text.startswith("its genes agree") for text in verdicts)
    if n_reappear:
        verb = "reappears" if n_reappear == 1 else "reappear"
        return f"{_some(n_reappear, len(subtypes)).capitalize()} {verb}"
    if n_agree:
        which = _some(n_agree, len(subtypes))
        return f"The genes of {which} agree, but no group is shown to stand out"
    if not is_cohort or all("too few" in text for text in verdicts):
        return f"{counted(n_labelled, 'sample')} labelled, too few to test the subtypes"
    return "The subtypes are not shown to replicate"


def _some(count: int, total: int) -> str:
    if count < total:
        return f"{count} of the {total} subtypes"
    return "both subtypes" if total == 2 else f"all {total} subtypes"

"""The comparisons of markers and pathways: their sides, their models, and which may be tested."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import check_choice, listing
from .._core.base.refit import basis_of_rows
from .._core.base.types import Bools, Floats
from .._core.genes.exact import Strata
from .._core.genes.moderated import Model, two_sides
from .._results.lookup import params_behind
from .._results.record import spelled
from .._results.sheet import find_in_sheet, sample_sheet
from .._results.validity import VALID, grounds_for_tests
from .._sample_sheet.subjects import repeated_patients, subject_codes
from .groups import Groups, require_contrast
from .job import Job

logger = logging.getLogger("hdlss_bio")

FDR = 0.05
# These are stored and shown in the report, so they name no function and no group.
_WHY = "Clusters are made to differ in these same genes, so a test finds markers even in noise."
_NOTES = {
    "known": "The p-values take the groups as known in advance. They do not hold for clusters that "
    "were found in these same data.",
    "gap": "The p-values hold because a gap sets each side apart from all other samples.",
    "overlap": f"No p-values: no gap parts one of the sides from a neighbouring cluster. {_WHY} "
    "Join the clusters that overlap, or look for a gap in more samples.",
    "unchecked": f"No p-values: these are clusters, and no stored test shows a gap round them. "
    f"{_WHY} Use clusters that discover calls distinct.",
    "part": "No p-values: a side holds only a part of a cluster. Where that cluster was cut, the "
    "part differs from any other group in every gene that follows the cut. Compare whole clusters.",
    "alike": "No p-values: the groups follow a clustering of these same data, and no gap was shown "
    f"round them. {_WHY} If they were known in advance, add their column before clustering.",
    "assigned": "No p-values: the signature's genes made these labels, so they differ even in one "
    "population. Tests need a new cohort in which the groups reappear with a gap, and nine in "
    "ten samples get a label.",
    "lost": "No p-values: the clusters were found with a column of subjects that the sample sheet "
    "no longer has. Put it back.",
    "few": "No p-values: a test needs two independent samples on each side, and some variation "
    "that the covariates and subjects leave. Add samples, or adjust for fewer columns.",
}


@dataclass(frozen=True)
class Comparison:
    """A group against the rest, or against another group."""

    group: str
    reference: str
    """Empty for the rest."""
    modality: str
    inside: Bools
    """Among the samples of that modality."""
    outside: Bools
    covariates: Floats
    model: Model | None
    is_tested: bool
    note: str
    """Why the p-values hold; or why there are none, and what would help."""

    def strata(self, *more: Floats) -> Strata:
        """Return the strata for an exact test, by the covariates and any ``more`` columns."""
        assert self.model is not None
        return Strata.of(self.model, np.column_stack([self.covariates, *more]))


def subject_behind(job: Job, groupby: str, given: str | None) -> str | None:
    """Return the column of subjects ``given``, or by default that of the labels' result."""
    return params_behind(job.adata, groupby).get("subject") if given is None else given


def read_comparisons(
    job: Job, groupby: str, groups: Groups, reference: object, subject: str | None
) -> list[list[Comparison]]:
    """Set each group against the rest or the ``reference``, for each of the job's tables."""
    against = "" if reference is None else spelled(reference)
    if reference is not None:
        check_choice("reference", against, groups.names)
    members = {name: groups.codes == code for code, name in enumerate(groups.names)}
    others = members.pop(against, groups.codes >= 0)
    sides = [(inside, others & ~inside) for inside in members.values()]
    grounds: Sequence[str] = grounds_for_tests(job.adata, groupby, sides)
    is_inherited = subject == subject_behind(job, groupby, None)
    if subject and is_inherited and find_in_sheet(job.adata, subject) is None:
        subject = None
        grounds = ["lost"] * len(sides)
    subjects = subject_codes(job.adata, subject)
    doubt = _about_patients(job, groupby) if subject is None else ""
    found: list[list[Comparison]] = [[] for _ in job.tables]
    for name, (first, second), ground in zip(members, sides, grounds, strict=True):
        used = first | second if against else slice(None)
        require_contrast(job, groupby, basis_of_rows(job.basis[used]), first[used])
        for table, own in zip(job.tables, found, strict=True):
            inside, outside = first[table.rows], second[table.rows]
            covariates = job.basis[table.rows, 1:]
            model = two_sides(inside, outside, covariates, subjects[table.rows])
            is_tested = ground in VALID and model is not None and min(model.sizes) > 1
            note = (
                _NOTES["few" if ground in VALID and not is_tested else ground] + doubt * is_tested
            )
            own.append(
                Comparison(
                    name, against, table.name, inside, outside, covariates, model, is_tested, note
                )
            )
    return found


def _about_patients(job: Job, groupby: str) -> str:
    allowed_for = {groupby, *(job.design.names if job.design else ())}
    names = [name for name in repeated_patients(sample_sheet(job.adata)) if name not in allowed_for]
    if not names:
        return ""
    return (
        f" The samples were taken as independent, but some share a value of {names[0]!r}. If that "
        "names patients, give it as the subject."
    )


def comparison_rows(comparisons: Sequence[Comparison], adjusted: Sequence[Floats]) -> pd.DataFrame:
    """Return the stored table, given each comparison's adjusted p-values, and log its notes."""
    rows = []
    for one, pvalues in zip(comparisons, adjusted, strict=True):
        sizes = one.model.sizes if one.model else (one.inside.sum(), one.outside.sum())
        rows.append(
            {
                "group": one.group,
                "reference": one.reference,
                "n": int(sizes[0]),
                "n_reference": int(sizes[1]),
                "paired": bool(one.model and one.model.is_paired),
                "tested": one.is_tested,
                "n_significant": int(np.sum(pvalues <= FDR)),
                "note": one.note,
                **({"modality": one.modality} if one.modality else {}),
            }
        )
    against = repr(comparisons[0].reference) if comparisons[0].reference else "the rest"
    for note in dict.fromkeys(one.note for one in comparisons):
        names = dict.fromkeys(one.group for one in comparisons if one.note == note)
        logger.info("%s against %s. %s", listing(names), against, note)
    return pd.DataFrame(rows)


def by_group(table: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    """Order the rows by group and rank, so that the modalities take turns."""
    places = pd.Index(groups.names).get_indexer(pd.Index(table["group"]))
    return table.iloc[np.lexsort((table["rank"], places))]

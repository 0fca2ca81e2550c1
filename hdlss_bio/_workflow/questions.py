"""The headline, the four questions and the next step, as the page and the command give them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._checks import counted
from .._presentation import programs
from .._presentation.carriers import RARE
from .._presentation.rare import DOUBT, about_rare_group, in_headline
from .._wording import series, short
from .results import Linked, Results

_MOST_CLUSTERS = 4
_MOST_SIZES = 8
_MOST_NAMED = 3
_MOST_DIVISIONS = 2


@dataclass(frozen=True)
class Question:
    """A question and its answer, in plain text that may hold users' names."""

    question: str
    answer: str


def headline(found: Results) -> str:
    """Say what was found in one short line, without a full stop."""
    result = found.of("programs")
    if result is None or not found.leads_with_programs:
        return found.answer.short_headline
    varying = programs.headline(result["table"])
    if found.rare:
        return varying + in_headline([row.division.note for row in found.rare])
    if found.verdict == "overlapping":
        return f"{varying}; the {found.n_clusters} clusters overlap"
    return f"{varying}; no evidence of subtypes"


def questions(found: Results) -> list[Question]:
    """Answer the four questions, as far as they apply, and that on survival."""
    answers = {
        "Are there subtypes?": _whether(found),
        "How many?": _how_many(found),
        "Are they real?": _how_real(found),
        "What marks them?": _markers(found),
        "Rare groups?": _rare(found),
        "Survival?": _survival(found),
    }
    if found.leads_with_programs:
        answers = {"What varies?": _programs(found), **answers}
    texts = {question: " ".join(filter(None, parts)) for question, parts in answers.items()}
    return [Question(question, text) for question, text in texts.items() if text]


def next_step(found: Results) -> str:
    """Say what would add most to this result."""
    recorded = [row for row in found.sheet.tested if not row["measured"]]
    if doubts := [row for row in found.sheet.warned_of if row["reruns"]]:
        name = short(doubts[0]["column"], 40)
        return f"Decide whether “{name}” is technical. If it is, adjust for it and run again."
    check = "" if recorded else "Add a sample sheet with batches and dates, to rule those out. "
    if found.verdict == "distinct":
        return f"{check}Look for the same groups in a second cohort, with assign."
    if found.leads_with_programs:
        return (
            f"{check}Use the programs' scores, and not cluster labels, to describe the samples. "
            "See whether they hold in a second cohort, with assign."
        )
    if found.verdict == "overlapping":
        return f"{check}See whether the clusters' genes agree in a second cohort, with assign."
    return (
        "If you have groups in mind, such as treated and untreated, test them directly with "
        "diproperm or the command test, which can find much smaller differences."
    )


def _programs(found: Results) -> Iterator[str]:
    first = found.programs[0]
    ends = (("high", first.genes_up), ("low", first.genes_down))
    genes = [f"{series(map(short, names[:_MOST_NAMED]))} {end}" for end, names in ends if names]
    yield "Programs are sets of genes that rise and fall together."
    if genes:
        share = programs.percent(first.variance_explained)
        yield f"The largest ({share}) has {' against '.join(genes)}."
    yield programs.about_clusters(found.programs)


def _whether(found: Results) -> Iterator[str]:
    answer = found.answer
    if found.verdict == "distinct":
        yield "Yes."
    elif found.leads_with_programs and found.n_clusters > 1:
        yield f"{answer.verdict}."
    elif found.verdict == "none":
        yield "None was found."
    # Beside other modalities, the events are told of in the section on those.
    yield answer.test_of_all if len(found.result.get("modalities", ())) > 1 else answer.structure
    if found.verdict == "none" and found.n_clusters == 1:
        yield (
            "This does not show that there are none: a subtype can be missed if its differences "
            "are small or lie in few genes."
        )


def _how_many(found: Results) -> Iterator[str]:
    if found.n_clusters > 1:
        sizes = np.bincount(found.clusters.codes)
        if len(sizes) <= _MOST_SIZES:
            each = series(f"{size:,}" for size in sizes)
        else:
            each = f"{sizes.min():,} to {sizes.max():,}"
        yield f"{found.n_clusters} clusters, of {each} samples."
        yield found.answer.runner_up
    if found.nested:
        yield f"Gaps divide clusters further: {_divisions(found.nested)}."
    if others := [row for row in found.beside if row.division.note != RARE]:
        lead = "Another split has" if len(others) == 1 else "Other splits have"
        yield f"{lead} a gap: {_divisions(others)}."
    if found.lone_outliers.any():
        names = [f"“{short(name, 40)}”" for name in found.adata.obs_names[found.lone_outliers]]
        who = series(names) if len(names) <= _MOST_NAMED else counted(len(names), "sample")
        verb = "lies" if len(names) == 1 else "lie"
        yield f"{who} {verb} far from the rest, and took no part in the search."


def _divisions(rows: list[Linked]) -> str:
    """List the first few, each with its sizes and with what may explain it."""
    texts = []
    for row in rows[:_MOST_DIVISIONS]:
        one = row.division
        links = [f"it follows “{short(link['column'], 40)}”" for link in row.matches[:1]]
        remarks = "; ".join(filter(None, [one.note, *links]))
        front = f"{short(one.name)} into " if one.is_nested else ""
        texts.append(front + one.sizes_text + (f" ({remarks})" if remarks else ""))
    if more := len(rows) - len(texts):
        texts.append(f"and {more} more")
    return "; ".join(texts)


def _how_real(found: Results) -> Iterator[str]:
    if found.n_clusters == 1:
        return
    yield found.answer.gaps
    yield found.answer.notes
    if not found.leads_with_programs:
        yield found.answer.stability
    yield from found.in_studies[:_MOST_CLUSTERS]
    sheet = found.sheet
    recorded = [row for row in sheet.tested if not row["measured"]]
    if found.structure != "yes" or any(row["is_significant"] for row in recorded):
        return
    if recorded:
        yield f"No column of the sample sheet is linked to them ({len(recorded)} tested)."
    else:
        yield "There is no sample-sheet column to check them against."
    yield "An unrecorded batch would look the same."


def _markers(found: Results) -> Iterator[str]:
    if not found.markers:
        return
    each = [
        f"{short(name)}: {', '.join(short(row['label']) for row in rows[:_MOST_NAMED])}"
        for name, rows in list(found.markers.items())[:_MOST_CLUSTERS]
    ]
    more = len(found.markers) - _MOST_CLUSTERS
    yield "Cluster " + ". Cluster ".join(each) + "."
    if more > 0:
        yield f"The markers of {counted(more, 'more cluster')} are in the table."
    result = found.of("markers")
    if result and not result["comparisons"]["tested"].any():
        yield "They are ranked, and have no p-values."


def _rare(found: Results) -> Iterator[str]:
    if not found.rare:
        return
    yield about_rare_group(found.adata, found.rare[0].division)
    if more := len(found.rare) - 1:
        yield f"There {'is' if more == 1 else 'are'} {more} more, among the other splits."
    yield DOUBT


def _survival(found: Results) -> Iterator[str]:
    test = found.sheet.survival
    if test is None:
        return
    if found.n_clusters > 1 and test["reason"]:
        yield f"The clusters were not compared: “{test['column']}” {test['reason']}."
    elif found.n_clusters > 1:
        verdict = "It differs" if test["is_significant"] else "No evidence that it differs"
        p = test["p_text"] + ", from few events" * test["is_rough"]
        yield f"{verdict} between the clusters (log-rank {p})."
    tested = found.of("program_associations")
    if found.programs and tested and "hazards" in tested and tested["hazards"]["pvalue"].count():
        linked = [one.name.lower() for one in found.programs if one.survival]
        yield f"It is linked to {series(linked)}." if linked else "No program is linked to it."

"""What the command ``discover`` prints of its result."""

import shlex
import textwrap
from collections.abc import Iterator
from typing import Any

import click
import pandas as pd

from .._checks import counted, listing
from .._presentation.hazards import comparison, ratio_text
from .._presentation.verdicts import gap_text, judged_nodes
from .._results.lookup import Result
from .._results.sheet import sheet_column
from .._wording import short
from .._workflow import Results
from .._workflow.results import Linked
from .._workflow.sheet import SampleSheet

_WIDTH = 100
_FLAGS = {"covariates": "--adjust", "subject": "--subject"}
_MOST_WARNINGS = 5
_MOST_PAIRS = 3
_MOST_DIVISIONS = 5


def print_summary(found: Results, classes: str | None, also_known: str | None = None) -> None:
    """Print the answer, its agreement with any known ``classes``, and warnings on other columns."""
    click.echo("\n" + _answer(found))
    for is_nested, lead in ((True, "Groups within clusters"), (False, "Other splits with a gap")):
        if texts := [
            _division(row) for row in found.divisions if row.division.is_nested == is_nested
        ]:
            more = [f"and {len(texts) - _MOST_DIVISIONS} more"] * (len(texts) > _MOST_DIVISIONS)
            listed = "; ".join(texts[:_MOST_DIVISIONS] + more)
            click.echo(textwrap.fill(f"{lead} (see splits.csv): {listed}.", _WIDTH))
    if len(table := found.result.get("modalities", ())) > 1:
        said = (
            f"{short(x.modality)} (weight {x.weight:.0%}), {x.alone}" for x in table.itertuples()
        )
        click.echo(textwrap.fill(f"Each modality alone: {'; '.join(said)}.", _WIDTH))
    if found.n_clusters == 1:
        click.echo("With one cluster there are no markers, and no signature.")
    if classes is not None:
        known = sheet_column(found.adata, "classes", classes)
        click.echo("\n" + _agreement(known, found.adata.obs[found.key]))
    for text in _column_warnings(found.sheet, {classes, also_known}):
        click.echo(f"Warning: {text}", err=True)


def _division(row: Linked) -> str:
    one = row.division
    lines_up = [f"follows {short(link['column'])!r}" for link in row.follows if link["lines_up"]]
    notes = ", ".join(filter(None, [one.note, *lines_up[:1]]))
    name = f"{short(one.name)} into" if one.is_nested else f"{one.name},"
    return f"{name} {one.sizes_text}" + f" ({notes})" * bool(notes)


def _answer(found: Results) -> str:
    """Return the headline, the evidence for it, and the tree."""
    answer = found.answer
    result = found.result
    # A p-value stays on one line.
    details = (
        part.replace("p = ", "p\0=\0").replace("p ≤ ", "p\0<=\0")
        for part in (*answer.details, *_survival(found.sheet))
    )
    lines = [f"{answer.headline}.", *(textwrap.fill(part, _WIDTH) for part in details)]
    if len(result["tree"]) > 1:
        lines += ["", *_branch(judged_nodes(result), 0, "", "")]
    # Not every console has the sign.
    return "\n".join(lines).replace("≤", "<=").replace("\0", " ")


def _branch(nodes: pd.DataFrame, node: int, lead: str, indent: str) -> Iterator[str]:
    row = nodes.iloc[node]
    size = counted(row["size"], "sample")
    yield lead + (
        f"{size}, two sides: {gap_text(row)}"
        if row["split_order"]
        else f"cluster {row['cluster']}: {size}"
    )
    children = nodes["node"][nodes["parent"] == node]
    for child, (twig, trunk) in zip(children, [("|-- ", "|   "), ("`-- ", "    ")], strict=False):
        yield from _branch(nodes, child, indent + twig, indent + trunk)


def _survival(sheet: SampleSheet) -> Iterator[str]:
    test = sheet.survival
    if test and test["reason"]:
        yield f"Survival was not compared: {test['column']!r} {test['reason']}."
    elif test and sheet.result:
        verdict = "It differs" if test["is_significant"] else "No evidence that it differs"
        p = test["p_text"] + ", from few events" * test["is_rough"]
        yield f"Survival: {verdict} between the clusters (log-rank {p})."
        yield from _hazards(sheet.result)


def _hazards(result: Result) -> Iterator[str]:
    """Give the first few hazard ratios, and what a reader of them must know."""
    pairs, covariates = result["hazards"], result["params"]["survival_covariates"]
    if result["cox"]["proportional"].size:
        texts = [
            f"{comparison(row)}: " + (row["reason"] or ratio_text(row))
            for row in pairs[:_MOST_PAIRS].to_dict("records")
        ]
        adjusted = "" if covariates is None else f", adjusted for {listing(covariates)}"
        more = "; the others are in hazards.csv" * (len(pairs) > _MOST_PAIRS)
        yield f"Hazard ratios (95% interval){adjusted}. {'; '.join(texts)}{more}."
    if result["cox"]["note"]:
        yield result["cox"]["note"]


def _column_warnings(sheet: SampleSheet, known: set[str | None]) -> Iterator[str]:
    """Warn of the columns that line up with the clusters, except those of ``known`` classes."""
    rows = [row for row in sheet.tested if row["lines_up"] and row["column"] not in known]
    for row in rows[:_MOST_WARNINGS]:
        name = row["column"]
        what = f"each sample's {name!r}" if row["measured"] else repr(name)
        text = f"The clusters line up with {what} (strength {row['strength']:.2f} of 1)."
        for argument, when in row["reruns"].items():
            text += (
                f" If {when}, run again with {_FLAGS[argument]} {shlex.quote(short(name, 200))}."
            )
        yield text + " It was adjusted for, which removes only a shift." * row["adjusted_for"]
    if more := len(rows[_MOST_WARNINGS:]):
        yield f"They line up with {counted(more, 'more column')}: see associations.csv."


def _agreement(classes: "pd.Series[Any]", labels: "pd.Series[Any]") -> str:
    """Set known classes beside the clusters."""
    from .. import metrics

    if not (known := classes.notna()).any():
        return f"No sample has a value in {classes.name!r}."
    table = metrics.confusion(classes[known], labels[known])
    index = metrics.adjusted_rand(classes[known], labels[known])
    return f"Known classes by cluster (adjusted Rand index {index:.2f}):\n{table.to_string()}"

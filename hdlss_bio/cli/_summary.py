"""What the command ``discover`` prints: the verdict, what it assumed, and its warnings."""

import shlex
import textwrap
from collections.abc import Iterable, Iterator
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
from .._workflow.questions import headline, next_step, questions
from .._workflow.sheet import SampleSheet
from ._terminal import Held

_WIDTH = 100
_FLAGS = {"covariates": "--adjust", "subject": "--subject"}
_MOST_WARNINGS = 5
_MOST_PAIRS = 3
_MOST_PROGRAMS = 3
# Not every console has these signs.
_PLAIN = str.maketrans({"≤": "<=", "“": "'", "”": "'", "−": "-", "ρ": "rho", "\0": " "})


def print_summary(found: Results, held: Held, verbose: bool) -> None:
    """Print the verdict, and then what was held back while it was reached."""
    answers = [f"{one.question} {one.answer}" for one in questions(found)]
    if found.sheet.survival and found.sheet.result and not found.sheet.survival["reason"]:
        answers += _hazards(found.sheet.result)
    answers += _modalities(found)
    blocks = [_wrapped([f"{headline(found)}."]), _wrapped(answers)]
    if found.leads_with_programs or verbose:
        blocks.append(_wrapped(_programs(found, None if verbose else _MOST_PROGRAMS)))
    if verbose:
        blocks += _details(found)
    for classes in found.analysis.known_classes[:1]:
        known = sheet_column(found.adata, "classes", classes)
        blocks.append(_agreement(known, found.adata.obs[found.key]))
    if held.assumptions:
        blocks.append("Assumed:\n" + "\n".join(f"  {line}" for line in _in_brief(held.assumptions)))
    blocks.append(_wrapped([f"Next: {next_step(found)}"]))
    click.echo("\n" * verbose + "\n\n".join(filter(None, blocks)))
    for text in (*held.warnings, *(f"Warning: {one}" for one in _column_warnings(found.sheet))):
        click.echo(text, err=True)


def _wrapped(paragraphs: Iterable[str]) -> str:
    # A p-value stays on one line.
    unbroken = (one.replace("p = ", "p\0=\0").replace("p ≤ ", "p\0<=\0") for one in paragraphs)
    lines = (
        textwrap.fill(one, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for one in unbroken
    )
    return "\n".join(lines).translate(_PLAIN)


def _in_brief(lines: list[str]) -> list[str]:
    """Give advice that is repeated for each modality or study only once."""
    return [
        line for at, line in enumerate(lines) if not (line.startswith("If ") and line in lines[:at])
    ]


def _programs(found: Results, most: int | None) -> Iterator[str]:
    shown = found.programs[:most]
    yield from (one.line for one in shown)
    if more := len(found.programs) - len(shown):
        yield f"And {counted(more, 'smaller program')}: see programs.csv."


def _details(found: Results) -> Iterator[str]:
    if found.n_clusters > 1:
        yield "\n".join(_branch(judged_nodes(found.result), 0, "", "")).translate(_PLAIN)
    yield _wrapped(
        f"{row.division.title}: {row.division.sizes_text}, {row.division.gap_text}."
        for row in found.divisions
    )


def _modalities(found: Results) -> Iterator[str]:
    table = found.result.get("modalities", ())
    if len(table) > 1:
        said = (
            f"{short(x.modality)} (weight {x.weight:.0%}), {x.alone}" for x in table.itertuples()
        )
        yield f"Each modality alone: {'; '.join(said)}."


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


def _column_warnings(sheet: SampleSheet) -> Iterator[str]:
    """Warn of the columns that line up with the clusters."""
    rows = sheet.warned_of
    for row in rows[:_MOST_WARNINGS]:
        name = row["column"]
        what = f"each sample's {row['quoted'].translate(_PLAIN)}" if row["measured"] else repr(name)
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

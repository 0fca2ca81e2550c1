"""Which columns of a table are the samples: as a pipeline lays them out, or as the caller says."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..._checks import counted, listing
from ..._inputs.headings import (
    BREAKS,
    halves,
    is_annotation_heading,
    letters,
    looks_like_sample,
    matches,
    measure_words,
    same_series,
    scale_named,
)
from ..._messages import UnknownKeyError, option
from .._request import Request
from .table import Table

# Sample names, by the number of their column.
Samples = dict[int, str]

# More columns than this are not annotation, but samples that were not asked for.
_MOST_ANNOTATION = 100


@dataclass
class TableHead:
    """What tells one pipeline's table from another's."""

    header: list[str]
    first_rows: list[list[str]] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)  # the lines above the header
    measures: dict[str, Samples] = field(default_factory=dict)  # from a header of two lines

    @cached_property
    def _spelled(self) -> list[str]:
        return [letters(heading) for heading in self.header[:_MOST_ANNOTATION]]

    def find(self, *headings: str) -> int | None:
        """Return the column of the first of these headings, however R or a user respelled it."""
        spelled = self._spelled
        return next((spelled.index(h) for h in map(letters, headings) if h in spelled), None)

    def heading(self, *headings: str) -> str | None:
        """Return the first of these headings, as the file spells it."""
        column = self.find(*headings)
        return None if column is None else self.header[column]


@dataclass
class Plan:
    """How to read a table. Columns that belong to no sample are annotation."""

    format: str
    samples: Samples
    measure: str = ""  # what the samples' columns hold, if the table offers a choice
    measures: dict[str, Samples] = field(default_factory=dict)
    left_out: set[int] = field(default_factory=set)
    name_column: str | None = None
    columns_are_known: bool = True
    scale: str = ""  # of the values, if the measure has no name that tells it
    sample_column: int | None = None  # of a long table
    finish: Callable[[Table, "Plan", Request], None] | None = None

    def apply(self, table: Table, request: Request) -> Table:
        """Name the samples of a table that was read by this plan."""
        table.header = [self.samples[j] for j in table.positions]
        if self.format:
            table.format, table.side = self.format, "columns"
        table.name_column, table.columns_are_known = self.name_column, self.columns_are_known
        table.columns_were_chosen = True
        table.scale = self.scale or scale_named(self.measure or _shared_part(request))
        if self.measure:
            others = [name for name in self.measures if name != self.measure]
            hint = ("; for another measure, give " + option("columns", others[0])) if others else ""
            request.note(
                f"The layout is {self.format}'s. The values are {self.measure!r}" + hint + "."
            )
        if self.left_out:
            request.note(f"Left out {counted(len(self.left_out), 'other column')}.")
        if self.finish:
            self.finish(table, self, request)
        return table


def _shared_part(request: Request) -> str:
    """Return the one pattern, such as "LFQ intensity *", that chose the samples."""
    return request.columns[0] if len(request.columns) == 1 else ""


def measures_in(header: Sequence[str], names: Iterable[str], side: str) -> dict[str, Samples]:
    """Find the headings that have a measure's name in "front" of a sample's, or "behind" it."""
    names = list(names)
    # The longest name goes first, so that "Intensity" does not claim "S1 MaxLFQ Intensity".
    order = sorted(names, key=len, reverse=True)
    words = ([re.escape(word) for word in re.split(r"[\W_]+", name)] for name in order)
    choice = "|".join(f"({'[ ._/-]'.join(parts)})" for parts in words)
    form = (
        rf"(?:{choice})[ ._:-]+(?P<s>.+)" if side == "front" else rf"(?P<s>.+?)[ ._:-](?:{choice})"
    )
    pattern = re.compile(form, re.I)
    found: dict[str, Samples] = {name: {} for name in names}
    for j, heading in enumerate(header):
        if match := pattern.fullmatch(heading):
            groups = match.groups()[:-1] if side == "front" else match.groups()[1:]
            found[order[[group is None for group in groups].index(False)]][j] = match["s"]
    return {name: samples for name, samples in found.items() if samples}


def plan_by_measure(format: str, top: TableHead, measures: dict[str, Samples]) -> Plan:
    """Take the first measure, and leave out the samples' other columns."""
    measure, samples = next(iter(measures.items()))
    plan = Plan(format, samples, measure, measures)
    plan.left_out = _of_samples(top.header, samples)
    plan.left_out |= {j for other in measures.values() for j in other} - set(samples)
    return plan


def plan_as_asked(top: TableHead, known: Plan | None, request: Request) -> Plan:
    """Take the measure that ``columns`` names, or else the columns that it matches."""
    plan = known or Plan("", {})
    asked = letters(request.columns[0]) if len(request.columns) == 1 else None
    for measure, samples in (plan.measures or top.measures).items():
        if letters(measure) == asked:
            others = plan.left_out | set(plan.samples) | _of_samples(top.header, samples)
            measure = measure if known else ""
            return replace(plan, samples=samples, measure=measure, left_out=others - set(samples))
    samples = matching_columns(top.header, request)
    named = {j for j in samples if top.header[j] in request.columns}
    samples = {j: s for j, s in samples.items() if j in named or not is_annotation_heading(s)}
    rest = {j for j, h in enumerate(top.header) if j and j not in samples and h != plan.name_column}
    rest = {j for j in rest if not is_annotation_heading(top.header[j])}
    first = top.header[max(samples, default=0)]
    others = plan.left_out | set(plan.samples) | _of_samples(top.header, samples)
    others |= {j for j in rest if len(rest) > _MOST_ANNOTATION or same_series(first, top.header[j])}
    return replace(
        plan, samples=samples, measure="", left_out=others & rest, columns_are_known=True
    )


def matching_columns(header: Sequence[str], request: Request) -> Samples:
    """Return the columns that ``columns`` selects, named without the pattern's fixed part."""
    samples: Samples = {}
    for pattern in request.columns:
        found = matches(pattern, header)
        if not found:
            raise UnknownKeyError(
                option("columns", pattern) + " matches no heading.",
                f"Available: {listing(header, 20)}.",
                "A * stands for any text.",
            )
        samples |= _without_fixed_part(pattern, {j: header[j] for j in found})
    is_distinct = len(set(samples.values())) == len(samples)
    return {j: samples[j] if is_distinct else header[j] for j in sorted(samples)}


def _of_samples(header: Sequence[str], samples: Samples) -> set[int]:
    """Return the other columns whose heading holds a sample's name."""
    names = set(samples.values())
    return {
        j
        for j, heading in enumerate(header)
        if j
        and j not in samples
        and not is_annotation_heading(heading)
        and not names.isdisjoint(_pieces(heading))
    }


def _pieces(heading: str) -> Iterator[str]:
    for front, back in halves(heading[:200]):
        yield from (front, back)
        yield from (middle for middle, _ in halves(back))


def _without_fixed_part(pattern: str, found: Samples) -> Samples:
    """Turn "LFQ intensity S1" into "S1", but leave "S1", "Sample_1" and "TCGA-A1" whole."""
    fixed = re.split(r"[*?]", pattern)
    if len(fixed) == 1:
        return found
    front, back = fixed[0].rstrip(BREAKS), fixed[-1].lstrip(BREAKS)
    form = (f".{{{len(front)}}}[{BREAKS}]+" if front else "") + "(.+?)"
    form += f"[{BREAKS}]+.{{{len(back)}}}" if back else ""
    cut = {j: match[1] for j, name in found.items() if (match := re.fullmatch(form, name))}
    if len(cut) < len(found) or (not back and any(map(looks_like_sample, found.values()))):
        return found
    are_numbers = all(map(str.isdecimal, cut.values()))
    return found if are_numbers and not back and not measure_words(front) else cut

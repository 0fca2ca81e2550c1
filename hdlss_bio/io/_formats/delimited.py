"""Plain tables: CSV, TSV, the pipelines' tables, and worksheets written out as lines."""

import re
from dataclasses import replace

from ..._core.base.limits import MAX_SAMPLES
from ..._core.base.missing import MISSING
from ..._inputs.headings import is_annotation_heading, matches, names_say_samples, same_series
from ..._messages import option
from .._pipelines.diann import plan_diann
from .._pipelines.featurecounts import plan_featurecounts
from .._pipelines.fragpipe import plan_fragpipe
from .._pipelines.illumina import plan_illumina
from .._pipelines.maxquant import plan_maxquant
from .._pipelines.nanostring import plan_nanostring, skip_lane_attributes
from .._pipelines.spectronaut import plan_spectronaut
from .._pipelines.tcga import plan_gdc, plan_two_lines
from .._request import Request
from .._tables.long import plan_long
from .._tables.orientation import check_size
from .._tables.plan import Plan, TableHead, plan_as_asked
from .._tables.table import Table
from .text.body import read_body
from .text.layout import Layout, find_layout
from .text.limits import MAX_LONG_CELLS, limited
from .text.lines import Text
from .text.numbers import NUMBER_LIKE

_MOST_PIPELINE_COLUMNS = 10 * MAX_SAMPLES
_ENDS_IN_ID = re.compile(r"[a-z][ _.]ids?$", re.I)
_PIPELINES = (
    plan_two_lines,
    plan_featurecounts,
    plan_maxquant,
    plan_fragpipe,
    plan_diann,
    plan_spectronaut,
    plan_nanostring,
    plan_illumina,
    plan_gdc,
)


def read_delimited(text: Text, request: Request) -> Table:
    """Read a table whose separator, header and columns of text have to be found."""
    if request.header is None:
        skip_lane_attributes(text, request)
    layout = find_layout(text, request)
    header = layout.header
    plan = find_plan(TableHead(header, layout.first_rows, layout.titles, layout.measures), request)
    labels = declared_columns(header, request)
    if plan is None:
        # A long table has as many rows as single cells have, but few columns, and two of names.
        n_names = sum(not NUMBER_LIKE.fullmatch(c) for row in layout.first_rows[:1] for c in row)
        if len(header) > 10 or n_names < 2 or request.samples != "auto":
            _refuse_early(text, layout, request, len(header) - 1, False)
        else:
            _limit_long(text, layout, len(header))
        return read_body(
            text, layout, labels | _name_columns(layout, request), request, fixed=False
        )
    if len(plan.samples) > 1:
        _refuse_early(text, layout, request, len(set(plan.samples.values())), bool(plan.format))
    labels -= {j for j in plan.samples if header[j] in request.columns}
    if not plan.format and 0 in plan.samples and len(plan.samples) > 1:
        labels |= _name_columns(layout, request)
    layout.left_out = plan.left_out = plan.left_out - labels
    labels |= set(range(len(header))) - set(plan.samples) - plan.left_out
    layout.sample_column = plan.sample_column if plan.sample_column in labels else None
    if len(plan.samples) == 1:
        _limit_long(text, layout, len(header) - len(plan.left_out))
    # The rows of one column of values are not samples, wherever the caller sees those.
    own = replace(request, samples="columns") if len(plan.samples) == 1 else request
    return plan.apply(read_body(text, layout, labels, own, fixed=False), request)


def find_plan(top: TableHead, request: Request) -> Plan | None:
    """Return which columns to read, if a pipeline's layout or the caller says so."""
    # Genes across the top are the mark of no pipeline, and there may be very many of them.
    could_be_known = request.samples != "rows" and len(top.header) <= _MOST_PIPELINE_COLUMNS
    plans = (pipeline(top) for pipeline in _PIPELINES if could_be_known)
    known = next((plan for plan in plans if plan and plan.samples), None)
    if known is None and (long := plan_long(top, request)):
        return long
    return plan_as_asked(top, known, request) if request.columns else known


def declared_columns(header: list[str], request: Request) -> set[int]:
    """Return the columns that the caller, or their heading, marks as no measurement."""
    identifiers = {j for j, heading in enumerate(header[:20]) if _ENDS_IN_ID.search(heading)}
    if 2 * len(identifiers) > len(header[:20]):  # then the samples are named so
        identifiers = set()
    declared = {
        j
        for j, heading in enumerate(header)
        if (is_annotation_heading(heading) or j in identifiers) and heading not in request.keep
        if not (j and heading in request.in_sheets)
    }
    declared.update(j for j, heading in enumerate(header) if heading == request.name_column)
    return declared.union(*(matches(pattern, header) for pattern in request.annotation))


def _name_columns(layout: Layout, request: Request) -> set[int]:
    """Return the first filled column and any empty ones before it, unless it is a measurement."""
    columns = list(zip(*layout.first_rows, strict=False))
    first = next((j for j, cells in enumerate(columns) if any(cells) or layout.header[j]), 0)
    front = set(range(first + 1))
    if not columns or first + 1 >= len(layout.header):
        return front
    cells, heading = [cell for cell in columns[first] if cell not in MISSING], layout.header[first]
    if not cells or not all(map(NUMBER_LIKE.fullmatch, cells)):
        return front
    if is_annotation_heading(heading) or heading == request.name_column:
        return front
    if not heading and any(layout.header):
        return front
    is_whole = all(map(str.isdecimal, cells))
    could_be_names = is_whole and len(set(cells)) > 0.9 * len(cells)
    in_series = same_series(heading, layout.header[first + 1])
    if any(re.match(r"0\d", cell) for cell in cells) or (could_be_names and not in_series):
        request.warn(
            f"The first column ({heading!r}) holds whole numbers, which were read as names.",
            "If they are measurements, add a column of names in front.",
        )
        return front
    if heading and not in_series and request.name_column is None:
        request.warn(
            f"The first column ({heading!r}) holds numbers, which were read as measurements.",
            "If they are names, give " + option("name_column", heading) + ".",
        )
    return front - {first}


def _refuse_early(
    text: Text, layout: Layout, request: Request, n_columns: int, genes_in_rows: bool
) -> None:
    """Refuse single cells from the header, the first rows and the size of the file."""
    n_rows = int(text.size / (layout.row_length + 1)) if layout.row_length else 0
    side = "columns" if genes_in_rows else request.samples
    rows, columns = [row[0] for row in layout.first_rows], layout.header[1:101]
    if side == "auto" and names_say_samples(columns, rows):
        side = "columns"
    elif side == "auto" and names_say_samples(rows, columns):
        side = "rows"
    check_size(n_rows, n_columns, request, side=side, estimated=True)


def _limit_long(text: Text, layout: Layout, n_kept: int) -> None:
    """Refuse a long table whose names would not fit in memory."""
    layout.body = limited(text, layout.body, layout.sep, n_kept, MAX_LONG_CELLS)

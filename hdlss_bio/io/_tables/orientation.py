"""Which side of a table the samples are on, and whether there are too many."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

from ..._checks import listing
from ..._core.base.limits import MAX_DENSE_VALUES, MAX_SAMPLES, check_sample_limit, format_bytes
from ..._inputs.headings import names_say_samples
from ..._messages import InputError, option, text_of
from .._request import Request
from .._sheets.join import SampleSheet
from .._sheets.spellings import share_listed

# The shape decides only if one side is this many times longer than the other.
_CLEAR_RATIO = 2
# Room for error in a count of rows taken from the file's size, or of columns with annotation.
_MARGIN = 1.1


def check_size(
    n_rows: int, n_columns: int, request: Request, *, side: str = "", estimated: bool = False
) -> None:
    """Refuse a table, of which this much is known, if it has too many samples or values."""
    side = side or request.samples
    n_samples = {"rows": n_rows, "columns": n_columns}.get(side, min(n_rows, n_columns))
    if n_samples > MAX_SAMPLES * (_MARGIN if estimated else 1):
        rows = f"about {n_rows:,}" if estimated else f"at least {n_rows:,}"
        size = (
            f"The table has {n_columns:,} columns and {rows} rows, which would take "
            f"{format_bytes(8 * n_rows * n_columns)} of memory."
            if n_rows
            else ""
        )
        if side != request.samples:
            other = option("samples", other_side(side))
            size += f" If the samples are not the {side}, give " + other + "."
        check_samples(n_samples, size)
    if not estimated and n_rows * n_columns > MAX_DENSE_VALUES:
        raise InputError(
            f"The table has more than the limit of {MAX_DENSE_VALUES:,} values "
            f"({format_bytes(8 * MAX_DENSE_VALUES)} of memory).",
            "Save it as h5ad or zarr, which stay on disk; if these are single cells, aggregate "
            "them first.",
        )


def check_samples(n_samples: int, context: str = "") -> None:
    """Refuse too many samples, saying first what is known of the file."""
    try:
        check_sample_limit(n_samples)
    except ValueError as error:
        raise InputError(text_of(error), context) from None


def other_side(side: str) -> str:
    """Return "rows" for "columns", and the other way round."""
    return "rows" if side == "columns" else "columns"


def find_side(
    rows: Sequence[str], columns: Sequence[str], sheets: Sequence[SampleSheet], request: Request
) -> str:
    """Return "rows" or "columns", the side that the samples are on, and note why."""
    side, reason = (request.samples, "as asked")
    if side == "auto":
        side, reason = _from_names(rows, columns, sheets, request) or _from_shape(
            rows, columns, bool(sheets)
        )
    request.note(f"Samples are in {side}, " + reason + ".")
    return side


def _from_names(
    rows: Sequence[str], columns: Sequence[str], sheets: Sequence[SampleSheet], request: Request
) -> tuple[str, str] | None:
    """Find the side that a sample sheet, or another modality, lists at least half of."""
    lists: list[tuple[Callable[..., float], str]] = [
        *((sheet.share_of, "as the sample sheet shows") for sheet in sheets),
        *((partial(share_listed, names), "as their names show") for names in request.known_samples),
    ]
    for exact, (share_of, reason) in product((True, False), lists):
        in_rows, in_columns = (share_of(names, exact=exact) for names in (rows, columns))
        if max(in_rows, in_columns) >= 0.5:
            side = "rows" if in_rows > in_columns else "columns"
            return None if in_rows == in_columns else (side, reason)
    return None


def _from_shape(rows: Sequence[str], columns: Sequence[str], has_sheet: bool) -> tuple[str, str]:
    (side, short), (_, long) = sorted(
        [("columns", columns), ("rows", rows)], key=lambda pair: len(pair[1])
    )
    names_disagree = names_say_samples(long, short)
    check_samples(len(long if names_disagree else short))
    shape = f"{len(rows):,} rows and {len(columns):,} columns"
    by_sheet = "; the sample sheet does not settle it" if has_sheet else ", or a sample sheet"
    if len(long) < _CLEAR_RATIO * len(short) or names_disagree:
        either = option("samples", "rows") + " or " + option("samples", "columns")
        raise InputError(
            f"Cannot tell whether the samples are the rows ({listing(rows, 3)}) or the columns "
            f"({listing(columns, 3)}) of a table with {shape}.",
            "Give " + either + f"{by_sheet}.",
        )
    other = option("samples", other_side(side))
    return side, f"judging by the shape ({shape}); if not, give " + other

"""A Parquet file, written out as lines for the reader of text tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from ..._checks import listing
from ..._messages import InputError
from .._request import Request, cut_off
from .text.lines import Text, join

_BATCH_CELLS = 10**6


@contextmanager
def open_parquet(path: Path, request: Request) -> Iterator[Text]:
    """Open the table. The header is line 1."""
    try:
        parquet = import_module("pyarrow.parquet")
    except ImportError:
        raise InputError(
            "Reading Parquet needs the package pyarrow.",
            "Install it with: pip install 'hdlss-bio[parquet]'.",
            "Or give the table as text, such as DIA-NN's report.pg_matrix.tsv.",
        ) from None
    with path.open("rb") as stream:
        with _damage_explained():
            file = parquet.ParquetFile(stream)
        lines = enumerate(_lines(file, _columns(file.schema_arrow, request)), 1)
        text = Text(lines, unit="row", sep="\t", packed=path.stat().st_size)
        lengths = [len(line) + 1 for _, line in text.peek(1000)[1:]]
        text.size = file.metadata.num_rows * sum(lengths) / max(1, len(lengths))
        yield text


def _columns(schema: Any, request: Request) -> list[str]:
    """Return the plain columns, with the index that pandas stores last in front."""
    types = import_module("pyarrow.types")
    if nested := [field.name for field in schema if types.is_nested(field.type)]:
        request.note(f"Left out the columns that hold lists: {listing(nested)}.")
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    plain = [name for name in schema.names if name not in nested]
    return sorted(plain, key=lambda name: name not in index)


def _lines(file: Any, names: list[str]) -> Iterator[str]:
    compute = import_module("pyarrow.compute")
    yield join("" if name.startswith("__index_level_") else name for name in names)
    with _damage_explained():
        for batch in file.iter_batches(max(1, _BATCH_CELLS // max(1, len(names))), columns=names):
            cells = [_as_cells(batch.column(name)) for name in names]
            yield from compute.binary_join_element_wise(*cells, "\t").to_pylist()


def _as_cells(column: Any) -> Any:
    compute = import_module("pyarrow.compute")
    types = import_module("pyarrow.types")
    cells = column.cast("string").fill_null("")
    if types.is_floating(column.type) or types.is_integer(column.type):
        return cells
    return compute.replace_substring(
        compute.replace_substring_regex(cells, "[\t\r\n]", " "), '"', "'"
    )


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (import_module("pyarrow").ArrowException, OSError, KeyError) as error:
        raise cut_off(f"it cannot be read as Parquet ({error})") from error

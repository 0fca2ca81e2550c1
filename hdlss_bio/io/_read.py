"""The one entry point for reading a file."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd

from .._checks import UnknownKeyError, as_count, check_choice
from ._assemble import assemble
from ._detect import container, read_sheet, read_table
from ._formats.stored import read_h5ad, read_zarr
from ._request import Request
from ._sample_sheet import SampleSheet

_TABLES = ("text", "xlsx", "rds", "RData")
# The formats that each option applies to.
_APPLIES = {
    "sep": ("text",),
    "decimal": _TABLES,
    "header": ("text", "xlsx"),
    "name_column": _TABLES,
    "annotation": _TABLES,
    "missing": ("text", "xlsx"),
    "sheet": ("xlsx",),
    "r_object": ("rds", "RData"),
    "backed": ("h5ad", "zarr"),
}


def read(
    path: str | os.PathLike[str],
    *,
    samples: str = "auto",
    obs: str | os.PathLike[str] | pd.DataFrame | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    name_column: str | None = None,
    annotation: str | Sequence[str] = (),
    missing: str | Sequence[str] = (),
    sheet: str | None = None,
    r_object: str | None = None,
    obs_sheet: str | None = None,
    backed: bool | None = None,
) -> ad.AnnData:
    r"""Read a file of measurements into an AnnData of samples × genes.

    The format is told from the content: delimited text (also gzip, bzip2 or xz), xlsx, h5ad,
    zarr, GCT 1.2 and 1.3, GEO series matrix, GDS SOFT, featureCounts, .rds or .RData. What the
    reader decides is logged and recorded. Where it cannot tell, the error names the option to give.

    Parameters
    ----------
    path
        The file, or the folder of a zarr store.
    samples
        Where the samples are: ``"rows"``, ``"columns"`` or ``"auto"``, which decides from the
        format, the sample sheet or the shape.
    obs
        A sample sheet: a DataFrame, a table file or a series matrix, joined by sample name; or a
        CLS file, whose labels go to ``obs["class"]`` in order.
    sep
        The character between fields; ``"tab"`` and ``"space"`` may be spelled out.
    decimal
        The decimal mark, ``"."`` or ``","``. The other one may then separate thousands.
    encoding
        The encoding of text that has no byte-order mark. By default UTF-8, then Windows-1252.
    header
        The line or worksheet row that holds the column names, counted from 1; 0 if there is none.
    name_column
        The heading of the column that names the rows. By default the first column.
    annotation
        Headings of columns that hold numbers but are not measurements.
    missing
        Further cell contents that mean a missing value, such as ``"n.d."`` or ``"-999"``.
    sheet
        The worksheet to read, if a workbook has several tables.
    r_object
        The R object to read, if a file has several tables; ``"golub$x"`` looks inside a list.
    obs_sheet
        The worksheet or R object of ``obs`` that holds the sample sheet.
    backed
        Whether ``X`` of an h5ad file or zarr store stays on disk. By default, if above 256 MB.

    Returns
    -------
    AnnData
        A stored AnnData comes back as it was saved. From any other format:

        ``X``
            The values as float64, with NaN where one is missing.
        ``obs``, ``var``
            The names, as typed, and the annotation. Repeated gene names are kept.
        ``uns["read"]``
            ``file``, ``format`` and ``notes``, the sentences that say what was decided or skipped.
            It is also added to a stored AnnData that has none.

    Raises
    ------
    ValueError
        If the file is ambiguous, cut off, damaged or over a limit.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import hdlss_bio as hb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "expression.csv")
    ...     _ = path.write_text("gene;001;002\nTP53;1,5;2\nMYC;0,25;NA\n")
    ...     adata = hb.read(path, samples="columns")
    >>> adata.to_df()
         TP53   MYC
    001   1.5  0.25
    002   2.0   NaN
    """
    check_choice("samples", samples, ("auto", "rows", "columns"))
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if backed not in (None, True, False):
        raise ValueError(f"backed must be True, False or None, not {backed!r}.")
    request = Request(
        samples=samples,
        sep=_as_separator(sep),
        decimal=decimal,
        encoding=_as_encoding(encoding),
        header=None if header is None else as_count("header", header, 0),
        name_column=name_column,
        annotation=_as_words(annotation),
        missing=_as_words(missing),
        sheet=sheet,
        r_object=r_object,
        backed=backed,
    )
    file = _existing("path", path)
    sample_sheet = _sample_sheet(obs, obs_sheet, request)
    with _errors_name(file):
        adata, kind = _read_data(file, sample_sheet, request)
    if sample_sheet is not None:
        adata.obs = sample_sheet.join(adata.obs, request)
    if "read" not in adata.uns:
        name = file.name.encode(errors="replace").decode()
        adata.uns["read"] = {"file": name, "format": kind, "notes": np.array(request.notes, object)}
    return adata


def _read_data(file: Path, sheet: SampleSheet | None, request: Request) -> tuple[ad.AnnData, str]:
    kind = container(file)
    for name, kinds in _APPLIES.items():
        value = getattr(request, name)
        if kind not in kinds and value not in (None, ()) and value is not False:
            raise ValueError(
                f"{name} (--{name.replace('_', '-')}) applies to {', '.join(kinds)} files, and "
                f"this is {kind}. Leave it out."
            )
    if kind in ("h5ad", "zarr"):
        adata = (read_h5ad if kind == "h5ad" else read_zarr)(file, request)
        request.note(f"Read {adata.n_obs:,} samples and {adata.n_vars:,} genes.")
        return adata, kind
    table = read_table(file, kind, request)
    return assemble(table, sheet, request), table.format


def _sample_sheet(obs: object, table: str | None, request: Request) -> SampleSheet | None:
    if obs is None:
        if table is not None:
            raise ValueError("obs_sheet (--obs-sheet) needs the file too: give obs (--obs).")
        return None
    if isinstance(obs, pd.DataFrame | pd.Series):
        return SampleSheet.from_frame(pd.DataFrame(obs))
    file = _existing("obs", obs)
    own = Request(
        encoding=request.encoding,
        sheet=table,
        r_object=table,
        is_sample_sheet=True,
        notes=request.notes,
    )
    with _errors_name(file):
        return read_sheet(file, own)


@contextmanager
def _errors_name(file: Path) -> Iterator[None]:
    """Start each message with the file's name, since a call may read two."""
    try:
        yield
    except ValueError as error:
        kind = UnknownKeyError if isinstance(error, UnknownKeyError) else ValueError
        raise kind(f"{file.name}: {error}") from error.__cause__
    except MemoryError:
        raise MemoryError(
            f"{file.name}: The data do not fit in memory. Save them as h5ad or zarr, which stay on "
            "disk; if these are single cells, aggregate them first."
        ) from None


def _existing(name: str, path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be the path of a file, not a {type(path).__name__}.")
    file = Path(path).expanduser()
    if not file.exists():
        cure = "Download it first" if "://" in str(path) else "Check the name and the folder"
        raise FileNotFoundError(f"There is no file {str(path)!r}. {cure}.")
    return file


def _as_separator(sep: str | None) -> str | None:
    if sep is None:
        return None
    sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep, sep)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\n\r':
        raise ValueError(f'sep must be one character, "tab" or "space", not {sep!r}.')
    return sep


def _as_encoding(encoding: str | None) -> str | None:
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(
            f'encoding={encoding!r} is not known. Give a name such as "utf-8" or "cp1252".'
        ) from None
    return encoding


def _as_words(words: object) -> tuple[str, ...]:
    if words is None:
        return ()
    many = isinstance(words, Iterable) and not isinstance(words, str)
    return tuple(str(word).strip() for word in (words if many else [words]))  # type: ignore[attr-defined]

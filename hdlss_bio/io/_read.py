"""The one entry point: read each table, join those of several omics, and add the annotation."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from io import IOBase
from pathlib import Path
from typing import Any

import anndata as ad
import numpy as np
import pandas as pd

from .._inputs.each_modality import PerModality, about_modality, options_of_each
from .._messages import InputError, argument
from ._annotate import GeneTable
from ._formats.stored import has_modalities
from ._modalities import check_names, join_tables, read_stored_modalities, refuse_options
from ._pipelines.per_sample import check_file_count
from ._request import Request, errors_name, existing_file
from ._side_tables import SideTables
from ._source import read_source

_Path = str | os.PathLike[str]
_Sheet = _Path | pd.DataFrame

_NOT_PER_MODALITY = ("path", "per_modality")
# These are joined to all modalities at once.
_OF_ALL_MODALITIES = ("obs", "obs_sheet", "var")
_STORED = ("h5ad", "zarr", "h5mu")


def read(
    path: _Path | Sequence[_Path] | Mapping[str, _Path | Sequence[_Path] | ad.AnnData],
    *,
    samples: str = "auto",
    obs: _Sheet | Sequence[_Sheet] | None = None,
    var: GeneTable | None = None,
    columns: str | Sequence[str] | None = None,
    tx2gene: _Path | pd.DataFrame | Mapping[str, str] | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    name_column: str | None = None,
    annotation: str | Sequence[str] = (),
    keep: str | Sequence[str] = (),
    missing: str | Sequence[str] = (),
    sheet: str | None = None,
    r_object: str | None = None,
    obs_sheet: str | None = None,
    backed: bool | None = None,
    per_modality: PerModality | None = None,
) -> Any:
    r"""Read a table of measurements, or one file for each sample, as samples × genes.

    The format is told from the content: delimited text (also gzip, bzip2 or xz), xlsx, xls, ods,
    h5ad, zarr, GCT, GEO's files, and .rds or .RData with a table or a Bioconductor container. The
    layouts of the common pipelines are known, from STAR and salmon to MaxQuant. What the reader
    decides is logged and recorded. Where it cannot tell, the error names the option to give. See
    :doc:`/files`.

    Parameters
    ----------
    path
        A file or a zarr store; or a folder or a list with one file for each sample. For several
        omics, an h5mu file, or a mapping from each modality's name to its file.
    samples
        Where the samples are: ``"rows"``, ``"columns"`` or ``"auto"``, which decides from the
        format, the sample sheet or the shape.
    obs
        A sample sheet: a DataFrame, a table file or a series matrix, joined by sample name; or a
        CLS file, whose labels go to ``obs["class"]`` in order. Give a list for several sheets.
    var
        Gene annotation, joined by identifier: a table or a GTF file. See :func:`annotate_genes`.
    columns
        The columns that hold the values: headings, or patterns such as ``"LFQ intensity *"``,
        where the samples are named by what ``*`` stands for. For a known pipeline, also the name
        of a measure, such as ``"TPM"``. ``"*"`` confirms that every column of numbers is a sample.
    tx2gene
        A table or a mapping that gives each transcript's gene. Transcripts are summed to genes.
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
        Names or patterns of columns and rows that hold numbers but are not measurements.
    keep
        Names or patterns of samples and genes that are data, though they do not look it.
        ``"*"`` turns off the search for totals, controls and the like.
    missing
        Further cell contents that mean a missing value, such as ``"n.d."`` or ``"-999"``.
    sheet
        The worksheet to read, if a workbook has several tables.
    r_object
        The R object to read, if a file has several tables; ``"golub$x"`` looks inside a list,
        and ``"se$tpm"`` picks an assay.
    obs_sheet
        The worksheet or R object of ``obs`` that holds the sample sheet.
    backed
        Whether ``X`` of an h5ad file or zarr store stays on disk. By default, if above 256 MB.
    per_modality
        Options that hold for one modality's file only: a mapping from its name to a mapping of
        the options above.

    Returns
    -------
    AnnData or MuData
        Several omics give a MuData, with an AnnData for each and the sample sheet in ``obs``.
        A stored AnnData comes back as it was saved. From any other format:

        ``X``
            The values as float64, with NaN where one is missing.
        ``obs``, ``var``
            The names, as typed, and the annotation. Repeated gene names are kept.
        ``obsm["summary_rows"]``, ``["controls"]``, ``["decoys"]``, ``["contaminants"]``
            The rows that are not genes, if any; likewise ``"only_by_site"`` and ``"without_gene"``.
        ``uns["read"]``
            ``file``, ``format`` and ``notes``, the sentences that say what was decided or skipped.
            It is also added to a stored AnnData that has none.

    Raises
    ------
    ValueError
        If the file is ambiguous, cut off, damaged or over a limit.

    See Also
    --------
    hdlss_bio.pp.prepare : Bring the values that were read to a log scale with none missing.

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
    options = {name: value for name, value in locals().items() if name not in _NOT_PER_MODALITY}
    try:
        if isinstance(path, Mapping):
            return _read_modalities(path, options, per_modality)
        return _read_files(path, options, per_modality)
    except MemoryError:
        raise MemoryError(
            "The data do not fit in memory. Save them as h5ad or zarr, which stay on disk; if "
            "these are single cells, aggregate them first."
        ) from None


def _read_files(path: object, options: Mapping[str, Any], per_modality: PerModality | None) -> Any:
    files = _existing_files(path)
    if len(files) == 1 and has_modalities(files[0]):
        refuse_options({**options, "per_modality": per_modality})
        return _read_h5mu(files[0], options)
    if per_modality:
        raise InputError(
            argument("per_modality")
            + " is for several modalities in several files, and there is one.",
            "Give the options for reading without it.",
        )
    return _read_table(files, options, Request.from_options(options, isinstance(path, list)))


def _read_table(files: list[Path], options: Mapping[str, Any], request: Request) -> Any:
    side_tables = SideTables.from_options(options, request)
    name = _name_of(files)
    with errors_name(name):
        adata, kind = read_source(files, side_tables, request)
    return _annotated(adata, side_tables, name, kind, request)


def _read_h5mu(file: Path, options: Mapping[str, Any]) -> Any:
    request = Request.from_options(options)
    side_tables = SideTables.from_options(options, request)
    name = _name_of([file])
    with errors_name(name):
        mdata = read_stored_modalities(file, request)
    return _annotated(mdata, side_tables, name, "h5mu", request)


def _read_modalities(
    sources: Mapping[str, Any], options: Mapping[str, Any], per_modality: PerModality | None
) -> Any:
    request = Request.from_options(options)
    side_tables = SideTables.from_options(options, request)
    check_names(list(sources))
    shared = {**options, **dict.fromkeys(_OF_ALL_MODALITIES)}
    own = options_of_each(list(sources), shared, per_modality)
    known_samples = side_tables.listed_names()
    tables = {}
    # The largest table leaves the least doubt of where its samples are, and then tells the others.
    for name in sorted(sources, key=lambda name: -_size(sources[name])):
        with about_modality(name):
            tables[name] = _read_modality(sources[name], own[name], known_samples)
        known_samples.append(list(tables[name].obs_names))
    mdata = join_tables({name: tables[name] for name in sources}, request)
    return _annotated(mdata, side_tables, ", ".join(sources), "modalities", request)


def _read_modality(source: Any, options: Mapping[str, Any], known: list[list[str]]) -> ad.AnnData:
    if isinstance(source, ad.AnnData):
        return source.copy()
    files = _existing_files(source)
    if not (len(files) == 1 and has_modalities(files[0])):
        request = Request.from_options(options, isinstance(source, list))
        data = _read_table(files, options, replace(request, known_samples=tuple(known)))
        if isinstance(data, ad.AnnData):
            return data
    raise InputError("Its file holds modalities of its own.", "Give that file alone.")


def _annotated(data: Any, side_tables: SideTables, file: str, kind: str, request: Request) -> Any:
    """Join the sample sheets and the genes' annotation, and record how the file was read."""
    side_tables.add_to(data, request)
    if kind not in _STORED or "read" not in data.uns:
        record = {"file": file, "format": kind, **data.uns.get("read", {})}
        data.uns["read"] = record | {"notes": np.array(request.notes, object)}
    if request.keep and kind in _STORED:
        data.uns["read"]["keep"] = np.array(request.keep, object)
    return data


def _size(source: object) -> float:
    is_file = isinstance(source, str | os.PathLike) and Path(source).expanduser().is_file()
    return Path(source).expanduser().stat().st_size if is_file else np.inf  # type: ignore[arg-type]


def _existing_files(path: object) -> list[Path]:
    if isinstance(path, str | bytes | os.PathLike | pd.DataFrame | IOBase) or not isinstance(
        path, Iterable
    ):
        return [existing_file("path", path)]
    paths = list(path)
    if not paths:
        raise InputError("The list of files is empty.", "Check the folder and the pattern.")
    check_file_count(len(paths))
    return [existing_file("path", each) for each in paths]


def _name_of(files: list[Path]) -> str:
    name = (files[0].name or files[0].resolve().name) if len(files) == 1 else f"{len(files)} files"
    return name.encode(errors="replace").decode()

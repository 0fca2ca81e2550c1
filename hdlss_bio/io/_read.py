"""The one entry point for reading a file."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from io import IOBase
from pathlib import Path
from typing import Any

import anndata as ad
import numpy as np
import pandas as pd

from .._checks import as_count, check_choice
from .._inputs.each_modality import PerModality, options_of_each
from .._inputs.matrix import pick_matrix
from .._inputs.set_aside import annotation_in, as_words, set_aside
from .._messages import InputError, argument, option
from ._annotate import GeneTable, add_annotation
from ._formats.detect import WORKBOOKS, container, read_columns, read_sheet, read_table
from ._formats.stored import has_modalities, read_h5ad, read_zarr
from ._modalities import read_modalities, read_stored_modalities, refuse_options
from ._pipelines.per_sample import check_file_count, read_files, read_folder
from ._request import Request, errors_name, existing_file
from ._sheets.join import SampleSheet
from ._tables.annotation import as_text, blank_codes
from ._tables.assemble import assemble
from ._tables.table import Column

_Path = str | os.PathLike[str]
_PATHS = (str, os.PathLike)
_Sheet = _Path | pd.DataFrame

_TABLES = ("text", *WORKBOOKS, "rds", "RData")
# The formats that each option applies to.
_APPLIES = {
    "columns": (*_TABLES, "folder"),
    "sep": ("text",),
    "decimal": (*_TABLES, "folder"),
    "header": ("text", *WORKBOOKS),
    "name_column": (*_TABLES, "folder"),
    "missing": (*_TABLES, "folder"),
    "sheet": WORKBOOKS,
    "r_object": ("rds", "RData"),
    "backed": ("h5ad", "zarr"),
}

_NOT_PER_MODALITY = ("path", "per_modality")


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
    check_choice("samples", samples, ("auto", "rows", "columns"))
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if backed not in (None, True, False):
        raise InputError(argument("backed") + f" must be True, False or None, not {backed!r}.")
    request = Request(
        samples=samples,
        sep=_as_separator(sep),
        decimal=decimal,
        encoding=_as_encoding(encoding),
        header=None if header is None else as_count("header", header, 0),
        columns=as_words(columns),
        name_column=name_column,
        annotation=as_words(annotation),
        keep=as_words(keep),
        missing=as_words(missing),
        sheet=sheet,
        r_object=r_object,
        backed=backed,
        sums_transcripts=tx2gene is not None,
        is_listed=isinstance(path, list),
    )
    files = [] if isinstance(path, Mapping) else _existing_files(path)
    sources = [] if obs is None else list(obs) if isinstance(obs, list | tuple) else [obs]
    if obs_sheet is not None and not sources:
        raise InputError(
            option("obs_sheet") + " needs the file too.", "Give " + option("obs") + "."
        )
    sheets = [_sample_sheet(source, obs_sheet, request) for source in sources]
    others = [Path(p).expanduser() for p in (*sources, tx2gene, var) if isinstance(p, _PATHS)]
    name = _name_of(files) if files else ", ".join(map(str, path))  # type: ignore[arg-type]
    # The sheets and the genes' annotation are joined to all modalities at once.
    options |= dict.fromkeys(("obs", "obs_sheet", "var"))
    try:
        if isinstance(path, Mapping):
            adata = read_modalities(read, path, options, per_modality, sheets, request)
            kind = "modalities"
        elif len(files) == 1 and has_modalities(files[0]):
            refuse_options(options | {"per_modality": per_modality})
            with errors_name(name):
                adata, kind = read_stored_modalities(files[0], request), "h5mu"
        else:
            options_of_each((), options, per_modality)
            gene_table = _gene_table(tx2gene, request)
            with errors_name(name):
                adata, kind = _read_data(files, others, sheets, gene_table, request)
    except MemoryError:
        raise MemoryError(
            f"{name}: The data do not fit in memory. Save them as h5ad or zarr, which stay on "
            "disk; if these are single cells, aggregate them first."
        ) from None
    for source, sample_sheet in zip(sources, sheets, strict=True):
        with errors_name(Path(source).name) if isinstance(source, _PATHS) else nullcontext():
            adata.obs = sample_sheet.join(adata.obs, request)
    blank_codes(adata.obs, request)
    if var is not None:
        add_annotation(adata, var, request)
    if kind not in ("h5ad", "zarr", "h5mu") or "read" not in adata.uns:
        notes = np.array(request.notes, object)
        adata.uns["read"] = {
            "file": name,
            "format": kind,
            **adata.uns.get("read", {}),
            "notes": notes,
        }
    if request.keep and kind in ("h5ad", "zarr"):
        adata.uns["read"]["keep"] = np.array(request.keep, object)
    return adata


def _read_data(
    files: list[Path],
    others: list[Path],
    sheets: list[SampleSheet],
    tx2gene: list[Column] | None,
    request: Request,
) -> tuple[ad.AnnData, str]:
    kind = container(files[0]) if len(files) == 1 else "folder"
    what = "one file for each sample" if kind == "folder" else kind
    for name, kinds in _APPLIES.items():
        value = getattr(request, name)
        if kind not in kinds and value not in (None, ()) and value is not False:
            raise InputError(
                option(name) + f" applies to {', '.join(k for k in kinds if k != 'folder')} files, "
                f"and this is {what}.",
                "Leave it out.",
            )
    if kind in ("h5ad", "zarr"):
        if tx2gene is not None:
            raise InputError(
                option("tx2gene") + f" applies to tables, and this is {kind}.", "Leave it out."
            )
        adata = (read_h5ad if kind == "h5ad" else read_zarr)(files[0], request)
        if request.annotation:
            adata = adata.to_memory()
            strays = annotation_in(adata, request.annotation)
            adata = set_aside(adata, pick_matrix(adata), strays, request.note)
        request.note(f"Read {adata.n_obs:,} samples and {adata.n_vars:,} genes.")
        return adata, kind
    if kind != "folder":
        table = read_table(files[0], kind, request)
    elif request.samples == "rows":
        raise InputError(
            "Each file is a sample here.", "Leave out " + option("samples", "rows") + "."
        )
    elif len(files) == 1:
        table = read_folder(files[0], others, request)
    else:
        table = read_files(files, request)
    return assemble(table, sheets, tx2gene, request), kind


def _gene_table(tx2gene: object, request: Request) -> list[Column] | None:
    if tx2gene is None:
        return None
    if isinstance(tx2gene, Mapping | pd.Series):
        tx2gene = pd.DataFrame(list(tx2gene.items()), columns=["transcript", "gene"])
    if isinstance(tx2gene, pd.DataFrame):
        frame = tx2gene.reset_index() if tx2gene.shape[1] == 1 else tx2gene
        return [Column(str(name), as_text(column)) for name, column in frame.items()]
    file = existing_file("tx2gene", tx2gene)
    with errors_name(file.name):
        return read_columns(file, Request(encoding=request.encoding, is_sample_sheet=True))


def _sample_sheet(obs: object, table: str | None, request: Request) -> SampleSheet:
    if isinstance(obs, SampleSheet):
        return obs
    if isinstance(obs, pd.DataFrame | pd.Series):
        return SampleSheet.from_frame(pd.DataFrame(obs))
    file = existing_file("obs", obs)
    own = Request(
        encoding=request.encoding,
        sheet=table,
        r_object=table,
        is_sample_sheet=True,
        notes=request.notes,
    )
    with errors_name(file.name):
        return read_sheet(file, own)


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


def _as_separator(sep: str | None) -> str | None:
    if sep is None:
        return None
    sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep, sep)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\n\r':
        raise InputError(
            argument("sep") + f' must be one character, "tab" or "space", not {sep!r}.'
        )
    return sep


def _as_encoding(encoding: str | None) -> str | None:
    try:
        "".encode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise InputError(
            option("encoding", encoding) + " is not known.",
            'Give a name such as "utf-8" or "cp1252".',
        ) from None
    return encoding

"""The tables that come with the measurements: sample sheets, annotation and tx2gene."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from .._messages import InputError, option
from ._annotate import GeneTable, add_annotation
from ._formats.detect import read_sheet
from ._genes.files import read_annotation
from ._request import Request, errors_name, existing_file
from ._sheets.join import SampleSheet
from ._tables.annotation import as_text, blank_codes
from ._tables.table import Column

_PATHS = (str, os.PathLike)


@dataclass
class SideTables:
    """What the options ``obs``, ``var`` and ``tx2gene`` give."""

    sheets: list[SampleSheet]
    sheet_sources: list[Any]
    var: GeneTable | None
    tx2gene: list[Column] | None
    files: list[Path]  # of all these, which a folder of samples may hold too

    @classmethod
    def from_options(cls, options: Mapping[str, Any], request: Request) -> "SideTables":
        """Read the sample sheets and the table of transcripts."""
        obs = options["obs"]
        sources = [] if obs is None else list(obs) if isinstance(obs, list | tuple) else [obs]
        if options["obs_sheet"] is not None and not sources:
            raise InputError(
                option("obs_sheet") + " needs the file too.", "Give " + option("obs") + "."
            )
        given = (*sources, options["tx2gene"], options["var"])
        return cls(
            sheets=[_sample_sheet(source, options["obs_sheet"], request) for source in sources],
            sheet_sources=sources,
            var=options["var"],
            tx2gene=_gene_table(options["tx2gene"], request),
            files=[Path(path).expanduser() for path in given if isinstance(path, _PATHS)],
        )

    def listed_names(self) -> list[list[str]]:
        """Return the sheets' columns that may name the samples."""
        return [names for sheet in self.sheets for names in sheet.possible_names()]

    def add_to(self, data: Any, request: Request) -> None:
        """Join the sample sheets and the genes' annotation to an AnnData or a MuData."""
        for source, sheet in zip(self.sheet_sources, self.sheets, strict=True):
            with errors_name(Path(source).name) if isinstance(source, _PATHS) else nullcontext():
                data.obs = sheet.join(data.obs, request)
        blank_codes(data.obs, request)
        if self.var is not None:
            add_annotation(data, self.var, request)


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
        own = Request(encoding=request.encoding, is_sample_sheet=True, is_quiet=True)
        table = read_annotation(file, own)[0]
    # The first row may be no header.
    return [Column("", [column.heading, *column.cells]) for column in table]


def _sample_sheet(obs: object, table: str | None, request: Request) -> SampleSheet:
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

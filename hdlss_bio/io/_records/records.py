"""What the kinds of records have in common."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..._core.base.types import Floats, Ints
from ..._messages import InputError, option
from .._formats.side_table import Header
from .._formats.text.numbers import NumberParser
from .._request import Request, excerpt
from .._tables.orientation import check_size
from .._tables.table import Column, Table

# Each field's column. Samples are named by their files if the field "sample" is absent.
Fields = dict[str, int]

# As the MAF, cBioPortal, the GDC, ICGC, DepMap, COSMIC and Xena head it, the surest first.
SAMPLE_HEADINGS = (
    *("Tumor_Sample_Barcode", "sample", "sample_id", "sample_name", "Sample_Barcode", "tumor_name"),
    *("tumor_sample", "tumor_id", "tumour_id", "GDC_Aliquot", "GDC_Aliquot_ID", "icgc_donor_id"),
    *("ModelID", "DepMap_ID", "cell_line", "patient", "patient_id", "case_id", "donor_id"),
)


@dataclass
class Records:
    """The records of one file or many, as text."""

    cells: pd.DataFrame  # a column for each field
    samples: list[str]  # also those without any record
    headings: dict[str, str]  # of each field, in the file
    sep: str

    @cached_property
    def sample_numbers(self) -> Ints:
        """The position of each record's sample."""
        return np.asarray(pd.Index(self.samples).get_indexer(pd.Index(self.cells["sample"])))

    def numbers(self, field: str, request: Request) -> Floats:
        """Return a field as numbers."""
        cells = self.cells[field]
        values, words = NumberParser(request, self.sep).parse("\n".join(cells), len(cells))
        for row, word in words.items():
            raise InputError(
                f"{excerpt(word)}, under {self.headings[field]!r} for sample "
                f"{self.cells['sample'].iloc[row]!r}, is not a number.",
                "Correct the cell.",
                "If it marks a missing value, give " + option("missing", word[:60]) + ".",
            )
        return values

    def sums(self, features: Ints, samples: Ints, values: Floats, n_features: int) -> Floats:
        """Add up values as features × samples."""
        shape = (n_features, len(self.samples))
        check_size(*shape, Request(), side="columns")
        cells = np.ravel_multi_index((features, samples), shape)
        return np.bincount(cells, values, shape[0] * shape[1]).astype(float).reshape(shape)

    def table(self, values: Floats, labels: list[Column], format: str, scale: str = "") -> Table:
        """Return features × samples as a table. The first of the ``labels`` names the features."""
        return Table(
            values,
            self.samples,
            labels,
            format=format,
            side="columns",
            scale=scale,
            columns_are_known=True,
            columns_were_chosen=True,
            is_side_told=True,
            name_column=labels[0].heading,
        )


@dataclass(frozen=True)
class RecordKind:
    """How to tell one kind of records, and how to make a matrix of them."""

    program: str  # what writes such files
    # From the header and the first rows; None if the table is of another kind.
    fields: Callable[[Header, Iterable[list[str]], Request], Fields | None]
    to_table: Callable[[Records, Request], Table]
    needed: tuple[str, ...]  # the fields that no row may lack


def present(**columns: int | None) -> Fields:
    """Return the fields that have a column."""
    return {field: column for field, column in columns.items() if column is not None}

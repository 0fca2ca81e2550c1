"""A table as a file has it, before it is known which side the samples are on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any


@dataclass
class Column:
    """A heading and its cells, as text."""

    heading: str
    cells: list[str]
    position: int = 0
    values: Any = None  # the cells in their own type, if the format has types
    is_literal: bool = False  # true if "null" among words is a word

    def take(self, rows: Sequence[int]) -> "Column":
        """Return the column with only these cells."""
        values = None if self.values is None else self.values[list(rows)]
        cells = [self.cells[i] for i in rows]
        return Column(self.heading, cells, self.position, values, self.is_literal)


@dataclass
class Table:
    """Numbers, with the text that stands beside and above them."""

    values: Any  # rows × columns: a float64 array, or a SciPy sparse matrix
    header: list[str]
    row_labels: list[Column] = field(default_factory=list)
    column_labels: list[Column] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)  # of the number columns in the file
    turned_to_text: set[int] = field(default_factory=set)  # positions where numbers were expected
    sep: str = "\t"
    format: str = "text"
    side: str = ""  # "rows" or "columns", if the format says where the samples are
    scale: str = ""  # what the values are, if the format says so
    columns_are_known: bool = False  # true if the format says which columns are samples
    columns_were_chosen: bool = False  # true once the option ``columns`` has been applied
    is_side_told: bool = False  # true if the reader put the samples there itself
    name_column: str | None = None  # where the format keeps the names, if not in front
    not_genes: dict[int, str] = field(default_factory=dict)  # rows that the format marks, by kind
    left_out: list[str] = field(default_factory=list)  # samples whose rows were dropped

    def with_rows(self, rows: Sequence[int]) -> "Table":
        """Return a table of only these rows."""
        labels = [label.take(rows) for label in self.row_labels]
        marks = {k: self.not_genes[row] for k, row in enumerate(rows) if row in self.not_genes}
        return replace(self, values=self.values[list(rows)], row_labels=labels, not_genes=marks)

    def keep_columns(self, keep: Sequence[int]) -> None:
        """Drop the other columns of numbers."""
        if len(keep) == len(self.header):
            return
        self.values = self.values[:, list(keep)]
        self.header = [self.header[k] for k in keep]
        self.positions = [self.positions[k] for k in keep] if self.positions else []
        self.column_labels = [label.take(keep) for label in self.column_labels]

"""The table of SomaScan's adat: rows about the reagents, a header for the samples, the values."""

from dataclasses import replace

from ..._inputs.headings import letters
from .._request import Request, cut_off
from .._tables.table import Table
from .text.body import read_body
from .text.layout import Layout
from .text.lines import Text, trim_all

ADAT_TABLE = "^TABLE_BEGIN"


def read_adat(text: Text, request: Request) -> Table:
    """Read the lines below ^TABLE_BEGIN."""
    above: list[list[str]] = []
    for _, line in text.lines:
        cells = trim_all(line.split("\t"))
        if cells[0]:
            break
        above += [cells] * any(cells)
    else:
        raise cut_off("it has no samples")
    if not above:
        raise cut_off("the rows that name the reagents are missing")
    # Each row above has its heading in the one column between the annotation and the values.
    corner = next(j for j, cell in enumerate(above[0]) if cell)
    names = next((row for row in above if row[corner] == "SeqId"), above[0])
    width = max(j for j, cell in enumerate(names) if cell) + 1
    layout = Layout("\t", (cells + [""] * corner)[:corner] + names[corner:width], text.lines)
    layout.annotation_rows = [(row + [""] * width)[:width] for row in above if row is not names]
    layout.left_out = {corner}
    table = read_body(text, layout, range(corner), replace(request, samples="rows"), fixed=True)
    table.format, table.side, table.scale = "SomaScan", "rows", "intensities"
    table.name_column = next((cell for cell in cells if letters(cell) == "sampleid"), None)
    return table

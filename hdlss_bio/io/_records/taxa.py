"""Lists of the taxa that were found in each sample, as MetaPhlAn, Bracken and Kraken write."""

import re
from collections.abc import Iterable

import numpy as np

from ..._checks import listing
from ..._messages import UnknownKeyError, option
from .._formats.side_table import Header
from .._formats.text.lines import Line
from .._request import Request
from .._tables.ranks import RANK_HEADINGS, TAXON_HEADINGS
from .._tables.table import Column, Table
from .records import SAMPLE_HEADINGS, Fields, RecordKind, Records, present

# Counts come first, since they show each value's precision.
_VALUES = ("new_est_reads", "relative_abundance", "numReads", "reads", "count", "abundance")
# A wider table has samples in its columns.
_MOST_COLUMNS = 9
# The headings of files that have none, by the form of their first row.
_IMPLIED = {
    r" *\d+\.\d+\t\d+\t\d+\t[A-Z]\d*\t\d+\t.+": "percent reads own rank taxid name",
    r" *\d+\.\d+(\t\d+){4}\t[A-Z]\d*\t\d+\t.+": "percent reads own all distinct rank taxid name",
    r"([a-z]__[^\t]+|UNCLASSIFIED|UNKNOWN)\t[-\d.e]+": "taxon abundance",
}


def implied_header(line: Line) -> Header | None:
    """Return the header of a Kraken report or a list of lineages, if this is its first row."""
    for form, headings in _IMPLIED.items():
        if re.fullmatch(form, line[1]):
            return Header(line[0] - 1, "\t", headings.split(), [])
    return None


def _fields(header: Header, rows: Iterable[list[str]], request: Request) -> Fields | None:
    rank = header.find(*RANK_HEADINGS)
    taxon = header.find(*TAXON_HEADINGS, *["name"] * (rank is not None))
    value = header.find(*_VALUES)
    if taxon is None or value is None or len(header.headings) > _MOST_COLUMNS:
        return None
    if request.columns:
        value = header.find(*request.columns)
        if value is None and rank is None:
            return None
        if value is None:
            raise UnknownKeyError(
                option("columns", request.columns[0])
                + " must name a column of each sample's file.",
                f"Available: {listing(header.headings, 20)}.",
            )
    return present(sample=header.find(*SAMPLE_HEADINGS), taxon=taxon, value=value, rank=rank)


def _to_table(records: Records, request: Request) -> Table:
    keys = records.cells.filter(["taxon", "rank"])
    # A genus and a phylum may have one name.
    rows = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    taxa = keys.drop_duplicates()
    values = records.numbers("value", request)
    sums = records.sums(rows, records.sample_numbers, values, len(taxa))
    labels = [Column(str(field), list(taxa[field]), j) for j, field in enumerate(taxa)]
    request.note(
        f"The values are {records.headings['value']!r}. A taxon that a sample does not list is 0."
    )
    are_counts = np.array_equal(sums, np.rint(sums), equal_nan=True)
    return records.table(sums, labels, "taxa", "counts" if are_counts else "composition")


TAXA = RecordKind("a taxonomic profiler", _fields, _to_table, ("sample", "taxon", "value"))

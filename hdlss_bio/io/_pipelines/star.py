"""STAR's ReadsPerGene.out.tab, which counts each gene for all three kinds of library."""

import numpy as np

from ..._checks import listing
from ..._core.base.types import Floats
from ..._inputs.strays import COUNTER_SUMMARY
from ..._messages import option
from .._request import Request
from .._tables.table import Table

# The GDC's names for the file's second, third and fourth columns.
STRANDS = ("unstranded", "stranded_first", "stranded_second")
# An unstranded library puts about half of its reads on each strand, and a stranded one 90% or more.
_STRANDED = 0.8


def choose_strand(values: Floats, table: Table, samples: list[str], request: Request) -> int:
    """Return the column that suits the libraries, given samples × genes × the three columns."""
    is_gene = np.array([not COUNTER_SUMMARY.fullmatch(name) for name in table.row_labels[0].cells])
    _, first, second = np.array([np.nansum(sample[is_gene], axis=0) for sample in values]).T
    has_reads = first + second > 0
    if not has_reads.any():
        return 0
    share = first[has_reads] / (first + second)[has_reads]
    kinds = np.select([share > _STRANDED, share < 1 - _STRANDED], [1, 2], 0)
    usual = int(np.bincount(kinds).argmax())
    if (kinds != usual).any():
        request.warn(
            f"The libraries differ in strandedness: most look {STRANDS[usual]}, but not "
            f"{listing(np.array(samples)[has_reads][kinds != usual])}.",
            "The unstranded counts were read, which suit all.",
            "The kind of library may still show as a cluster.",
        )
        return 0
    other = STRANDS[0 if usual else 2]
    request.note(
        f"The libraries look {STRANDS[usual]}, with {np.median(share):.0%} of the reads on the "
        "first strand; if not, name the column, as in " + option("columns", other) + "."
    )
    return usual

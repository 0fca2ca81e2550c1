"""The one sequence from prepared values to all results, for the command and the report.

``discover`` finds the clusters, and each of `STEPS` describes them with a public tool. The steps
are taken once, into `Results`, which the summary, the page and the files only read.
"""

from .analysis import Analysis
from .results import Results, Unavailable
from .room import make_room
from .run import analyse, collect, dispensable
from .steps import STEPS

__all__ = [
    "STEPS",
    "Analysis",
    "Results",
    "Unavailable",
    "analyse",
    "collect",
    "dispensable",
    "make_room",
]

"""Steps that prepare an AnnData. Each adds a row to ``adata.uns["preprocessing"]``."""

from ._clip import clip
from ._combine import combine
from ._filter_missing import filter_missing
from ._filter_range import filter_range
from ._impute import impute
from ._log import log
from ._median_duplicates import median_duplicates
from ._normalize_counts import normalize_counts
from ._paired_difference import paired_difference
from ._prepare import prepare
from ._select_variable import select_variable
from ._standardize import standardize

__all__ = [
    "clip",
    "combine",
    "filter_missing",
    "filter_range",
    "impute",
    "log",
    "median_duplicates",
    "normalize_counts",
    "paired_difference",
    "prepare",
    "select_variable",
    "standardize",
]

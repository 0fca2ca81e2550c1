"""Files to AnnData."""

from ._read import read
from ._sheets.join import join_sheet as join_sheet

__all__ = ["read"]

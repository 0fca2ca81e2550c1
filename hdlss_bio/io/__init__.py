"""Files to AnnData."""

from ._annotate import annotate_genes
from ._gene_sets import read_gene_sets as read_gene_sets
from ._read import read
from ._sheets.join import join_sheet as join_sheet

__all__ = ["annotate_genes", "read"]

"""The genes that tell the sexes apart: XIST, and the widely expressed genes of the Y chromosome."""

from collections.abc import Sequence

from .names import find_genes

# Each line is one gene: its symbols, its Ensembl IDs in man and mouse, and its human Entrez ID.
_NAMES = """
XIST ENSG00000229807 ENSMUSG00000086503 7503
TSIX 9383
DDX3Y DBY ENSG00000067048 ENSMUSG00000069045 8653
KDM5D JARID1D SMCY ENSG00000012817 ENSMUSG00000056673 8284
UTY ENSG00000183878 ENSMUSG00000068457 7404
EIF2S3Y ENSMUSG00000069049
RPS4Y1 RPS4Y ENSG00000129824 6192
RPS4Y2 ENSG00000157828
EIF1AY ENSG00000198692 9086
USP9Y ENSG00000114374 8287
ZFY ENSG00000067646 7544
TXLNGY CYorf15A CYorf15B ENSG00000131002 ENSG00000099749 246126
PRKY ENSG00000099725 5616
NLGN4Y ENSG00000165246 22829
TMSB4Y ENSG00000154620 9087
TTTY15 ENSG00000233864
"""


def are_sex_genes(names: Sequence[object]) -> list[bool]:
    """Tell for each name, in any of the usual spellings, whether it is such a gene."""
    return [bool(places) for places in find_genes(names, _NAMES.split())]

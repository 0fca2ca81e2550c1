"""The genes that tell the sexes apart: XIST, and the widely expressed genes of the Y chromosome."""

import re
from collections.abc import Sequence

import numpy as np

from ..base.types import Bools, Floats
from ..subtypes.gaps import CLEAR, standardized
from .names import are_row_numbers, find_genes

# Each line is one gene: its symbols, its Ensembl IDs in man and mouse, and its human Entrez ID.
_XIST = """
XIST ENSG00000229807 ENSMUSG00000086503 7503
TSIX 9383
"""
_Y_GENES = """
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


def are_xist(names: Sequence[object]) -> Bools:
    """Tell for each name, in any of the usual spellings, whether it is XIST or its antisense."""
    return _are_among(names, _XIST.split())


def are_y_genes(names: Sequence[object]) -> Bools:
    """Tell for each name whether it is a widely expressed gene of the Y chromosome."""
    return _are_among(names, _Y_GENES.split())


def are_sex_genes(names: Sequence[object]) -> list[bool]:
    """Tell for each name whether it is either."""
    return list(are_xist(names) | are_y_genes(names))


def _are_among(names: Sequence[object], known: list[str]) -> Bools:
    texts = list(map(str, names))
    # Matching every spelling is slow, and few names hold a known one at all.
    holds_known = re.compile("|".join(known).lower()).search
    places = [place for place, text in enumerate(texts) if holds_known(text.lower())]
    if any(texts[place].isdecimal() for place in places) and are_row_numbers(texts):
        places = [place for place in places if not texts[place].isdecimal()]
    found = np.zeros(len(texts), dtype=bool)
    found[places] = list(map(bool, find_genes([texts[place] for place in places], known)))
    return found


def sexes(values: Floats) -> Floats:
    """Return 0 or 1 for each sample, by the sex genes' ``values``; NaN if they show one sex."""
    n = len(values)
    if n < 4 or not np.isfinite(values).all():
        return np.full(n, np.nan)
    axis = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)[0][:, 0]
    ordered = np.sort(axis)
    below = np.arange(2, n - 1)
    cut = below[(ordered.cumsum()[below - 1] ** 2 / (below * (n - below))).argmax()]
    upper = axis >= ordered[cut]
    if upper.all() or standardized(axis, ~upper, upper)[1] < CLEAR:
        return np.full(n, np.nan)
    return np.asarray(upper, dtype=float)


def follow_sex(sex: Floats, block: Floats) -> Bools:
    """Tell which genes of a block owe most of their variance to sex."""
    centered = block - block.mean(axis=0)
    contrast = sex - sex.mean()
    return np.asarray(2 * (contrast @ centered) ** 2 > (contrast @ contrast) * (centered**2).sum(0))

"""The sentences on rare groups, for the log, the terminal and the report."""

from collections.abc import Sequence

import numpy as np
from anndata import AnnData

from .._checks import counted, listing
from .._core.base.types import Bools
from .._results.lookup import outliers_of
from .._results.stored import Stored
from .._wording import p_text, series
from .carriers import RARE
from .divisions import Division, load_divisions

DOUBT = (
    "So few samples may share a fault, or be relatives or replicates, rather than a subtype. Check "
    "where they came from and how they were handled."
)


def rare_groups(adata: AnnData, key: str) -> list[Division]:
    """Return those other splits of a result of discover whose smaller side is a rare group."""
    if "splits" not in adata.uns[key]:
        return []
    return [one for one in load_divisions(adata, key) if one.note == RARE]


def members(group: Division) -> Bools:
    """Tell which samples are in a rare group."""
    return np.asarray(group.parts.codes == np.argmin(group.sizes))


def about_rare_group(adata: AnnData, group: Division) -> str:
    """Name a rare group's samples and genes, and give its evidence."""
    names = adata.obs_names[members(group)]
    genes = f", led by {series(group.leading(3))}" if group.genes else ""
    return (
        f"A rare group ({group.name}): {counted(len(names), 'sample')} stand apart in the same "
        f"genes{genes} (adjusted {p_text(group.pvalue_adj)}). They are {listing(names)}."
    )


def lone_outliers(adata: AnnData, key: str) -> Bools:
    """Tell which samples were set aside, and belong to no rare group."""
    lone = outliers_of(Stored(adata, key)).copy()
    for group in rare_groups(adata, key):
        lone &= ~members(group)
    return lone


def in_headline(notes: Sequence[str]) -> str:
    """Return the end of a headline, given the notes of the splits beside the answer."""
    count = list(notes).count(RARE)
    return {0: "", 1: "; a rare group stands apart"}.get(
        count, f"; {count} rare groups stand apart"
    )

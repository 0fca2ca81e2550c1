"""Rows that are sums of other rows: the ranks of a taxonomy, and a pathway beside its parts."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..._inputs.headings import letters
from .._request import Request
from .table import Column

TAXON_HEADINGS = ("clade_name", "taxon_name", "taxon", "taxa", "taxonomy", "lineage", "OTU", "ASV")
RANK_HEADINGS = ("taxonomy_lvl", "taxRank", "rank", "taxonomic_rank", "tax_level")
# The ranks that are used, the preferred one first.
_RANKS = (("species", "s"), ("genus", "g"), ("family", "f"))
_LAST_STEP = re.compile(r"(.*[^|; ]) *[|;] *([^|;]+)")
_BY_ORGANISM = re.compile(r"g__.*\.s__.*|unclassified")
# Profiles are printed to a few decimals, so the parts add up only roughly.
_ROUNDING = 0.01


def other_ranks(
    genes: Sequence[str], labels: Sequence[Column], x: Any, request: Request
) -> list[int]:
    """Return the features to set aside, so that each read counts once. ``x`` is samples × genes."""
    found = _by_rank_column(labels) or _by_lineage(genes, x)
    if found is None or "*" in request.keep:
        return []
    used, others = found
    request.note(f"The table has nested ranks, and only {used} are used.")
    return others


def _by_rank_column(labels: Sequence[Column]) -> tuple[str, list[int]] | None:
    for label in labels:
        if letters(label.heading) in map(letters, RANK_HEADINGS):
            ranks = [cell.lower() for cell in label.cells]
            found = [rank for rank in _RANKS if not set(rank).isdisjoint(ranks)]
            if len(found) > 1:
                others = [i for i, rank in enumerate(ranks) if rank not in found[0]]
                return f"the rows of the rank {found[0][0]}", others
    return None


def _by_lineage(genes: Sequence[str], x: Any) -> tuple[str, list[int]] | None:
    if not re.search("[|;]", "".join(genes)):
        return None
    place = {name: i for i, name in enumerate(genes)}
    steps = ((i, _LAST_STEP.fullmatch(name)) for i, name in enumerate(genes))
    links = [(i, place[step[1]], step[2]) for i, step in steps if step and step[1] in place]
    if not links:
        return None
    children, parents, names = map(list, zip(*links, strict=True))
    if all(map(_BY_ORGANISM.fullmatch, names)):
        return "the totals, and not HUMAnN's parts by organism,", children
    if 2 * len(links) < len(genes) or not _parents_are_sums(x, children, parents):
        return None
    strains = {child for child, _, name in links if name.startswith("t__")}
    sums = {parent for child, parent, _ in links if child not in strains}
    return "the finest rows down to the species", sorted(sums | strains)


def _parents_are_sums(x: Any, children: list[int], parents: list[int]) -> bool:
    """Tell sums from rows of the reads that could not be placed at a finer rank."""
    shape = (x.shape[1], x.shape[1])
    members = sparse.csr_array((np.ones(len(children)), (children, parents)), shape=shape)
    totals = np.asarray(x.sum(axis=0)).ravel() if sparse.issparse(x) else np.nansum(x, axis=0)
    own = np.unique(parents)
    return bool(np.mean(totals[own] >= (1 - _ROUNDING) * (totals @ members)[own]) > 0.9)

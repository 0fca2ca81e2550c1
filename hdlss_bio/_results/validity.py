"""Whether genes may be tested between two sides, given where the labels came from.

Clusters are made to differ in the very genes that would be tested. That does no harm where a gap
sets a side apart, since noise then has no say in which samples it holds. Each side needs a gap from
all other samples, not only from the other side: half of a gradient differs from any third group in
every gene that follows the gradient.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .._core.base.types import Bools
from .provenance import origin_of
from .stored import Stored, stored_results

Ground = Literal["known", "gap", "overlap", "assigned", "unchecked", "alike"]
VALID = ("known", "gap")
# Samples without a label lie at the groups' facing ends. Leaving out many makes the groups differ
# in every gene that follows a gradient.
_LEAST_LABELLED = 0.9


def grounds_for_tests(
    adata: AnnData, column: str, sides: Iterable[tuple[Bools, Bools]]
) -> list[Ground]:
    """Say why each comparison of two sets of samples has valid p-values, or why it has none."""
    if (origin := origin_of(adata, column)) is None:
        return ["known" for _ in sides]
    results, made_by = list(stored_results(adata).values()), origin.result
    doubt: Ground = "unchecked" if origin.certain else "alike"
    if made_by and made_by.tool == "assign":
        doubt = "assigned"
    elif made_by and origin.certain and not origin.change:
        is_tested = any("gaps" in (one or ()) for one in (made_by, made_by.parent))
        is_level = origin.labels.place.startswith("obsm/")
        doubt = "overlap" if is_tested and not is_level else doubt
    return ["gap" if _are_parted(results, *pair) else doubt for pair in sides]


def _are_parted(results: Sequence[Stored], first: Bools, second: Bools) -> bool:
    for result in (one for one in results if one.tool == "subcluster"):
        # Whatever made a cluster acts alike on its pieces.
        pieces, given = _labels(result, "made"), set(_labels(result, "given")[first | second])
        if len(given) == 1 and _is_cut_between(pieces, first, second):
            return True
    return _is_apart(results, first, second) and _is_apart(results, second, first)


def _is_apart(results: Sequence[Stored], side: Bools, other: Bools) -> bool:
    """Tell whether some result shows a gap all round a side, which leaves ``other`` outside."""
    for result in results:
        splits = f"obsm/{result.key}_splits/"
        halves = (one.texts for one in result.labels if one.role == "made" and splits in one.place)
        if any(_is_cut_between(texts, side, other) for texts in halves):
            return True
        if (labels := _labels(result, "made")) is None or not _is_cut_between(labels, side, other):
            continue
        own = set(labels[side])
        if result.tool == "subcluster" and _has_whole_parents(results, result, side):
            return True
        if _have_gaps(result, own) or _reappear_apart(results, result, own):
            return True
    return False


def _have_gaps(result: Stored, own: set[str]) -> bool:
    """Tell whether a gap parts each of these clusters from each of the others."""
    if (gaps := result.get("gaps")) is None:
        return False
    crosses = gaps["group_a"].isin(own) != gaps["group_b"].isin(own)
    return bool(crosses.any() and gaps["distinct"][crosses].all())


def _reappear_apart(results: Sequence[Stored], assigned: Stored, own: set[str]) -> bool:
    """Tell whether these assigned groups, or all the others, each lie beyond a gap."""
    # The samples that a signature was fitted to show a gap in its genes, even if they are noise.
    if assigned.tool != "assign" or any(one.tool == "signature" for one in results):
        return False
    n_native = assigned.params["n_obs"] - len(assigned.get("foreign", ()))
    if assigned["table"]["n"].sum() < _LEAST_LABELLED * n_native:
        return False
    table = assigned["table"].query("n > 0").reindex(columns=["group", "reappears", "gap_pvalue"])
    # Among k groups there are at most k − 1 pairs of a group and the one closest to it.
    has_gap = table["gap_pvalue"] * (len(table) - 1) <= assigned.params["alpha"]
    apart, inside = has_gap & table["reappears"].astype(bool), table["group"].isin(own)
    return any(part.any() and apart[part].all() for part in (inside, ~inside))


def _has_whole_parents(results: Sequence[Stored], divided: Stored, side: Bools) -> bool:
    """Tell whether the clusters that these pieces were cut from are themselves set apart."""
    adata, given, pieces = divided.adata, _labels(divided, "given"), _labels(divided, "made")
    is_there = divided.column in adata.obs and not divided.record.parent
    if is_there and origin_of(adata, divided.column) is None:
        return True
    in_part = set(given[side]) & set(given[~np.isin(pieces, pieces[side])])
    parents = [set(given[side]) - in_part, *({name} for name in in_part)]
    others = [one for one in results if one is not divided]
    masks = (np.isin(given, list(names)) for names in parents if names)
    return all(mask.all() or _is_apart(others, mask, ~mask & (given != "")) for mask in masks)


def _labels(result: Stored, role: str) -> Any:
    """Return the column of labels that a result made or was given, as it was then; or None."""
    place = f"obs/{result.key if role == 'made' else result.column}"
    return next(
        (one.texts for one in result.labels if (one.role, one.place) == (role, place)), None
    )


def _is_cut_between(labels: Any, first: Bools, second: Bools) -> bool:
    """Tell whether all samples of the first side have labels, and none of the second has those."""
    return not set(labels[first]) & {"", *labels[second]}

"""Whether genes may be tested between two sides, given where the labels came from.

Clusters are made to differ in the very genes that would be tested. That does no harm where a gap
sets a side apart, since noise then has no say in which samples it holds. Each side needs a gap from
all other samples, not only from the other side: half of a gradient differs from any third group in
every gene that follows the gradient. For the same reason a side must consist of whole clusters.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .._containers import modalities_of
from .._core.base.types import Bools
from .provenance import origin_of
from .record import Texts, as_texts, find_column
from .stored import Stored, stored_results

Ground = Literal["known", "gap", "overlap", "assigned", "unchecked", "alike", "part"]
_IsWhole = Callable[[Texts, Bools], bool]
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
    made_by = origin.result
    doubt: Ground = "unchecked" if origin.certain else "alike"
    if made_by and made_by.tool == "assign":
        doubt = "assigned"
    elif made_by and origin.certain and not origin.change:
        is_tested = any("gaps" in (one or ()) for one in (made_by, made_by.parent))
        is_level = origin.labels.place.startswith("obsm/")
        doubt = "overlap" if is_tested and not is_level else doubt
    # The gaps are those that were shown where the clusters were made.
    holder = modalities_of(adata)[origin.modality] if origin.modality else adata
    rows = adata.obs_names.get_indexer(holder.obs_names) if origin.modality else slice(None)
    results = list(stored_results(holder).values())
    labelled = as_texts(find_column(adata, column))[rows] != ""
    is_whole = partial(_is_whole, labelled)
    grounds: list[Ground] = []
    for first, second in sides:
        if _are_parted(results, first[rows], second[rows], is_whole):
            grounds.append("gap")
        elif _are_parted(results, first[rows], second[rows], lambda labels, side: True):
            grounds.append("part")
        else:
            grounds.append(doubt)
    return grounds


def _is_whole(labelled: Bools, labels: Texts, side: Bools) -> bool:
    """Tell whether a side has all samples of its clusters, but for a few that have no group."""
    clusters = np.isin(labels, labels[side])
    is_shared = (clusters & labelled & ~side).any()
    return bool(not is_shared and side.sum() >= _LEAST_LABELLED * clusters.sum())


def _are_parted(results: Sequence[Stored], first: Bools, second: Bools, is_whole: _IsWhole) -> bool:
    for result in (one for one in results if one.tool == "subcluster"):
        # Whatever made a cluster acts alike on its pieces.
        pieces = _labels(result, "made")
        is_one_cluster = len(set(_labels(result, "given")[first | second])) == 1
        are_whole = is_whole(pieces, first) and is_whole(pieces, second)
        if is_one_cluster and are_whole and _is_cut_between(pieces, first, second):
            return True
    return _is_apart(results, first, second, is_whole) and _is_apart(
        results, second, first, is_whole
    )


def _is_apart(results: Sequence[Stored], side: Bools, other: Bools, is_whole: _IsWhole) -> bool:
    """Tell whether some result shows a gap all round a side, which leaves ``other`` outside."""

    def holds_side(labels: Texts) -> bool:
        return _is_cut_between(labels, side, other) and is_whole(labels, side)

    for result in results:
        splits = f"obsm/{result.key}_splits/"
        halves = (one.texts for one in result.labels if one.role == "made" and splits in one.place)
        if any(map(holds_side, halves)):
            return True
        labels = _labels(result, "made")
        if labels is None or not holds_side(labels):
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
    adata = divided.adata
    given = _labels(divided, "given")
    pieces = _labels(divided, "made")
    is_there = divided.column in adata.obs and not divided.record.parent
    if is_there and origin_of(adata, divided.column) is None:
        return True
    in_part = set(given[side]) & set(given[~np.isin(pieces, pieces[side])])
    parents = [set(given[side]) - in_part, *({name} for name in in_part)]
    others = [one for one in results if one is not divided]
    masks = (np.isin(given, list(names)) for names in parents if names)
    labelled = given != ""
    is_whole = partial(_is_whole, labelled)
    return all(mask.all() or _is_apart(others, mask, ~mask & labelled, is_whole) for mask in masks)


def _labels(result: Stored, role: str) -> Any:
    """Return the column of labels that a result made or was given, as it was then; or None."""
    place = f"obs/{result.key if role == 'made' else result.column}"
    return next(
        (one.texts for one in result.labels if (one.role, one.place) == (role, place)), None
    )


def _is_cut_between(labels: Any, first: Bools, second: Bools) -> bool:
    """Tell whether all samples of the first side have labels, and none of the second has those."""
    return not set(labels[first]) & {"", *labels[second]}

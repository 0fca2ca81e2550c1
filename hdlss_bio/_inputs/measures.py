"""Several measures of each sample, side by side, such as "S1_count" and "S1_TPM"."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from .._core.preparation.strays import Traits
from .headings import halves, measure_words

_FAMILIES = 30


@dataclass
class Family:
    """Columns whose headings are the samples' names with one thing added."""

    affix: str
    pattern: str
    columns: list[int]
    are_numbered: bool


def several_measures(
    names: Sequence[str], traits: Traits | None, *, doubtful: bool = False
) -> tuple[Family, Family] | None:
    """Return two families that name the same samples, and differ in what they measure.

    With ``doubtful``, one word that can name a measure is enough, as in "P1_FC" beside "P1_ACC".
    """
    for first, second in _families(names):
        if _differ_by_name(first, second, doubtful):
            return first, second
        if traits and _differ_by_value(first, second, traits):
            return first, second
    return None


def _families(header: Sequence[str]) -> Iterator[tuple[Family, Family]]:
    """Yield pairs of families that name the same samples."""
    bare = {heading: k for k, heading in enumerate(header)}
    for in_front in (False, True):
        members: dict[str, dict[str, int]] = defaultdict(dict)
        for k, heading in enumerate(header):
            for front, back in halves(heading):
                stem = back if in_front else front
                affix = heading.removesuffix(stem) if in_front else heading.removeprefix(stem)
                members[affix][stem] = k
        largest = sorted(members.items(), key=lambda pair: -len(pair[1]))[:_FAMILIES]
        largest = [pair for pair in largest if len(pair[1]) > 1]
        for pair in combinations([*largest, ("", bare)], 2):
            (_, first), (_, second) = pair
            stems = [stem for stem in first if stem in second]
            if len(stems) >= max(2, 0.75 * min(len(first), len(second))):
                one, other = (
                    Family(
                        affix,
                        f"{affix}*" if in_front else f"*{affix}",
                        [columns[stem] for stem in stems],
                        all(map(str.isdecimal, stems)),
                    )
                    for affix, columns in pair
                )
                yield one, other


def _differ_by_name(first: Family, second: Family, doubtful: bool) -> bool:
    """Tell "S1_count" and "S1_TPM" from "P1_tumour" and "P1_norm"."""
    words = [measure_words(family.affix, doubtful=True) for family in (first, second)]
    if words[0] == words[1]:
        return False
    if words[0] and (words[1] or not second.affix):
        return True
    # Numbered families, such as "ACC_1" and "FC_1", are replicates of two conditions.
    has_sure_word = any(measure_words(family.affix) for family in (first, second))
    return doubtful and has_sure_word and not first.are_numbered


def _differ_by_value(first: Family, second: Family, traits: Traits) -> bool:
    if first.are_numbered:  # "WT_1" and "KO_1" are not one sample
        return False
    for one, other in ((first.columns, second.columns), (second.columns, first.columns)):
        if traits.is_whole[one].all() and traits.is_fractional[other].all():
            return True
        # Two libraries of one patient may differ in depth, but not this much in every patient.
        ratios = traits.size[one] / traits.size[other]
        ratios = ratios[~np.isnan(ratios)]
        if len(ratios) > 2 and ratios.min() > 3 and np.median(ratios) > 8:
            return True
    return False

"""Columns that may not be samples, in a table of no known layout."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..._checks import listing
from ..._core.base.types import Floats
from ..._messages import (
    InputError,
    joined,
    option,
)
from .names import measure_words, series_of
from .plan import halves

# Enough rows to know a column, and few enough to cost nothing beside reading it.
_ROWS = 300
_FEWEST_ROWS = 10
_FAMILIES = 30
# How many times larger or smaller than the rest a column is another quantity: whatever else it
# shows; and if it also ranks the genes otherwise, with or without others named like it.
_OTHER_SIZE, _OTHER_SIZE_IN_A_GROUP, _OTHER_SIZE_ALONE = 100, 20, 4


class _Traits:
    """What kind of numbers each column holds."""

    def __init__(self, values: Floats) -> None:
        x = values[:: max(1, len(values) // _ROWS)].T
        self.n_rows, self._is_known = x.shape[1], np.isfinite(x)
        self._x = x = np.where(self._is_known, x, 0)
        n_filled, n_fractional = (x != 0).sum(axis=1), (x != np.rint(x)).sum(axis=1)
        has_values = n_filled >= 3
        ordered, columns = np.sort(np.abs(x)), np.arange(len(x))
        size, middle = (ordered[columns, -1 - n_filled // part] for part in (10, 2))
        # The size of its larger values; NaN if it has next to none, or they are of all sizes.
        self.size = np.where(has_values & (size / 1e12 < middle), size, np.nan)
        self.is_whole = has_values & (n_fractional == 0)
        self.is_fractional = has_values & (2 * n_fractional > n_filled)
        # Between 0 and 1, as a p-value is.
        self.is_share = (n_fractional > 0) & (x.min(axis=1) >= 0) & (ordered[:, -1] <= 1)

    def likeness(self) -> Floats:
        """Return each column's rank correlation with the typical column."""
        ranks = np.array([_ranks(row) for row in self._x])
        ranks = np.where(self._is_known, ranks - _mean(ranks, self._is_known), 0)
        typical = np.median(ranks, axis=0)
        typical -= typical.mean()
        lengths = np.sqrt((ranks**2).sum(axis=1) * (self._is_known @ typical**2))
        return np.asarray(ranks @ typical / np.maximum(lengths, 1e-12))


def check_columns(values: object, header: Sequence[str]) -> None:
    """Ask if the columns look like several measures of each sample, or like other quantities."""
    traits = None
    if isinstance(values, np.ndarray) and len(values) >= _FEWEST_ROWS:
        traits = _Traits(values)
    everything = "If every column is a sample, give " + option("columns", "*") + "."
    _check_repeated(header)
    for first, second in _families(header):
        if _differ_by_name(first, second) or (traits and _differ_by_value(first, second, traits)):
            examples = [header[family.columns[0]] for family in (first, second)]
            cures = [option("columns", family.pattern) for family in (first, second)]
            if not second.affix:
                cures = [option("annotation", first.pattern)]
            raise InputError(
                "The columns seem to hold several measures of each sample, such as "
                f"{listing(examples)}.",
                "Say which to read: " + joined(" or ", cures) + ".",
                everything,
            )
    if traits is None or len(header) < 3:
        return
    if odd := [header[k] for k in _other_quantities(header, traits)]:
        raise InputError(
            "These columns hold another kind of numbers than the rest, and may be no samples: "
            f"{listing(odd)}.",
            "Name each that is none, as in "
            + option("annotation", odd[0])
            + ", or select the samples by a pattern with "
            + option("columns")
            + ".",
            everything,
        )


def _check_repeated(header: Sequence[str]) -> None:
    """Tell a heading that follows every sample, such as "Flag", from a sample named twice."""
    counts = Counter(header)
    n_single = sum(count == 1 for count in counts.values())
    repeated = [name for name, count in counts.items() if name and count == n_single > 1]
    step = 1 + len(repeated)
    if (
        repeated
        and len(header) == n_single * step
        and set(header[step - 1 :: step]) == {repeated[-1]}
    ):
        raise InputError(
            f"Each sample has a further column headed {listing(repeated)}.",
            "If that is no measurement, give "
            + option("annotation", repeated[0])
            + f"{', and likewise the others' if repeated[1:] else ''}.",
        )


@dataclass
class _Family:
    """Columns whose headings are the samples' names with one thing added."""

    affix: str
    pattern: str
    columns: list[int]
    are_numbered: bool


def _families(header: Sequence[str]) -> Iterator[tuple[_Family, _Family]]:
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
                    _Family(
                        affix,
                        f"{affix}*" if in_front else f"*{affix}",
                        [columns[stem] for stem in stems],
                        all(map(str.isdecimal, stems)),
                    )
                    for affix, columns in pair
                )
                yield one, other


def _differ_by_name(first: _Family, second: _Family) -> bool:
    """Tell "S1_count" and "S1_TPM" from "P1_tumour" and "P1_norm"."""
    sure = [measure_words(family.affix) for family in (first, second)]
    maybe = [measure_words(family.affix, doubtful=True) for family in (first, second)]
    return sure[0] != sure[1] or (
        maybe[0] != maybe[1] and bool(maybe[0]) and (bool(maybe[1]) or not second.affix)
    )


def _differ_by_value(first: _Family, second: _Family, traits: _Traits) -> bool:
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


def _other_quantities(header: Sequence[str], traits: _Traits) -> list[int]:
    """Return the columns that both their values and their names set apart from the others."""
    sizes = np.sort(traits.size[~np.isnan(traits.size)])
    if not len(sizes):
        return []
    typical = sizes[len(sizes) // 2]
    ratio = np.fmax(traits.size / typical, typical / traits.size)
    series = [series_of(name) for name in header]
    counts = Counter(series)
    is_alone = np.array([counts[name] == 1 for name in series])
    is_odd = ratio > _OTHER_SIZE
    if 2 * traits.is_fractional.sum() >= len(sizes):
        is_odd |= traits.is_whole
    elif 2 * traits.is_whole.sum() >= len(sizes):
        is_odd |= traits.is_fractional
    # A shallow library is small too, but it still ranks the genes as the others do.
    is_far = ratio > np.where(is_alone, _OTHER_SIZE_ALONE, _OTHER_SIZE_IN_A_GROUP)
    if (is_alone | is_far).any():
        likeness = traits.likeness()
        usual = np.median(likeness)
        # By chance a correlation is about 1 / sqrt(rows) away from its true value.
        is_unrelated = (usual > 0.6) & (likeness < min(usual / 2, usual - 3 / traits.n_rows**0.5))
        is_odd |= (is_alone & is_unrelated) | (is_far & (likeness < 0.5))
    ordinary = {name for name, odd in zip(series, is_odd, strict=True) if not odd}
    is_stranger = np.array([name not in ordinary for name in series])
    is_plain = traits.is_share & (typical > 5)
    return np.flatnonzero(((is_odd & is_stranger) | is_plain) & ~np.isnan(traits.size)).tolist()


def _ranks(x: Floats) -> Floats:
    order = np.sort(x)
    return np.asarray(np.searchsorted(order, x) + np.searchsorted(order, x, "right"), float)


def _mean(x: Floats, is_known: np.ndarray) -> Floats:
    total = (x * is_known).sum(axis=1, keepdims=True)
    return np.asarray(total / np.maximum(is_known.sum(axis=1, keepdims=True), 1))

"""Samples whose names are made of two columns of the sheet."""

from itertools import permutations

from ..._messages import InputError
from .._tables.table import Column
from .spellings import share_listed

_BETWEEN = ("_", "-", ".", " ", "")
_NAMES_TRIED = 20
_MOST_PARTS = 8


def joined_columns(names: list[str], columns: list[Column], n_to_beat: int) -> Column | None:
    """Return the two columns, as one, that give more names than one does, and at least half."""
    best: Column | None = None
    rival = ""
    most = n_to_beat
    for first, second in permutations(_parts(names, columns), 2):
        ways = [_joined(first, second, between) for between in _BETWEEN]
        counts = [round(share_listed(way.cells, names, exact=False) * len(names)) for way in ways]
        count = max(counts)
        pair = ways[counts.index(count)]
        if count > most and 2 * count >= min(len(names), len(pair.cells)):
            best = pair
            most = count
            rival = ""
        elif best and count == most and pair.cells != best.cells:
            rival = pair.heading
    if best and rival:
        raise InputError(
            f"The names match the sample sheet in two ways: on {best.heading!r}, or on {rival!r}.",
            "Add a column with the samples' whole names.",
        )
    return best


def _joined(first: Column, second: Column, between: str) -> Column:
    pairs = zip(first.cells, second.cells, strict=True)
    cells = [one + between + other if one and other else "" for one, other in pairs]
    return Column(f"{first.heading} and {second.heading}", cells)


def _parts(names: list[str], columns: list[Column]) -> list[Column]:
    """Return the columns that have a part of most names, those with the longest parts first."""
    some = names[:: 1 + len(names) // _NAMES_TRIED]
    found = []
    for column in columns:
        cells = set(column.cells) - {""}
        lengths = [max((len(cell) for cell in cells if cell in name), default=0) for name in some]
        if 2 * sum(map(bool, lengths)) >= len(some):
            found.append((sum(lengths), column))
    return [column for _, column in sorted(found, key=lambda pair: -pair[0])[:_MOST_PARTS]]

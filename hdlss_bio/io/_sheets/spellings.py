"""Match the data's sample names to a sheet's, if need be after one change made to them all."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from ..._inputs.headings import BREAKS, without_folder_and_ending
from .._formats.text.lines import visible

_BARCODE = re.compile(r"TCGA[-._]\w\w[-._]\w{4}([-._].*)?", re.I)
# The lengths at which a TCGA barcode names a patient, a sample, a vial, a portion and an analyte.
_LEVELS = {12: "patient", 15: "sample", 16: "vial", 19: "portion", 20: "analyte"}


@dataclass
class Match:
    """The sheet's row for each sample, or -1."""

    rows: list[int]
    changes: list[str] = field(default_factory=list)
    ties: dict[str, list[str]] = field(default_factory=dict)  # names that fit in several ways
    barcode_length: int = 0

    @property
    def count(self) -> int:
        """The number of samples that have a row, or several."""
        return sum(row >= 0 for row in self.rows)


@dataclass
class _Spelling:
    names: list[str]
    change: str = ""
    barcode_length: int = 0


def exact_match(names: list[str], cells: list[str]) -> Match:
    """Match names as they are spelled."""
    rows_of = _rows_by_name(cells, set(names))
    ties = {name: [name] * len(rows) for name, rows in rows_of.items() if len(rows) > 1}
    return Match([rows_of[name][0] if name in rows_of else -1 for name in names], ties=ties)


def loose_matches(names: list[str], cells: list[str], allow_numbers: bool) -> Iterator[Match]:
    """Yield each way to match more names than match as spelled, the smallest changes first.

    Only one side is ever shortened: "tumour_1" and "normal_1" are different samples.
    """
    exact = exact_match(names, cells)
    pairs = [(ours, _Spelling(cells)) for ours in [_Spelling(names), *_shortened(names, "data")]]
    pairs += [(_Spelling(names), theirs) for theirs in _shortened(cells, "sheet")]
    bare = [_without_paths(side, "both") for side in (names, cells)]
    if bare[0].names != names and bare[1].names != cells:
        pairs.append((bare[0], _Spelling(bare[1].names)))
    for (ours, theirs), (how, fold) in product(pairs, _FOLDS.items()):
        is_cut = bool(ours.change or theirs.change)
        if is_cut and not allow_numbers and all(map(str.isdecimal, ours.names)):
            continue
        wanted = list(map(fold, ours.names))
        rows_of = _rows_by_name(list(map(fold, theirs.names)), set(wanted))
        if rows_of:
            match = _extend(exact, names, cells, wanted, rows_of, bool(ours.barcode_length))
            match.changes = list(filter(None, [ours.change, theirs.change, how]))
            match.barcode_length = ours.barcode_length or theirs.barcode_length
            if match.count > exact.count:
                yield match


def share_listed(listed: Sequence[str], names: Sequence[str], *, exact: bool) -> float:
    """Return the share of ``names`` that are ``listed``, as spelled or after a change."""
    if len(names) > 2 * len(listed):
        return 0
    wanted = list(map(visible, names))
    cells = list(map(visible, listed))
    found = [exact_match(wanted, cells), *(() if exact else loose_matches(wanted, cells, True))]
    return max(match.count for match in found) / len(names)


def _extend(
    exact: Match,
    names: list[str],
    cells: list[str],
    wanted: list[str],
    rows_of: dict[str, list[int]],
    may_share: bool,
) -> Match:
    """Give the rows that are still free to the samples that have none yet."""
    match, taken = Match(list(exact.rows), ties=dict(exact.ties)), set(exact.rows)
    claims = defaultdict(list)
    for i, want in enumerate(wanted):
        free = [row for row in rows_of.get(want, ()) if may_share or row not in taken]
        if match.rows[i] < 0 and free:
            match.rows[i] = free[0]
            claims[free[0]].append(names[i])
            if len(free) > 1:
                match.ties[names[i]] = [cells[row] for row in free]
    if not may_share:
        match.ties |= {cells[row]: rivals for row, rivals in claims.items() if len(rivals) > 1}
    return match


def _rows_by_name(cells: Sequence[str], wanted: set[str]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, cell in enumerate(cells):
        if cell and cell in wanted:
            rows[cell].append(row)
    return dict(rows)


def _as_r_name(name: str) -> str:
    """Respell a name as R's ``make.names`` does, which ``read.csv`` applies to a header."""
    needs_x = name and not re.match(r"[^\W\d_]|\.(?!\d)", name)
    return "X" * bool(needs_x) + re.sub(r"[^\w.]", ".", name)


_FOLDS: dict[str, Callable[[str], str]] = {
    "": str,
    "ignoring letter case": str.casefold,
    "as R respells names": _as_r_name,
    "as R respells names, and ignoring letter case": lambda name: _as_r_name(name).casefold(),
}


def _without_paths(names: list[str], side: str) -> _Spelling:
    whose = "the" if side == "both" else f"the {side}'s"
    return _Spelling(
        list(map(without_folder_and_ending, names)), f"without {whose} folders and file endings"
    )


def _shortened(names: list[str], side: str) -> Iterator[_Spelling]:
    filled = list(filter(None, names))
    if 2 * sum(_BARCODE.fullmatch(name) is not None for name in filled) > len(filled):
        for length, level in _LEVELS.items():
            cut = [name[:length] if _BARCODE.fullmatch(name) else name for name in names]
            if cut != names:
                yield _Spelling(cut, f"with the {side}'s TCGA barcodes cut to the {level}", length)
        return
    bare = _without_paths(names, side)
    if bare.names != names:
        yield bare
    # R turns the slashes of a path into dots, so a folder may be left as a shared prefix.
    for base in [_Spelling(names), bare][: 1 + (bare.names != names)]:
        yield from _without_shared_parts(base, side)


def _without_shared_parts(base: _Spelling, side: str) -> Iterator[_Spelling]:
    filled = list(filter(None, base.names))
    if len(filled) < 2:
        return
    front = os.path.commonprefix(filled)  # noqa: RUF071
    back = os.path.commonprefix([name[::-1] for name in filled])[::-1]  # noqa: RUF071
    # A prefix ends at a separator, or where letters give way to digits or to a capital.
    ends = re.finditer(rf"(?<=[\\{BREAKS}])|(?<=[^\W\d])(?=\d)|(?<=[a-z])(?=[A-Z])", filled[0])
    prefixes = [front[: end.start()] for end in ends if end.start() <= len(front)]
    suffixes = [back[mark.start() :] for mark in re.finditer(rf"[\\{BREAKS}]", back)]
    for prefix, suffix in product(["", *prefixes[-6:]], ["", *suffixes[:4]]):
        parts = [
            f"{what} {part!r}" for what, part in (("prefix", prefix), ("ending", suffix)) if part
        ]
        if parts:
            change = f"without the {side}'s shared {' and '.join(parts)}"
            yield _Spelling(
                [name.removeprefix(prefix).removesuffix(suffix) for name in base.names],
                f"{base.change}, and {change}" if base.change else change,
            )

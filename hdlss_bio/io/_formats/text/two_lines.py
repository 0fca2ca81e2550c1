"""A header of two lines: one names the samples, and the other what was measured of each."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import zip_longest

from ...._inputs.headings import measure_words
from .lines import trim


@dataclass
class Joined:
    """Headings such as "S1 raw_count", and each measure's samples by column."""

    header: list[str]
    measures: dict[str, dict[int, str]]


def join_header(upper: list[str], lower: list[str]) -> Joined | None:
    """Join two lines if each group of the upper one has the same headings under it."""
    pairs = [(trim(a), trim(b)) for a, b in zip_longest(upper, lower, fillvalue="")]
    counts = Counter(below for _, below in pairs if below)
    grid = [j for j, (_, below) in enumerate(pairs) if counts[below] > 1]
    # A spreadsheet writes a merged cell once, over the first of its columns.
    groups = [pairs[j][0] for j in grid]
    for k in range(1, len(groups)):
        groups[k] = groups[k] or groups[k - 1]
    members = [pairs[j][1] for j in grid]
    n_groups, n_members = len(set(groups)), len(set(members))
    if "" in groups or min(n_groups, n_members) < 2:
        return None
    if not len(set(zip(groups, members, strict=True))) == len(grid) == n_groups * n_members:
        return None
    if measure_words(" ".join(set(groups))) and not measure_words(" ".join(set(members))):
        groups, members = members, groups
    header = [below or above for above, below in pairs]
    measures: dict[str, dict[int, str]] = defaultdict(dict)
    for j, sample, measure in zip(grid, groups, members, strict=True):
        header[j], measures[measure][j] = f"{sample} {measure}", sample
    return Joined(header, dict(measures))

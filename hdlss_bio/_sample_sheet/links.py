"""Each column of the sample sheet tested against some groups, and the table of those tests."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .._core.base.montecarlo import holm, seeded_batches
from .._core.base.parallel import collect, map_threads
from .._core.base.types import Bools, Floats, Ints
from .._core.programs.links import link
from .._core.subtypes.association import Association, associate, is_per_subject
from .columns import Column

LEVEL = 0.05
# From this strength on, a significant column is said to line up with the clusters.
_STRONG = 0.5
# The table's columns, with their values for a column that was not tested.
_BLANK = {
    "column": "",
    "kind": "",
    "verdict": "not tested",
    "lines_up": False,
    "strength": np.nan,
    "statistic": np.nan,
    "pvalue": np.nan,
    "pvalue_adj": np.nan,
    "n_perm": 0,
    "n_samples": 0,
    "n_subjects": 0,
    "n_categories": 0,
    "measured": False,
    "adjusted_for": False,
    "reason": "",
    "note": "",
}
_VERDICTS = ["lines up", "partly follows", "differs", "no evidence", "not tested"]

Row = dict[str, Any]
_Test = TypeVar("_Test")


def column_rows(
    columns: list[Column],
    clusters: Ints,
    subjects: Ints,
    n_perm: int | None,
    rng: np.random.Generator,
    n_jobs: int | None,
    axes: Mapping[str, Floats] | None = None,
) -> dict[str, Row]:
    """Test each column against the clusters, and against any ``axes`` between overlapping ones.

    An axis holds each sample's place, or NaN, under a name such as "0 and 1".
    """
    rows = {}
    data = {}
    for one in columns:
        present, values = one.coded(clusters >= 0)
        reason = one.skipped or _why_untestable(
            clusters, values, clusters[present], subjects[present]
        )
        rows[one.name] = described(one, values, subjects[present], reason)
        if not reason:
            data[one.name] = values, present
    most = n_perm or enough_permutations(len(data) * (2 if axes else 1))
    found = for_each_column(
        lambda values, at, seed: associate(values, clusters[at], subjects[at], most, seed),
        data,
        rng,
        n_jobs,
    )
    along = _along_axes(data, axes, subjects, most, rng, n_jobs) if axes else []
    adjusted = holm(np.array([test.pvalue for test in [*found, *(one for one, _ in along)]]))
    for name, test, pvalue in zip(data, found, adjusted, strict=False):
        rows[name] |= asdict(test) | {
            "pvalue_adj": pvalue,
            "verdict": verdict(test.strength, pvalue),
        }
    for name, (test, axis), pvalue in zip(data, along, adjusted[len(data) :], strict=False):
        row = rows[name]
        row |= {"axis_strength": test.strength, "axis_pvalue_adj": pvalue}
        if pvalue <= LEVEL < row["pvalue_adj"]:
            note = f"It follows the axis between the clusters {axis}, though not the cut across it."
            row |= asdict(test) | {"pvalue_adj": pvalue, "verdict": "partly follows"}
            row["note"] = f"{note} {row['note']}".strip()
    return rows


def described(column: Column, values: Any, subjects: Ints, reason: str) -> Row:
    """Return what a row says of a column before any test, given the values that take part."""
    return {
        "column": column.name,
        "kind": column.kind,
        "n_samples": len(values),
        "n_subjects": len(np.unique(subjects)),
        "n_categories": len(np.unique(values)) * (column.kind == "categories"),
        "measured": column.is_measured,
        "adjusted_for": column.adjusted_for,
        "reason": reason,
        "note": column.note,
    }


def enough_permutations(n_tests: int) -> int:
    """Return as many as let an adjusted p-value get to a tenth of the level."""
    return max(1999, 200 * n_tests - 1)


def for_each_column(
    test: Callable[[Any, Bools, np.random.Generator], _Test],
    data: Mapping[str, tuple[Any, Bools]],
    rng: np.random.Generator,
    n_jobs: int | None,
) -> list[_Test]:
    """Call ``test`` on each column's values and the samples that have them, with its own seed."""
    seeds = (np.random.default_rng(seed) for seed, _ in seeded_batches(rng, len(data), 1))
    tasks = zip(data.values(), seeds, strict=True)
    tests = map_threads(lambda task: test(task[0][0], task[0][1], task[1]), tasks, n_jobs)
    return collect(tests, len(data), "Columns")


def verdict(strength: float, pvalue: float) -> str:
    """Word the result of a test, given its adjusted p-value."""
    if pvalue > LEVEL:
        return "no evidence"
    return "lines up" if strength >= _STRONG else "partly follows"


def _along_axes(
    data: Mapping[str, tuple[Any, Bools]],
    axes: Mapping[str, Floats],
    subjects: Ints,
    n_perm: int,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> list[tuple[Association, str]]:
    """Return each column's test along the axis that it follows best, and that axis's name."""
    # A sample of another cluster is put in the middle, where it counts for neither end.
    places = np.column_stack([np.where(np.isnan(x), np.nanmedian(x), x) for x in axes.values()])

    def best(values: Any, at: Bools, seed: np.random.Generator) -> tuple[Association, str]:
        found = link(values, places[at], subjects[at], n_perm, seed)
        axis = int(found.statistic.argmax())
        test = found.statistic[axis], found.strength[axis], found.pvalue_of_any[axis]
        return Association(*test, found.n_perm), list(axes)[axis]

    return for_each_column(best, data, rng, n_jobs)


def _why_untestable(every_label: Ints, values: Any, clusters: Ints, subjects: Ints) -> str:
    if len(np.unique(every_label[every_label >= 0])) < 2:
        return "has no clusters to be compared with"
    n_clusters = len(np.unique(clusters))
    if n_clusters == 1:
        return "is filled in for one cluster only"
    return why_too_few(values, subjects, n_clusters)


def why_too_few(values: Any, subjects: Ints, fewest: int) -> str:
    """Say so if a test has no more than ``fewest`` units, or no more than categories."""
    n_values = len(np.unique(values))
    n_units = len(np.unique(subjects)) if is_per_subject(values, subjects) else len(values)
    if n_values < 2 or n_units <= max(fewest, n_values * (values.dtype.kind != "f")):
        return "has too few values"
    return ""


def link_table(rows: Mapping[Any, Row], more: Mapping[str, object] | None = None) -> pd.DataFrame:
    """Return the rows, significant and strong ones first. ``more`` holds other columns' blanks."""
    blank = {**_BLANK, **(more or {})}
    # A first row of blanks gives the columns their types even if there is no other.
    table = pd.DataFrame([blank, *(blank | row for row in rows.values())]).iloc[1:].copy()
    table["lines_up"] = table["verdict"] == "lines up"
    order = np.lexsort((-table["strength"], table["verdict"].map(_VERDICTS.index)))
    return table.iloc[order].reset_index(drop=True)

"""Each column of the sample sheet tested against some groups, and the table of those tests."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from .._core.base.montecarlo import holm, seeded_batches
from .._core.base.parallel import collect, map_threads
from .._core.base.types import Ints
from .._core.subtypes.association import associate, is_per_subject
from .columns import MEASURED, Column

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


def column_rows(
    columns: list[Column],
    clusters: Ints,
    subjects: Ints,
    n_perm: int | None,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> dict[str, Row]:
    rows, data = {}, {}
    for one in columns:
        present = one.values.notna().to_numpy() & (clusters >= 0)
        values, is_text = one.values[present], one.kind == "categories"
        coded = pd.factorize(values)[0] if is_text else values.to_numpy(dtype=float)
        arrays = coded, clusters[present], subjects[present]
        reason = one.skipped or _why_untestable(clusters, *arrays)
        rows[one.name] = {
            "column": one.name,
            "kind": one.kind,
            "n_samples": len(values),
            "n_subjects": len(np.unique(subjects[present])),
            "n_categories": values.nunique() * is_text,
            "measured": one.name in MEASURED,
            "adjusted_for": one.adjusted_for,
            "reason": reason,
            "note": one.note,
        }
        if not reason:
            data[one.name] = arrays
    # Enough permutations for an adjusted p-value to get to a tenth of the level.
    most = n_perm or max(1999, 200 * len(data) - 1)
    seeds = (np.random.default_rng(seed) for seed, _ in seeded_batches(rng, len(data), 1))
    tasks = zip(data.values(), seeds, strict=True)
    tests = map_threads(lambda task: associate(*task[0], most, task[1]), tasks, n_jobs)
    found = collect(tests, len(data), "Columns")
    adjusted = holm(np.array([test.pvalue for test in found]))
    for name, test, pvalue in zip(data, found, adjusted, strict=True):
        related = "lines up" if test.strength >= _STRONG else "partly follows"
        verdict = related if pvalue <= LEVEL else "no evidence"
        rows[name] |= asdict(test) | {"pvalue_adj": pvalue, "verdict": verdict}
    return rows


def _why_untestable(every_label: Ints, values: Any, clusters: Ints, subjects: Ints) -> str:
    if len(np.unique(every_label[every_label >= 0])) < 2:
        return "has no clusters to be compared with"
    n_clusters, n_values = len(np.unique(clusters)), len(np.unique(values))
    if n_clusters == 1:
        return "is filled in for one cluster only"
    n_units = len(np.unique(subjects)) if is_per_subject(values, subjects) else len(values)
    if n_values < 2 or n_units <= max(n_clusters, n_values * (values.dtype.kind != "f")):
        return "has too few values"
    return ""


def link_table(rows: Mapping[str, Row]) -> pd.DataFrame:
    table = pd.DataFrame([_BLANK | row for row in rows.values()])
    table["lines_up"] = table["verdict"] == "lines up"
    order = np.lexsort((-table["strength"], table["verdict"].map(_VERDICTS.index)))
    return table.iloc[order].reset_index(drop=True)

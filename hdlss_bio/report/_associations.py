"""How closely each column of the sample sheet follows the clusters."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy.stats import rankdata

from .._anndata.groups import is_clustering
from .._anndata.results import is_result
from .._core.base.montecarlo import MonteCarloResult, holm, monte_carlo_test
from .._core.base.types import Floats, Ints
from ..pl._categories import Categories
from ..pl._text import is_floor, p_text

_LEVEL = 0.05
# From this effect size on, a significant column is said to line up with the clusters.
_STRONG = 0.5
_N_PERM = 9999
# Text with more different values than this share of the samples only names them.
_IDENTIFIER_SHARE = 0.8
# Text is amounts if this share of it is, so that a few cells of "unknown" count as missing.
_READABLE_SHARE = 0.8
# Up to this many whole numbers are codes, such as batch 1, 2 and 3, and not amounts.
_MAX_CODES = 12
_CODE_NAME = re.compile(r"(?<![a-z])(batch|plate|run|lane|site|chip|slide|id)(?![a-z])", re.I)
# The name that marks a series of amounts as dates.
_DAYS = "days"
_ID_NAME = re.compile(r"(?<![a-z])id$", re.I)


@dataclass(frozen=True)
class Association:
    """One column against the clusters."""

    column: str
    values: "pd.Series[Any]"
    """Text for categories, and floats for amounts; missing where the sheet has no value."""
    effect: float
    test: MonteCarloResult
    pvalue_adj: float = np.nan

    @property
    def is_numeric(self) -> bool:
        """Whether the values were taken as amounts."""
        return self.values.dtype.kind == "f"

    @property
    def is_date(self) -> bool:
        """Whether the amounts are days since the first date."""
        return self.values.name == _DAYS

    @property
    def is_significant(self) -> bool:
        """Whether the association is beyond chance, given the number of columns."""
        return self.pvalue_adj <= _LEVEL

    @property
    def lines_up(self) -> bool:
        """Whether it is also strong."""
        return self.is_significant and self.effect >= _STRONG

    @property
    def p_text(self) -> str:
        """The adjusted p-value."""
        return p_text(self.pvalue_adj, is_floor(self.test.pvalue, self.test.null.size))


@dataclass(frozen=True)
class SampleSheet:
    """The columns that were tested, significant and strong ones first, and why others were not."""

    tested: list[Association]
    skipped: list[tuple[str, str]]


def examine_sample_sheet(
    adata: AnnData, clusters: Categories, rng: np.random.Generator, n_jobs: int | None
) -> SampleSheet:
    """Test every column of ``obs`` that no tool wrote, with Holm's adjustment."""
    usable, skipped = [], []
    for name, column in _own_columns(adata):
        values = _interpreted(name, column.reset_index(drop=True).rename(None))
        if reason := _why_untestable(name, values, clusters.codes):
            skipped.append((name, reason))
        else:
            usable.append((name, values))
    # Enough permutations for an adjusted p-value to get well below the level.
    n_perm = max(_N_PERM, 200 * len(usable) - 1)
    found = [_associate(*column, clusters.codes, n_perm, rng, n_jobs) for column in usable]
    adjusted = holm(np.array([one.test.pvalue for one in found]))
    found = [replace(one, pvalue_adj=float(p)) for one, p in zip(found, adjusted, strict=True)]
    return SampleSheet(
        sorted(found, key=lambda one: (not one.is_significant, -one.effect)), skipped
    )


def _own_columns(adata: AnnData) -> "list[tuple[str, pd.Series[Any]]]":
    results = filter(is_result, adata.uns.values())
    written = {str(field) for result in results for field in result.get("fields", ())}
    return [
        (str(name), column)
        for name, column in adata.obs.items()
        if f"obs/{name}" not in written and not is_clustering(adata, name)
    ]


def _interpreted(name: str, column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Return a column as floats if it holds amounts or dates, and otherwise as text."""
    if column.dtype.kind in "iuf":
        numbers = pd.Series(column.to_numpy(dtype=float, na_value=np.nan))
        most = min(len(numbers) if _CODE_NAME.search(name) else _MAX_CODES, numbers.count() / 2)
        if numbers.nunique() > most or not all(map(float.is_integer, numbers.dropna())):
            return numbers
        return numbers.map(lambda code: str(int(code)), na_action="ignore").astype(object)
    text = column.astype(object).map(lambda cell: str(cell).strip() or None, na_action="ignore")
    if text.nunique() <= text.count() / 2:
        return text.astype(object)
    dates = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    days = (dates - dates.min()).dt.total_seconds() / 86400 if dates.count() else dates
    for amounts in (pd.to_numeric(text, errors="coerce"), days.rename(_DAYS)):
        if amounts.count() >= _READABLE_SHARE * text.count():
            return amounts.astype(float)
    return text.astype(object)


def _why_untestable(name: str, values: "pd.Series[Any]", clusters: Ints) -> str | None:
    if values.nunique() < 2:
        return "has one value only" if values.count() else "is empty"
    could_name = values.dtype.kind != "f" or _ID_NAME.search(name)
    if could_name and values.nunique() > _IDENTIFIER_SHARE * values.count():
        return "identifies the samples"
    if np.ptp(clusters) == 0:
        return "has no clusters to be compared with"
    present = np.unique(clusters[values.notna()])
    if len(present) < 2:
        return "is filled in for one cluster only"
    return "has too few values" if values.count() <= len(present) else None


def _associate(
    name: str,
    values: "pd.Series[Any]",
    clusters: Ints,
    n_perm: int,
    rng: np.random.Generator,
    n_jobs: int | None,
) -> Association:
    present = values.dropna()
    codes = np.unique(clusters[values.notna()], return_inverse=True)[1]
    n, k = len(codes), int(codes.max()) + 1
    if values.dtype.kind == "f":
        statistic = partial(_kruskal_wallis, rankdata(present))
        squared_effect = (statistic(codes[None])[0] - k + 1) / (n - k)
    else:
        statistic = partial(_chi_square, pd.factorize(present)[0])
        squared_effect = _squared_cramers_v(statistic(codes[None])[0], n, k, present.nunique())
    test = monte_carlo_test(
        float(statistic(codes[None])[0]),
        lambda rng, size: rng.permuted(np.tile(codes, (size, 1)), axis=1),
        lambda batch, _: statistic(batch),
        n_sim=n_perm,
        batch_size=500,
        alternative="greater",
        rng=rng,
        n_jobs=n_jobs,
        level=_LEVEL,
    )
    return Association(name, values, float(np.sqrt(np.clip(squared_effect, 0, 1))), test)


def _kruskal_wallis(ranks: Floats, labelings: Ints) -> Floats:
    """Return H, allowing for ties, for each row of cluster labels."""
    centered, sizes = ranks - ranks.mean(), np.bincount(labelings[0])
    cells = labelings + len(sizes) * np.arange(len(labelings))[:, None]
    sums = np.bincount(cells.ravel(), np.tile(centered, len(labelings))).reshape(-1, len(sizes))
    return np.asarray((sums**2 / sizes).sum(axis=1) / centered.var(ddof=1))


def _chi_square(levels: Ints, labelings: Ints) -> Floats:
    """Return Pearson's χ² for each row of cluster labels."""
    expected = np.outer(np.bincount(labelings[0]), np.bincount(levels)).ravel() / len(levels)
    offsets = len(expected) * np.arange(len(labelings))[:, None]
    cells = labelings * (levels.max() + 1) + levels + offsets
    counts = np.bincount(cells.ravel(), minlength=len(labelings) * len(expected))
    return np.asarray(((counts.reshape(-1, len(expected)) - expected) ** 2 / expected).sum(axis=1))


def _squared_cramers_v(chi_square: float, n: int, rows: int, columns: int) -> float:
    """Take off what chance adds, which for many small levels is most of V (Bergsma 2013)."""
    excess = chi_square / n - (rows - 1) * (columns - 1) / (n - 1)
    return excess / min(count - 1 - (count - 1) ** 2 / (n - 1) for count in (rows, columns))

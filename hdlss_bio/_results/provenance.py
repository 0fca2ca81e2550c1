"""Whether a column of labels came from clustering these same data.

Labels alone cannot always tell: a good clustering equals the known classes. But ``obs`` keeps its
columns in the order they were added, so groups that stand before a clustering are not its copy.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._core.base.tree import number_by_size
from .._core.base.types import Ints
from .store import is_result


@dataclass(frozen=True)
class Origin:
    """The stored clustering that a column comes from, or may come from."""

    source: str
    """Where that clustering is, in words for a message."""
    certain: bool
    """False if the groups are all that is shared, as classes known in advance might share them."""


def origin_of(adata: AnnData, name: str) -> Origin | None:
    """Return the clustering that ``obs[name]`` is, or that it copies, renames or merges."""
    results = {key: entry for key, entry in adata.uns.items() if _has_params(entry)}
    written = {key: _columns_written(key, entry) for key, entry in results.items()}
    made = {column for columns in written.values() for column in columns}
    if name in made:
        return Origin(repr(name), certain=True)
    if name not in adata.obs or _codes(adata.obs[name]).max(initial=0) < 1:
        return None
    found: list[Origin] = []
    for key, entry in results.items():
        n_lost = sum(column not in adata.obs for column in written[key])
        if n_lost and is_result(entry) and "n_clusters" in entry["params"]:
            # A renamed column keeps its place, which is after the user's earlier columns.
            own = [other for other in adata.obs.columns if other not in made]
            renamed = [other for other in own if _is_numbered(adata.obs[other], entry)][-n_lost:]
            if name in renamed:
                return Origin(repr(key), certain=True)
            if not renamed and _leaf_sizes(entry) == _sizes(adata.obs[name]):
                found.append(Origin(repr(key), certain=False))
            written[key] += renamed
        copies = list(_copies(adata, name, key, written[key]))
        if copies and not _known_before(adata, name, written[key], made):
            found += copies
    return max(found, key=lambda origin: origin.certain, default=None)


def ladder_of(adata: AnnData, name: str) -> str | None:
    """Return the key of the result of which ``obs[name]`` is a level, copied as it is."""
    if name not in adata.obs or not (column := adata.obs[name]).notna().all():
        return None
    # A column that stands before the result's own was there first, and is no copy.
    for key in takewhile(lambda other: other != name, adata.obs.columns):
        levels = adata.obsm.get(key) if is_result(adata.uns.get(key)) else None
        if isinstance(levels, pd.DataFrame) and any(
            _same_numbers(column, labels) for _, labels in levels.items()
        ):
            return str(key)
    return None


def _has_params(entry: object) -> bool:
    """Tell whether this is the entry of a tool: ours, or one such as scanpy's Leiden."""
    return isinstance(entry, Mapping) and "params" in entry


def _columns_written(key: str, entry: Mapping[str, Any]) -> list[str]:
    if not is_result(entry):
        return [key]
    fields = map(str, entry.get("fields", ()))
    return [field.removeprefix("obs/") for field in fields if field.startswith("obs/")]


def _copies(adata: AnnData, name: str, key: str, columns: list[str]) -> Iterator[Origin]:
    """Yield each of a result's clusterings whose groups the column has."""
    column, codes = adata.obs[name], _codes(adata.obs[name])
    for other in columns:
        labels = adata.obs.get(other)
        if labels is not None and _is_text(labels) and _joins(codes, _codes(labels)):
            yield Origin(repr(other), _same_numbers(column, labels))
    levels = adata.obsm.get(key)
    if isinstance(levels, pd.DataFrame):
        for level, labels in levels.items():
            # Known classes are often unions of some fine level's clusters, so merges do not count.
            if _joins(codes, _codes(labels)) and _joins(_codes(labels.where(codes >= 0)), codes):
                yield Origin(f"level {level} of {key!r}", _same_numbers(column, labels))


def _is_numbered(column: "pd.Series[Any]", entry: Mapping[str, Any]) -> bool:
    """Tell whether a column has "0", "1", … by falling size, and the sizes of the result's tree."""
    numbers = pd.Series(number_by_size(_codes(column)))
    fits = _leaf_sizes(entry) in (None, _sizes(column))
    return fits and bool(column.notna().all()) and _same_numbers(column, numbers)


def _leaf_sizes(entry: Mapping[str, Any]) -> list[int] | None:
    tree = entry.get("tree")
    return None if tree is None else sorted(tree["size"][tree["split_order"] == 0])


def _sizes(column: "pd.Series[Any]") -> list[int]:
    codes = _codes(column)
    return sorted(np.bincount(codes[codes >= 0]).tolist())


def _known_before(adata: AnnData, name: str, columns: list[str], made: set[str]) -> bool:
    """Tell whether the user's own columns had these groups before a result wrote ``columns``."""
    order, codes = list(adata.obs.columns), _codes(adata.obs[name])
    first = min((order.index(column) for column in columns if column in order), default=0)
    earlier = (other for other in order[:first] if other not in made)
    return any(np.array_equal(codes, _codes(adata.obs[other])) for other in earlier)


def _codes(labels: "pd.Series[Any]") -> Ints:
    """Return the groups, numbered as they first appear; −1 is a missing or blank label."""
    text = labels.astype(object).map(str).str.strip()
    return np.asarray(pd.factorize(text.where(labels.notna() & (text != "")))[0], dtype=np.int64)


def _joins(coarse: Ints, fine: Ints) -> bool:
    """Tell whether no group of ``fine`` is divided by ``coarse``, among the samples it labels."""
    kept = coarse >= 0
    return len(set(zip(coarse[kept], fine[kept], strict=True))) == len(set(fine[kept]))


def _is_text(labels: "pd.Series[Any]") -> bool:
    return all(isinstance(label, str) for label in labels.dropna())


def _same_numbers(column: "pd.Series[Any]", labels: "pd.Series[Any]") -> bool:
    """Tell whether a column spells a tool's own cluster numbers, as text like the tool's."""
    pairs = zip(column, labels.astype(object).map(str), column.notna(), strict=True)
    return all(isinstance(a, str) and a == b and a.isdigit() for a, b, kept in pairs if kept)

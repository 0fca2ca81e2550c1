"""Whether a column of labels came from clustering these same data, and from which result.

Labels that equal a stored clustering, or merge its clusters, count as clustered under any name.
But a good clustering also equals the known classes, so a result records the columns that had its
groups before it ran. Only those are let off.
"""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._containers import inner_modalities, qualified
from .._core.base.types import Ints
from .record import Labels, Record, Role, as_codes, as_texts, clusterings, fields_now, find_column
from .sheet import sample_sheet
from .stored import Change, Stored, same_groups, stored_results


@dataclass(frozen=True)
class Origin:
    """The stored clustering that a column comes from, or may come from."""

    labels: Labels
    holder: Stored | None
    """The result that records it; None for another library's, such as scanpy's Leiden."""
    certain: bool = False
    """False if the groups are all that is shared, as classes known in advance might share them."""
    modality: str = ""
    """The modality in which the clustering was made; empty if in the object itself."""

    @property
    def result(self) -> Stored | None:
        """The result that made the labels, if it is ours and still stored."""
        return self.holder if self.labels.role == "made" else None

    @property
    def change(self) -> Change:
        """What has changed since that result was stored; empty if it still fits."""
        slot, name = self.labels.place.split("/", 1)
        return self.result.change(name if slot == "obs" else None) if self.result else "groups"

    @property
    def is_split(self) -> bool:
        """Whether these are one of the splits that discover reports beside its answer."""
        return bool(self.holder and self.labels.place.startswith(f"obsm/{self.holder.key}_splits/"))

    @property
    def source(self) -> str:
        """Where the clustering is, in words for a message."""
        slot, name = self.labels.place.split("/", 1)
        table, _, column = name.partition("/")
        where = repr(name) if slot == "obs" else f"column {column!r} of the table {table!r}"
        where += f" in the modality {self.modality!r}" if self.modality else ""
        return f"an earlier {where}" if self.labels.role == "replaced" else where

    @cached_property
    def codes(self) -> Ints:
        """The clusters, as numbers."""
        return as_codes(self.labels.texts)


def origin_of(adata: AnnData, name: str) -> Origin | None:
    """Return the clustering that a column is, or that it copies, renames or merges.

    The clustering may be stored in the object itself, or in one of its modalities.
    """
    column = find_column(adata, name)
    if column is None:
        return None
    if origin := _Search(adata).origin_of(name, column):
        return origin
    return _origin_in_modalities(adata, name, column)


def _origin_in_modalities(adata: AnnData, name: str, column: "pd.Series[Any]") -> Origin | None:
    found = []
    for modality, own in inner_modalities(adata).items():
        own_name = name.removeprefix(qualified(modality, ""))
        cells = column[~column.index.duplicated()].reindex(own.obs_names)
        if origin := _Search(own).origin_by_groups(own_name, cells):
            found.append(replace(origin, modality=modality))
    return max(found, key=_strength, default=None)


def _strength(origin: Origin) -> tuple[bool, bool]:
    return origin.certain, bool(origin.result)


class _Search:
    """Every clustering that an object holds or remembers."""

    def __init__(self, adata: AnnData) -> None:
        self.obs = adata.obs
        self.results = stored_results(adata)
        # Of equal clusterings, the one with a whole table of them is likeliest to be copied.
        ranked = sorted(self.results.values(), key=_likelihood, reverse=True)
        self.origins = [origin for result in ranked for origin in _origins_in(result)]
        for key, entry in adata.uns.items():
            is_foreign = isinstance(entry, Mapping) and "params" in entry
            if is_foreign and key not in self.results and key in self.obs:
                labels = Labels("made", f"obs/{key}", as_texts(self.obs[key]))
                self.origins.append(Origin(labels, None))

    def origin_of(self, name: str, column: "pd.Series[Any]") -> Origin | None:
        """Return the result that wrote the column, or else the clustering that it follows."""
        place = f"obs/{name}"
        for result in self.results.values():
            if place in list(result.get("fields", ())):
                return Origin(Labels("made", place, as_texts(column)), result, certain=True)
        return self.origin_by_groups(name, column)

    def origin_by_groups(self, name: str, column: "pd.Series[Any]") -> Origin | None:
        """Return the clustering whose clusters the column keeps whole."""
        place = f"obs/{name}"
        texts = as_texts(column)
        codes = as_codes(texts)
        found = []
        for origin in self.origins:
            if _follows(codes, origin.codes) and not _is_older(place, texts, origin):
                is_copy = ((texts == origin.labels.texts) | (codes < 0)).all()
                is_copy &= not pd.api.types.is_numeric_dtype(column)
                found.append(replace(origin, certain=is_copy and origin.labels.role != "guessed"))
        return max(found, key=_strength, default=None)


def _likelihood(result: Stored) -> tuple[bool, bool]:
    return any(one.place.startswith("obsm/") for one in result.labels), not result.record.parent


def _origins_in(result: Stored) -> Iterator[Origin]:
    # The fields as they are now still serve where samples were renamed and cannot be followed.
    for labels in (*result.labels, *clusterings(fields_now(result.adata, result))):
        if labels.role not in ("given", "older"):
            yield Origin(labels, result)


def _follows(codes: Ints, clusters: Ints) -> bool:
    """Tell whether two groups or more are made of whole clusters, where both have labels."""
    both = (codes >= 0) & (clusters >= 0)
    group_of = np.zeros(clusters.max(initial=0) + 1, dtype=np.int64)
    group_of[clusters[both]] = codes[both]
    return bool((group_of[clusters[both]] == codes[both]).all()) and len(set(codes[both])) > 1


def _is_older(place: str, texts: Any, origin: Origin) -> bool:
    """Tell whether a column had these groups before the clustering was made."""
    recorded = origin.holder.labels if origin.holder else []
    older = (one.texts for one in recorded if (one.role, one.place) == ("older", place))
    return any(same_groups(texts, np.where(texts == "", "", then)) for then in older)


def new_record(
    adata: AnnData,
    key: str,
    entry: Mapping[str, Any],
    fields: Mapping[str, Mapping[str, Any]],
    parent: Stored | None,
) -> Record:
    """Return the record of a result that is about to be stored under ``key``."""
    made = list(clusterings((slot, *item) for slot in fields for item in fields[slot].items()))
    labels = list(made)
    search = _Search(adata)
    if (column := find_column(adata, given := entry["params"].get("groupby"))) is not None:
        labels.append(Labels("given", f"obs/{given}", as_texts(column)))
        origin = search.origin_of(given, column)
        parent = parent or (origin.result if origin and origin.certain else None)
    earlier = search.results.get(key)
    written = [*entry["fields"], *(earlier.get("fields", ()) if earlier else ())]
    for name, cells in sample_sheet(adata).items() if made or earlier else ():
        if f"obs/{name}" in written:
            continue
        if (origin := search.origin_of(str(name), cells)) is None:
            labels.append(Labels("older", f"obs/{name}", as_texts(cells)))
        elif earlier and origin.holder is earlier:
            # Running a tool again must not turn copies of its clusters into known classes.
            role: Role = "guessed" if origin.labels.role == "guessed" else "replaced"
            labels.append(Labels(role, origin.labels.place, origin.labels.texts))
    # Other columns of the sample sheet are no business of the result's.
    found = [as_codes(one.texts) for one in labels if one.role not in ("given", "older")]
    labels = [
        one
        for one in labels
        if one.role != "older" or any(_follows(as_codes(one.texts), codes) for codes in found)
    ]
    samples, parent_id = adata.obs_names.to_numpy(dtype=object), parent.record.id if parent else ""
    tables = [one for one in entry.values() if isinstance(one, pd.DataFrame) and one.size]
    content = [entry["params"]["tool"], parent_id, list(samples), [list(x.texts) for x in made]]
    content += [int(pd.util.hash_pandas_object(table).sum()) for table in tables]
    checksum = hashlib.sha256(repr(content).encode()).hexdigest()[:16]
    return Record(checksum, parent_id, samples, labels)

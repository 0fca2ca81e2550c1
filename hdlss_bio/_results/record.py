"""The record of a result's provenance: what it is, its parent, its samples and its labels."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._core.base.types import Ints
from .sheet import find_in_sheet

Texts = NDArray[Any]
Role = Literal["made", "given", "older", "replaced", "guessed"]


@dataclass(frozen=True)
class Labels:
    """One label for each sample, as text. An empty text is no label."""

    role: Role
    """``made`` by the result; ``given`` to it; a column that was ``older`` and has the same groups
    or merges them; made by a run that it ``replaced``; or ``guessed`` to be made by it."""
    place: str
    """Where they were: "obs/discover", or "obsm/discover/3" for a column of a table."""
    texts: Texts


@dataclass(frozen=True)
class Record:
    """What ``uns[key]["provenance"]`` holds."""

    id: str
    parent: str
    """The ``id`` of the result whose labels this one started from, or an empty text."""
    samples: Texts
    labels: list[Labels]

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> "Record":
        """Read the arrays of `stored`, as a file or R gives them back."""
        rows = zip(*(stored.get(name, ()) for name in ("roles", "places", "labels")), strict=True)
        labels = [Labels(role, place, np.asarray(texts, object)) for role, place, texts in rows]
        return cls(stored["id"], stored["parent"], np.asarray(stored["samples"], object), labels)

    def stored(self) -> dict[str, Any]:
        """Return text and arrays of text, which h5ad, zarr and R all keep."""
        rows = [(one.role, one.place, one.texts) for one in self.labels]
        columns = zip(("roles", "places", "labels"), zip(*rows, strict=True), strict=False)
        arrays = {name: np.array(column, dtype=object) for name, column in columns}
        return {"id": self.id, "parent": self.parent, "samples": self.samples, **arrays}


def is_result(entry: object) -> bool:
    """Tell whether an entry of ``uns`` is a result of one of our tools."""
    params = entry.get("params") if isinstance(entry, Mapping) else None
    return isinstance(params, Mapping) and "format_version" in params and "tool" in params


def split_tables(data: Any, name: object) -> list[str]:
    """Return the keys of the results whose table of other splits has a column of this name."""
    keys = (key for key, entry in data.uns.items() if is_result(entry) and "splits" in entry)
    return [key for key in keys if name in list(data.obsm.get(f"{key}_splits", ()))]


def find_column(data: Any, name: object) -> "pd.Series[Any] | None":
    """Return a column of the sheet; or else a split such as "split_1", if one result has it."""
    column = find_in_sheet(data, name)
    if column is None and len(keys := split_tables(data, name)) == 1:
        return pd.Series(data.obsm[f"{keys[0]}_splits"][name])
    return column


def spelled(label: object) -> str:
    """Write a label as text. A whole number reads the same whatever its type."""
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def as_texts(column: Any) -> Texts:
    """Write a column of any type as text, with an empty text for a missing or blank label."""
    try:
        codes, labels = pd.factorize(np.asarray(column, dtype=object))
    except TypeError:  # A column of lists.
        codes, labels = pd.factorize(np.array([str(label) for label in column], dtype=object))
    texts = [text if text.strip() else "" for text in map(spelled, labels)]
    return np.array([*texts, ""], dtype=object)[codes]


def as_codes(texts: Texts) -> Ints:
    """Return the groups, numbered as they first appear, with −1 for no label."""
    return np.asarray(pd.factorize(np.where(texts == "", np.nan, texts))[0], dtype=np.int64)


def clusterings(fields: Iterable[tuple[str, str, Any]]) -> Iterator[Labels]:
    """Yield the labels among fields, each a slot, a name and a value. Numbers are not labels."""
    for slot, name, value in fields:
        columns = {name: value} if slot == "obs" else {}
        if slot == "obsm" and isinstance(value, pd.DataFrame):
            columns = {f"{name}/{inner}": column for inner, column in value.items()}
        for place, column in columns.items():
            if not pd.api.types.is_numeric_dtype(column):
                yield Labels("made", f"{slot}/{place}", as_texts(column))


def fields_now(data: Any, entry: Mapping[str, Any]) -> Iterator[tuple[str, str, Any]]:
    """Yield the slot, name and present value of each field of a result that is still there."""
    for field in entry.get("fields", ()):
        slot, name = str(field).split("/", 1)
        if name in getattr(data, slot):
            yield slot, name, getattr(data, slot)[name]


def positions(then: Any, now: Any) -> Ints:
    """Return where each of today's samples was among the earlier ones, or −1 if it is not known.

    Samples are followed by name. Ones that were renamed are taken to have kept their places.
    """
    then, now = pd.Index(then, dtype=object), pd.Index(now, dtype=object)
    if len(then) == len(now) and ((then == now) | ~now.isin(then)).all():
        return np.arange(len(now))
    return np.asarray(then.get_indexer(now) if then.is_unique else np.full(len(now), -1))

"""A stored result, and whether it still fits the object that holds it."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .record import Labels, Record, as_codes, as_texts, find_column, is_result, positions
from .upgrade import upgraded

Change = Literal["", "samples", "groups", "names"]


class Stored(dict[str, Any]):
    """The entries of ``uns[key]``, in the present format."""

    def __init__(self, adata: AnnData, key: str) -> None:
        super().__init__(upgraded(adata, key, adata.uns[key]))
        self.adata = adata
        self.key = key
        self.is_superseded = bool(self.get("superseded", False))
        """Whether it was stored by a release whose tool worked otherwise, or gave less."""
        self.params: dict[str, Any] = self["params"]
        self.tool: str = self.params["tool"]
        self.record = Record.read(self["provenance"])
        self._rows = positions(self.record.samples, adata.obs_names)

    @property
    def column(self) -> str:
        """The column of labels that this is about: the one it was given, or else its own."""
        return str(self.params.get("groupby") or self.key)

    @property
    def parent(self) -> "Stored | None":
        """The result whose labels this one started from, unless that was replaced or removed."""
        results = stored_results(self.adata).values()
        return next((one for one in results if one.record.id == self.record.parent), None)

    @cached_property
    def labels(self) -> list[Labels]:
        """The recorded labels, for the samples that the object has now."""
        return [
            replace(one, texts=np.append(one.texts, "")[self._rows]) for one in self.record.labels
        ]

    def change(self, column: str | None = None) -> Change:
        """Say what has changed since: the samples, or a column's groups, or only their names."""
        n_samples = self.params["n_obs"]
        if not np.array_equal(np.sort(self._rows), np.arange(n_samples)):
            return "samples"
        if column is None:
            return ""
        own = (one for one in self.labels if one.role in ("made", "given"))
        then = next((one.texts for one in own if one.place == f"obs/{column}"), None)
        if then is None or (found := find_column(self.adata, column)) is None:
            return "groups"
        now = as_texts(found)
        return "" if (now == then).all() else "names" if same_groups(now, then) else "groups"


def same_groups(a: Any, b: Any) -> bool:
    """Tell whether two arrays of texts put the same samples together, and label the same ones."""
    return np.array_equal(as_codes(a), as_codes(b))


def stored_results(adata: AnnData, tools: Collection[str] = ()) -> dict[str, Stored]:
    """Return every result, or those of some tools, in the order of their keys."""
    keys = sorted(key for key, entry in adata.uns.items() if is_result(entry))
    kept = (key for key in keys if not tools or adata.uns[key]["params"]["tool"] in tools)
    return {key: Stored(adata, key) for key in kept}

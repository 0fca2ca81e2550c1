"""Making room in the input for the results of the command ``discover``."""

from collections.abc import Collection
from itertools import count

import click
from anndata import AnnData

from .._results.store import forget_result, is_result

_KEYS = ("discover", "stability", "markers", "associations", "signature")
_NAMES = {
    "obs": ("discover", "discover_outlier", "stability", "stability_confidence", "stability_unit"),
    "obsm": ("discover",),
    "obsp": ("stability",),
    "uns": _KEYS,
}


def make_room(adata: AnnData, needed: Collection[str]) -> dict[str, str]:
    """Drop the results of an earlier run, and rename anything else that has their names.

    The columns ``needed`` are never dropped. Return the new names of columns.
    """
    kept = {name: adata.obs[name] for name in needed}
    for key in _KEYS:
        if is_result(adata.uns.get(key)):
            forget_result(adata, key)
    for name, column in kept.items():
        adata.obs[name] = column
    taken = {name for slot in _NAMES for name in getattr(adata, slot)}
    columns = {}
    for slot, names in _NAMES.items():
        entries = getattr(adata, slot)
        for name in (name for name in names if name in entries):
            free = next(new for n in count(1) if (new := name + "_input" * n) not in taken)
            entries[free] = entries.pop(name)
            if slot == "obs":
                columns[name] = free
                if f"{name}_colors" in adata.uns:
                    adata.uns[f"{free}_colors"] = adata.uns.pop(f"{name}_colors")
            click.echo(
                f"Renamed the input's {name!r} to {free!r}, because the result needs the name."
            )
    return columns

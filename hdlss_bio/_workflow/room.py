"""Making room in a user's object for the results of the command."""

import logging
from collections.abc import Collection
from itertools import count

from anndata import AnnData

from .._results.programs import find_score
from .._results.record import is_result
from .._results.store import forget_result
from .steps import STEPS

logger = logging.getLogger("hdlss_bio")

_DISCOVER_FIELDS = ("obs/discover", "obs/discover_outlier", "obsm/discover", "obsm/discover_splits")


def make_room(adata: AnnData, needed: Collection[str]) -> dict[str, str]:
    """Drop the results of an earlier run, and rename anything else that has their names.

    The columns ``needed`` are never dropped. Return the new names of columns.
    """
    kept = {name: adata.obs[name] for name in needed if name in adata.obs}
    # A score that is adjusted for becomes a column, since the programs will be found anew.
    scores = {name: score for name in needed if (score := find_score(adata, name)) is not None}
    columns = {name: f"{name}_input" for name in scores}
    kept |= {columns[name]: score for name, score in scores.items()}
    tools = ("discover", *STEPS)
    for tool in tools:
        if is_result(adata.uns.get(tool)):
            # The new result of discover takes over what the old one knows of its copies.
            forget_result(adata, tool, keep=["uns/discover"])
    for name, column in kept.items():
        adata.obs[name] = column
    fields = [*_DISCOVER_FIELDS, *(each for step in STEPS.values() for each in step.fields)]
    places = [each.split("/") for each in (*fields, *(f"uns/{tool}" for tool in tools))]
    taken = {name for slot, _ in places for name in getattr(adata, slot)}
    for slot, name in places:
        if name in (entries := getattr(adata, slot)) and not is_result(entries[name]):
            free = next(new for n in count(1) if (new := name + "_input" * n) not in taken)
            entries[free] = entries.pop(name)
            if slot == "obs":
                columns[name] = free
                if f"{name}_colors" in adata.uns:
                    adata.uns[f"{free}_colors"] = adata.uns.pop(f"{name}_colors")
            logger.info(
                "Renamed the input's %r to %r, because the result needs the name.", name, free
            )
    return columns

"""The method and the options with which to repeat a clustering."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import as_count, as_flag, as_positive, check_choice, listing
from .._core.cluster.registry import SEARCH
from .._messages import InputError, argument, function
from .._methods import METHODS
from .._results.lookup import again, result_behind
from .._results.provenance import origin_of
from .._results.stored import Stored


def settings_of(adata: AnnData, groupby: str | None, method: str | None) -> dict[str, Any]:
    """Return the parameters of the tool that made ``groupby``, if it can be repeated."""
    result = result_behind(adata, groupby)
    if result is None or (origin := origin_of(adata, str(groupby))) is None:
        return {}
    if origin.is_split or result.tool == "subcluster":
        if method not in (None, "discover"):
            return dict(result.params)
        what = "a split beside the answer" if origin.is_split else "groups within clusters"
        raise InputError(
            f"{groupby!r} holds {what}, and stability cannot repeat the search that made it.",
            "Judge it by its gap, with " + function("pl.splits"),
            "Or see whether another " + argument("method") + " finds the same groups.",
        )
    while result is not None and result.tool == "cut_tree":
        result = result.parent
    if result is None or result.tool not in METHODS:
        return {}
    params = result.params
    if result.tool == "discover" and _is_searched(result, origin.labels.place):
        params = params | {"method": SEARCH}
    if isinstance(params.get("mask_var"), np.ndarray) and params["n_vars"] != adata.n_vars:
        raise InputError(
            f"Genes were subset since {groupby!r} was made with a mask.", again(result)
        )
    return params | ({"l1_bound": result["l1_bound"]} if "l1_bound" in result else {})


def may_lie_beneath(adata: AnnData, groupby: str) -> bool:
    """Tell whether labels come from a search that also looks beneath the largest variation."""
    if (origin := origin_of(adata, groupby)) is None or (result := origin.result) is None:
        return False
    if origin.is_split or result.tool == "subcluster":
        return True
    is_ours = result.tool in ("discover", "cut_tree") and "method" in result["tree"]
    return is_ours and _is_searched(result, origin.labels.place)


def _is_searched(result: Stored, place: str) -> bool:
    """Tell whether discover's answer, or the level at ``place``, came from the search for gaps."""
    if not place.startswith("obsm/"):
        return bool(result["tree"]["method"].iloc[0] == SEARCH)
    scores = result["levels"].set_index("n_clusters")["score"]
    return bool(np.isnan(scores.get(int(place.rpartition("/")[2]), 0)))


def method_and_options(
    method: str | None, options: Mapping[str, object], made_by: Mapping[str, Any]
) -> tuple[str, dict[str, Any]]:
    """Check a method and its options, and fill in what is left open from ``made_by``."""
    method = made_by.get("tool", "kmeans") if method is None else method
    check_choice("method", method, METHODS)
    known = METHODS[method].options
    if unknown := set(options) - set(known):
        raise InputError(f"{method} has no option {listing(unknown)}. It takes: {listing(known)}.")
    inherited = made_by if made_by.get("tool") == method else {}
    given = {**{name: inherited[name] for name in known if name in inherited}, **options}
    checked = {name: _checked(name, value, known[name]) for name, value in given.items()}
    return method, {**METHODS[method].defaults, **checked}


def _checked(name: str, value: object, kind: type | tuple[str, ...]) -> object:
    if isinstance(kind, tuple):
        check_choice(name, value, kind)
        return value
    if kind is bool:
        return as_flag(name, value)
    return as_count(name, value) if kind is int else as_positive(name, value)

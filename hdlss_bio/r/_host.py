"""The entry point of the R package hdlssbio: one request in, one reply out, both as bytes."""

import importlib
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from anndata import AnnData
from scipy.cluster.hierarchy import leaves_list

from .._checks import check_anndata, listing
from .._inputs.modalities import join_modalities
from .._inputs.preparation import record_of
from .._messages import InputError, listening, text_of, worded
from .._results.trees import has_split_tree, load_tree
from .._version import __version__
from ._changes import Snapshot, restore_pairwise
from ._experiments import from_parts
from ._from_r import from_r
from ._serialize import serialize, unserialize
from ._to_r import strings, to_r
from ._wording import r_words

# The R package checks this. Raise it when a request or a reply changes its meaning.
PROTOCOL = 1
# It also checks that this is not older than itself.
VERSION = __version__
R_SOURCE = str(Path(__file__).with_name("experiments.R"))
_DPI = 200


def run(request: bytearray) -> bytearray:
    """Call a public function for R. Reply with messages, warnings, and a value or an error."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught, listening(messages.append):
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", "(Observation|Variable) names are not unique")
        try:
            reply: dict[str, object] = {"value": to_r(_dispatch(**from_r(unserialize(request))))}
        except Exception as error:
            is_explained = isinstance(error, ValueError | TypeError | OSError | ImportError)
            reply = {"error": _in_r(error) if is_explained else f"{type(error).__name__}: {error}"}
    reply["messages"] = strings(map(_in_r, messages))
    reply["warnings"] = strings(dict.fromkeys(_in_r(warning.message) for warning in caught))
    return serialize(to_r(reply))


def _in_r(said: object) -> str:
    return worded(text_of(said), r_words)


def _dispatch(name: str, **request: Any) -> object:
    if name == "rows":
        from ._sheets import rows_by_name

        return rows_by_name(**request)
    if name == "pp.combine":
        from ._studies import combined_parts

        return combined_parts(request["studies"], _argument(request["arguments"] or {}))
    return _answer(name, **request)


def _answer(
    name: str,
    parts: Any,
    assay: str,
    arguments: Any,
    file: str,
    into: str | None = None,
    modalities: Any = None,
) -> object:
    adata = from_parts(parts, assay)
    if modalities:
        adata = _with_modalities(adata, modalities, offers_raw=name == "tl.assign")
    restore_pairwise(adata)
    options = {key: _argument(value) for key, value in arguments.items()}
    if isinstance(arguments.get("reference"), dict):
        options["reference"] = AnnData(uns=arguments["reference"])
    if options.get("layer") == assay:
        del options["layer"]
    if name == "tl.assign" and options.get("layer") is None:
        _offer_raw(adata)
    if name == "hclust":
        return _hclust(adata, **options)
    module, _, short = name.partition(".")
    function = getattr(importlib.import_module(f"hdlss_bio.{module}"), short)
    if module == "pl":
        _draw(function, adata, options, file)
        return None
    if module == "report" or name == "tl.to_linkage":
        value = function(adata, **options)
        return value if isinstance(value, np.ndarray) else None
    options.pop("copy", None)
    if module == "pp":
        check_anndata(adata)
    before = Snapshot(adata, assay, into or assay, is_step=module in ("pp", "io"))
    result = function(adata, **options)
    after = adata if result is None else result
    if modalities:
        # R has no table for the features of all modalities.
        after.varm.clear()
    changes = before.changes(after)
    if name != "tl.rename_clusters":
        trees = (key for key, entry in changes["metadata"].items() if has_split_tree(entry))
        changes["trees"] = {key: _hclust(after, key) for key in trees}
    return changes


def _with_modalities(sheet: AnnData, modalities: Any, *, offers_raw: bool) -> Any:
    """Return a MuData with the samples and the results of ``sheet``."""
    each = {name: from_parts(**one) for name, one in modalities.items()}
    for adata in each.values() if offers_raw else ():
        _offer_raw(adata)
    mdata = join_modalities(each, sheet.obs)
    if absent := list(sheet.obs_names.difference(mdata.obs_names)):
        raise InputError(f"These samples have no modality: {listing(absent)}.", "Take them out.")
    mdata.obsm.update(sheet.obsm)
    mdata.uns.update(sheet.uns)
    return mdata


def _offer_raw(adata: AnnData) -> None:
    """Make the assay that R prepared the values from the only layer, under Python's name for it."""
    if source := (record_of(adata) or {}).get("assay"):
        raw = adata.layers.get(source)
        for name in [name for name in adata.layers if name is not None]:
            del adata.layers[name]
        if raw is not None:
            adata.layers["raw"] = raw


def _argument(value: Any) -> Any:
    """Make R's 3 an int, its NA a None, and its vectors lists."""
    if isinstance(value, dict):
        return {key: _argument(item) for key, item in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_argument(item) for item in (value if isinstance(value, list) else value.tolist())]
    if isinstance(value, float):
        return None if np.isnan(value) else int(value) if value.is_integer() else value
    return value


def _hclust(adata: AnnData, key: str) -> dict[str, object]:
    """Return the parts of R's hclust, where −i is the i-th sample and +j the j-th merge."""
    linkage = load_tree(adata, key).linkage()
    nodes = linkage[:, :2].astype(np.int64)
    return {
        "merge": np.where(nodes < adata.n_obs, -nodes - 1, nodes - adata.n_obs + 1),
        "height": linkage[:, 2],
        "order": leaves_list(linkage) + 1,
        "labels": adata.obs_names,
        "method": key,
    }


def _draw(function: Any, adata: AnnData, options: dict[str, Any], file: str) -> None:
    if "matplotlib.pyplot" not in sys.modules:
        # A backend with windows would start a second event loop inside R.
        importlib.import_module("matplotlib").use("Agg")
    from matplotlib import pyplot

    open_before = set(pyplot.get_fignums())
    try:
        function(adata, **{**options, "show": False})
        pyplot.savefig(file, dpi=_DPI, bbox_inches="tight")
    finally:
        for number in set(pyplot.get_fignums()) - open_before:
            pyplot.close(number)

"""Finding a stored result again: by its key, or by the labels that it is about."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import check_data, listing
from .._containers import inner_modalities
from .._core.base.types import Bools, Floats
from .._messages import InputError, ResultWarning, UnknownKeyError, joined, run, slot, warn
from .._version import FORMAT_VERSION, __version__
from .provenance import origin_of
from .record import find_column, is_result
from .stored import Stored, stored_results

Result = Mapping[str, Any]


def load_result(
    adata: AnnData,
    key: str,
    *,
    tools: Collection[str] = (),
    needs: str = "params",
    reads_genes: bool | None = None,
    reads_labels: bool = False,
) -> Stored:
    """Return a result of one of ``tools`` that has the entry ``needs``, if it still fits the data.

    Other genes than it had are an error if ``reads_genes``, and no matter if that is False; by
    default they get a warning. With ``reads_labels``, its column of labels must be as it was.
    """
    check_data(adata)
    results = {name: entry for name, entry in adata.uns.items() if is_result(entry)}
    ours = [name for name in results if not tools or results[name]["params"]["tool"] in tools]
    usable = [name for name in ours if tools or needs in results[name]]
    if key not in usable:
        kind = f"of {' or '.join(tools)}" if tools else f"with a {needs!r} entry"
        first = joined(" or ", (_run(tool) for tool in tools)) or "Run the tool"
        raise UnknownKeyError(
            slot("uns", key) + f" holds no result {kind}.",
            first + f" first, or pass the key of such a result: {listing(usable)}.",
        )
    result = Stored(adata, key)
    params, stored_by = result.params, f"stored by hdlss-bio {result.params.get('version')}"
    if params["format_version"] > FORMAT_VERSION:
        cause = f"{key!r} was {stored_by}, in a format newer than version {__version__} reads."
        raise InputError(cause, "Upgrade hdlss-bio.")
    if needs not in result:
        raise InputError(f"{key!r}, which was {stored_by}, has no {needs}.", again(result))
    if result.change():
        now = "other ones, or ones that their names cannot tell apart"
        if params["n_obs"] != adata.n_obs:
            now = f"{adata.n_obs}: they were subset or extended since"
        cause = f"{key!r} was computed on {params['n_obs']} samples, but the data now have {now}."
        raise InputError(cause, again(result))
    if reads_labels and find_column(adata, result.column) is not None:
        # A result's own column may hold numbers, such as depths, and no labels.
        has_labels = params.get("groupby") or any(one.role == "made" for one in result.labels)
        if has_labels and result.change(result.column):
            raise relabelled("obs", result.column, result)
    if params["n_vars"] != adata.n_vars and params.get("use_rep") in (None, "X"):
        changed = (
            f"{key!r} was computed on {params['n_vars']:,} genes, but the data now have "
            f"{adata.n_vars:,}: they were subset or extended since."
        )
        if reads_genes:
            raise InputError(changed, again(result))
        if reads_genes is None:
            warn(ResultWarning(f"{changed} The plot shows the result for the earlier genes."))
    return result


def _run(tool: str) -> str:
    return run(f"r.{tool[2:]}" if tool.startswith("r_") else f"tl.{tool}")


def again(result: Stored) -> str:
    """Return the cure for a result that is out of date."""
    return _run(result.tool) + " again."


def relabelled(part: str, column: str, result: Stored) -> InputError:
    """Return the error for labels that no longer fit a result."""
    how = f" were renamed or changed since {result.tool} ran, so its result no longer fits."
    return InputError(
        "The labels in " + slot(part, column) + how,
        again(result),
        run("tl.rename_clusters", "To name clusters, use") + ", which keeps results in step.",
        "Keep other edits in a column of their own.",
    )


def stored_field(result: Stored, part: str, name: str) -> Any:
    """Return a field that a result wrote, if it is still there."""
    if name not in getattr(result.adata, part):
        cause = slot(part, name) + f", which belongs to {result.key!r}, was removed or renamed."
        raise UnknownKeyError(cause, again(result))
    return getattr(result.adata, part)[name]


def results_for(adata: AnnData, column: str, tool: str) -> Iterator[Stored]:
    """Yield a tool's results for a column of labels, if the samples, labels and genes still fit."""
    for result in stored_results(adata, [tool]).values():
        is_about = result.column == column and result.params["n_vars"] == adata.n_vars
        if is_about and not result.change(column):
            yield result


def result_behind(adata: AnnData, column: object) -> Stored | None:
    """Return the result in this object that made a column of labels, or of which it is a copy."""
    result = _maker(adata, column)
    return result if result is not None and result.adata is adata else None


def params_behind(adata: AnnData, column: object) -> dict[str, Any]:
    """Return the parameters of the tool that made a column of labels; none if it is the user's."""
    result = _maker(adata, column)
    if result is None:
        return {}
    if result.adata is not adata:
        # A modality's choice of matrix and genes does not apply to the other modalities.
        return {name: result.params.get(name) for name in ("covariates", "subject")}
    params = dict(result.params)
    if params.get("weights") is not None:
        # Some modalities may have been left out since.
        kept = inner_modalities(adata).keys() & params["weights"].keys()
        params["weights"] = {name: params["weights"][name] for name in kept} or None
    return params


def _maker(adata: AnnData, column: object) -> Stored | None:
    check_data(adata)
    origin = origin_of(adata, column) if isinstance(column, str) else None
    return origin.result if origin and origin.certain else None


def stored_confidence(adata: AnnData, column: str) -> Floats | None:
    """Return each sample's confidence in its group, if a result that still fits has one."""
    # A later tool's judgement of the labels goes before their maker's own.
    for key, result in sorted(stored_results(adata).items(), key=lambda one: one[0] == column):
        name = f"{key}_confidence"
        is_there = name in adata.obs and f"obs/{name}" in list(result.get("fields", ()))
        if is_there and result.column == column and result.change(column) in ("", "names"):
            return np.asarray(adata.obs[name], dtype=float)
    return None


def outliers_of(result: Stored) -> Bools:
    """Return the samples that were set aside as a tree was grown, also for a cut of that tree."""
    if f"obs/{result.key}_outlier" in list(result["fields"]):
        return np.asarray(stored_field(result, "obs", f"{result.key}_outlier"), dtype=bool)
    source = result.params.get("key")
    if source != result.key and is_result(result.adata.uns.get(source)):
        return outliers_of(Stored(result.adata, str(source)))
    return np.zeros(result.adata.n_obs, dtype=bool)

"""Preparing each modality of a MuData on its own, so that a failure changes none of them."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import counted, listing
from .._core.base.types import Floats
from .._inputs.each_modality import about_modality, columns_left_alone
from .._inputs.matrix import pick_matrix
from .._inputs.preparation import record_of
from .._inputs.strays import listed_in
from .._messages import InputError, joined, message, option, phrase
from ._draft import logger, stand_in, take_over

# A table of fewer is a few columns of a sample sheet, and each would weigh as much as an omic.
MIN_FEATURES = 5
# A share of missing values that is offered as a cure lets this part of the features in.
_RESCUED = 0.5


def prepare_modalities(
    prepare: Callable[..., object], mdata: Any, options: Mapping[str, Mapping[str, Any]], copy: bool
) -> Any:
    """Call ``prepare`` with each modality's options. One error names all that cannot be used."""
    if not mdata.mod or mdata.axis != 0:
        raise InputError(
            "This MuData does not hold several tables of the same samples.",
            "Make it from one table for each modality, with samples in rows.",
        )
    listed = listed_in(mdata.obs)
    is_alone = len(mdata.mod) == 1
    # A modality alone is weighed against no other, so it may be as small as any table.
    fewest = 1 if is_alone else MIN_FEATURES
    prepared = {}
    faults = {}
    for name, adata in mdata.mod.items():
        try:
            with nullcontext() if is_alone else about_modality(name):
                prepared[name] = _checked_stand_in(adata, options[name], fewest)
                prepare(prepared[name], listed, **options[name])
                if not options[name]["top_genes"]:
                    _check_size(prepared[name], "Preparation leaves", fewest)
        except InputError as error:
            if is_alone:
                raise
            faults[name] = error
    if faults:
        first = next(iter(faults))
        raise type(faults[first])(
            joined(" ", [message(error.cause, *error.cures) for error in faults.values()]),
            "Give one modality's options in " + option("per_modality") + ".",
            "Or leave the modality out"
            + phrase(
                f", with del mdata.mod[{first!r}]",
                command=", by naming the others with --use",
                r="",
            )
            + ".",
        )
    with columns_left_alone():
        target = mdata.copy() if copy or mdata.is_view else mdata
        for name, adata in prepared.items():
            take_over(target.mod[name], adata.copy() if target is not mdata else adata)
        target.update()
        if mdata.is_view and not copy:
            mdata._init_as_actual(target)
    return target if copy else None


def _checked_stand_in(adata: AnnData, options: Mapping[str, Any], fewest: int) -> AnnData:
    """Return what to prepare for a modality, which needs ``fewest`` features."""
    if not adata.obs_names.is_unique:
        twice = adata.obs_names[adata.obs_names.duplicated()].unique()
        raise InputError(
            f"Samples are matched by name, and several have one name: {listing(twice)}.",
            "Keep one of each, or rename them.",
        )
    _check_size(adata, "It has", fewest)
    adata = stand_in(adata)
    if record_of(adata) is None or options["layer"] is not None:
        adata = _measured_samples(adata, options["layer"], options["max_missing"], fewest)
    return adata


def _check_size(adata: AnnData, verb: str, fewest: int) -> None:
    if adata.n_vars < fewest:
        raise InputError(
            f"{verb} only {counted(adata.n_vars, 'feature')} ({listing(adata.var_names)}), and a "
            f"modality needs at least {fewest}.",
            "Put so few in the sample sheet, to compare the clusters with them.",
        )


def _measured_samples(
    adata: AnnData, layer: str | None, max_missing: float, fewest: int
) -> AnnData:
    """Leave out the samples that have no usable value: filled in, they would be all alike."""
    matrix = pick_matrix(adata, layer=layer)
    measured = sum(matrix.map(_n_present)) > 0
    if not np.any(measured):
        raise InputError("All its values are missing.", "Check how its file was read.")
    missing = matrix.per_gene(lambda block: np.isnan(block[measured]).mean(axis=0))
    usable = np.flatnonzero(missing <= max_missing + 1e-12)
    if len(usable) < fewest:
        enough = np.sort(missing)[max(fewest - 1, int(_RESCUED * len(missing)))]
        raise InputError(
            f"{missing.mean():.0%} of its values are missing, and only {len(usable)} of its "
            f"{len(missing):,} features are missing in at most {max_missing:.0%} of the samples.",
            "To use it with most values filled in, give "
            + option("max_missing", float(np.ceil(20 * enough) / 20))
            + ".",
        )
    if len(usable) < len(missing):
        measured = sum(matrix.take_genes(usable).map(_n_present)) > 0
    if np.all(measured):
        return adata
    lacking = adata.obs_names[~np.asarray(measured)]
    logger.info(f"These samples have no usable values, and so lack it: {listing(lacking)}.")
    return stand_in(adata[measured].to_memory(copy=True))


def _n_present(block: Floats) -> Floats:
    return np.asarray((~np.isnan(block)).sum(axis=1))

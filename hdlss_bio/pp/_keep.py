"""The end of a step that chooses genes."""

from collections.abc import Mapping

from anndata import AnnData

from .._checks import counted
from .._core.base.types import Bools
from .._messages import InputError
from ._step import Step


def with_kept(step: Step, kept: Bools) -> AnnData:
    return step.writable() if kept.all() else step.with_genes(kept)


def keep(
    step: Step, kept: Bools, params: Mapping[str, object], rule: str, cure: str
) -> AnnData | None:
    if not kept.any():
        raise InputError(f"No gene has {rule}, so none would be left.", cure + ".")
    summary = (
        f"Kept the {counted(int(kept.sum()), 'gene')} with {rule}, and removed "
        f"{int((~kept).sum()):,}."
    )
    return step.finish(with_kept(step, kept), params, summary)

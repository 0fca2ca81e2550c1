"""New samples' values in a signature's genes, prepared as nearly like the reference as can be."""

import logging
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import listing
from .._core.base.matrix import Matrix
from .._core.base.types import Floats
from .._core.preparation.recipe import READY
from .._core.preparation.recognition import is_raw_again, recognize
from .._core.preparation.survey import survey
from .._core.subtypes.platforms import Comparison, compare
from .._inputs.cautions import about_orientation
from .._inputs.matching import NAMES, NEW_ANNOTATION, Match, MatchBy, match_genes
from .._inputs.matrix import pick_matrix
from .._inputs.preparation import prepare_like, recipe_of, record_of
from .._messages import InputError, argument, text_of
from ..pp import prepare
from .files import Signature
from .published import Published

# With fewer of the signature's genes, or a smaller share, a label would rest on luck.
_MIN_GENES = 10
_MIN_SHARE = 0.1


@dataclass(frozen=True)
class NewValues:
    """Samples × the signature's genes and landmarks, NaN if missing; and how they were made."""

    values: Floats
    how: str
    match: Match
    comparison: Comparison


def genes_needed(signature: Signature | Published) -> int:
    """Return the fewest genes on which a sample is labelled."""
    n = signature.n_genes
    return max(min(_MIN_GENES, -(-n // 2)), int(np.ceil(_MIN_SHARE * n)))


def new_values(
    adata: AnnData,
    signature: Signature,
    layer: str | None,
    match_by: MatchBy,
    n_jobs: int | None,
    *,
    is_same_platform: bool,
) -> NewValues:
    """Try the ways to read the values. Take the first that agrees with the reference.

    A single sample says too little about its kind of values, so the reference decides.
    """
    matrix = pick_matrix(adata, layer=layer, n_jobs=n_jobs)
    match = _checked_match(adata, signature, match_by)
    theirs = signature.record
    ours, scale = _preparation(adata, matrix, layer)
    given = _measured(match.values(matrix), _taken(ours), match, signature)
    raw = matrix if ours is None else _raw_matrix(adata, n_jobs)
    alike = None
    if theirs is not None and raw is not None:
        frame = pd.DataFrame(match.values(raw), index=adata.obs_names).rename(columns=str)
        if ours is not None and "depth" in ours and match.new_column == NAMES:
            frame = _with_faint_genes(frame, raw, adata, signature.ids, match)
        # Values that the reference's recipe cannot take are of another kind.
        with suppress(ValueError), np.errstate(all="ignore"):
            values = prepare_like(frame, theirs, frame.columns)
            how = f"prepared as the reference was (as {recipe_of(theirs).scale})"
            alike = _measured(values, how, match, signature)
    is_unlogged = ours is None and scale not in READY
    if alike is not None and theirs is not None:
        is_same_kind = scale == recipe_of(theirs).scale
        is_closer = alike.comparison.offset < given.comparison.offset
        # The reference's floor and levels would distort the values of another platform.
        if is_same_kind and is_same_platform:
            return alike
        if alike.comparison.is_same and (is_same_kind or is_closer):
            return alike
    if given.comparison.is_same or not is_unlogged:
        return given
    return _measured(*_on_their_own(adata, matrix, scale, signature, match), signature)


def values_for_table(
    adata: AnnData, table: Published, layer: str | None, match_by: MatchBy, n_jobs: int | None
) -> tuple[Floats, str, Match]:
    """Return samples × a published table's genes on a log scale, how they were made, and found."""
    matrix = pick_matrix(adata, layer=layer, n_jobs=n_jobs)
    match = _checked_match(adata, table, match_by)
    record, scale = _preparation(adata, matrix, layer)
    if record is None and scale not in READY:
        return _on_their_own(adata, matrix, scale, table, match)
    return match.values(matrix), _taken(record), match


def _preparation(
    adata: AnnData, matrix: Matrix, layer: str | None
) -> tuple[Mapping[str, Any] | None, str]:
    """Return the record of hb.pp.prepare, if it describes these values; and their raw scale."""
    record = record_of(adata) if layer is None else None
    seen = survey(matrix)
    if record is None or is_raw_again(recipe_of(record), seen):
        return None, recognize(seen).scale
    return record, recipe_of(record).scale


def _taken(record: Mapping[str, Any] | None) -> str:
    return "taken as they are" if record is None else "taken as they were prepared"


def _on_their_own(
    adata: AnnData, matrix: Matrix, scale: str, signature: Signature | Published, match: Match
) -> tuple[Floats, str, Match]:
    own = AnnData(matrix.source, obs=adata.obs[[]], var=adata.var)
    with _quietly():
        prepare(own, impute=None, keep_duplicates=True, max_missing=1, keep="*")
    match = _checked_match(own, signature, match.by)
    return match.values(pick_matrix(own)), f"prepared on their own (as {scale})", match


def _with_faint_genes(
    counts: pd.DataFrame, raw: Matrix, adata: AnnData, ids: pd.DataFrame, match: Match
) -> pd.DataFrame:
    """Put back, at their mean, the genes that hb.pp.prepare dropped for having hardly any counts.

    In a cohort that lacks a subtype these are its markers, whose silence is the evidence.
    """
    record = adata.uns["prepare"]
    mean, recipe = record["depth"]["mean"], recipe_of(record)
    faint, kept = mean[record["depth"]["kept"] == 0], mean[mean.index.isin(adata.var_names)]
    dropped = match_genes(AnnData(var=faint[~faint.index.duplicated()].to_frame()), ids, match.by)
    if recipe.scale != "counts" or recipe.rescaled or not dropped.n_found():
        return counts
    depth = sum(raw.map(lambda block: np.nansum(block, axis=1))) / kept.sum()
    expected = dropped.values(Matrix(faint[~faint.index.duplicated()].to_numpy()[None]))
    is_absent = [not places for places in match.places]
    filled = np.where(is_absent, np.outer(depth, expected), counts.to_numpy())
    return pd.DataFrame(filled, index=counts.index, columns=counts.columns)


def _raw_matrix(adata: AnnData, n_jobs: int | None) -> Matrix | None:
    """Return the values from before hb.pp.prepare, which steps past a layer of the user's own."""
    names = [name for name in adata.layers if str(name).replace("_input", "") == "raw"]
    return pick_matrix(adata, layer=max(names, key=len), n_jobs=n_jobs) if names else None


def _measured(values: Floats, how: str, match: Match, signature: Signature) -> NewValues:
    has_values = np.isfinite(values).any(axis=0)
    marks = has_values & (np.arange(len(has_values)) >= signature.n_genes)
    # A panel of the signature's genes alone has no landmarks.
    marks = marks if marks.sum() >= has_values[: signature.n_genes].sum() else has_values
    if not marks.any():
        raise InputError("The new samples have only missing values in the reference's genes.")
    return NewValues(values, how, match, compare(values[:, marks], signature.profiles.take(marks)))


def _checked_match(adata: AnnData, signature: Signature | Published, match_by: MatchBy) -> Match:
    ids = signature.ids
    match = match_genes(adata, ids, match_by)
    if (found := match.n_found(signature.n_genes)) >= genes_needed(signature):
        return match
    if adata.obs_names.isin(ids[NAMES]).sum() > max(found, _MIN_GENES):
        cure = "The samples are named like its genes, so the data look transposed."
    else:
        cure = (
            f"Its genes are named like {listing(ids[NAMES][:2])}, and the new ones like "
            f"{listing(adata.var_names[:2])}. Add one of its identifiers ({listing(ids)}) to "
            + NEW_ANNOTATION
            + ", and name that column with "
            + argument("match_by")
            + "."
        )
    problem = (
        f"Only {found} of the signature's {signature.n_genes} genes were found, and at least "
        f"{genes_needed(signature)} are needed."
    )
    raise InputError(problem, *([*map(text_of, about_orientation(adata))] or [cure]))


@contextmanager
def _quietly() -> Iterator[None]:
    """Keep the steps on a scratch object out of the log, where they would seem to be the user's."""
    logger = logging.getLogger("hdlss_bio")
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* names are not unique")
            yield
    finally:
        logger.setLevel(level)

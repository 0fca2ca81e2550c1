"""Several studies as one cohort."""

import logging
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted
from .._core.base.limits import check_sample_limit
from .._core.base.types import Floats
from .._core.preparation.recipe import Recipe
from .._core.subtypes.studies import on_one_scale, shared_samples
from .._inputs.matching import NAMES, Match
from .._inputs.matrix import pick_matrix
from .._inputs.preparation import KEY, PENDING_SLOPE, new_record, recipe_of
from .._inputs.studies import STUDIES, STUDY, combined_studies
from .._messages import DataWarning, InputError, InputTypeError, log_level, phrase, warn
from ._combine_genes import shared_genes
from ._combine_sheets import joined_sheet
from ._prepare import prepare
from ._step import Step

logger = logging.getLogger("hdlss_bio")

# The mean and the spread of fewer samples are mostly those samples.
_FEWEST_SAMPLES = 4
# Among fewer genes, near neighbours come about by chance.
_GENES_FOR_NEIGHBOURS = 50
_EXAMPLE = phrase(', as in {"nki": a, "vdx": b}', command="", r=", as in list(nki = a, vdx = b)")


def combine(
    studies: Mapping[str, AnnData], *, match_by: str | Sequence[str] | None = None
) -> AnnData:
    """Make one cohort of several studies, so that the tools give one set of labels.

    The genes that all studies have are kept. Each is standardized within each study, and given
    back its usual mean and spread. That removes every difference between the studies' means, so
    it suits studies with similar mixes of subtypes. Manual: :doc:`/studies`.

    Parameters
    ----------
    studies
        Two or more, by name: samples × genes, each after :func:`prepare`. One that is not yet
        prepared is prepared with the default options. None of them is changed.
    match_by
        The column of ``var`` by which to match genes. By default their names, unless other
        identifiers in ``var`` find many more. Several probes of one gene become their median.

    Returns
    -------
    A new AnnData. The tools adjust it for the study unasked, unless given ``covariates=[]``.

    ``X``, ``var``
        The values on one scale; and the genes, named and annotated as in the first study.
    ``obs``
        ``study``, and the columns of all sample sheets, missing where a study lacks one. Results
        of the tools are left out. A name that two studies have becomes ``"study:name"``.
    ``uns["prepare"]["studies"]``
        One row a ``study``: its ``n_samples`` and ``n_genes``, the ``scale`` of its raw values, the
        column its genes were ``matched_by``, and the ``spread`` that its typical gene had.

    See Also
    --------
    hdlss_bio.tl.discover : Also says which studies hold each subtype.
    hdlss_bio.tl.assign : Carry one study's subtypes to another instead.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> both = hb.pp.combine({"nki": hb.datasets.breast_nki(), "vdx": hb.datasets.breast_vdx()})
    >>> both.obs["study"].value_counts().to_dict()
    {'nki': 150, 'vdx': 150}
    """
    _check_studies(studies)
    studies = {name: _prepared(name, adata) for name, adata in studies.items()}
    matches, gene_doubts = shared_genes(studies, match_by)
    sheet, sheet_doubts = joined_sheet(studies)
    scaled = on_one_scale([_values(name, studies[name], matches[name]) for name in studies])
    first = next(iter(studies))
    genes = studies[first].var.iloc[[probes[0] for probes in matches[first].places]]
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # on repeated names
        combined = AnnData(scaled.values, sheet, genes.drop(columns=PENDING_SLOPE, errors="ignore"))
    table = _table_of_studies(studies, matches, scaled.spreads)
    combined.uns[KEY] = {**new_record(Recipe("logged")), STUDIES: table}
    doubts = [*gene_doubts, *sheet_doubts, *_about_shared_samples(combined)]
    _record(combined, studies, list(studies)[scaled.anchor], doubts)
    for doubt in doubts:
        warn(doubt)
    return combined


def _check_studies(studies: object) -> None:
    cure = "Give two or more by name" + _EXAMPLE + "."
    if not isinstance(studies, Mapping):
        raise InputTypeError(f"The studies have no names, in a {type(studies).__name__}.", cure)
    if len(studies) < 2:
        raise InputError("There are fewer than two studies to combine.", cure)
    for name, adata in studies.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"A study's name must be text and not blank, unlike {name!r}.", cure)
        if not isinstance(adata, AnnData):
            raise InputTypeError(
                f"The study {name!r} is a {type(adata).__name__}, and not one table of values.",
                "Give one modality of each study" + phrase(", as an AnnData.", command=".", r="."),
            )
        if combined_studies(adata) is not None:
            raise InputError(
                f"{name!r} is itself made of several studies.", "Combine them all in one call."
            )
    check_sample_limit(sum(adata.n_obs for adata in studies.values()))


def _prepared(name: str, adata: AnnData) -> AnnData:
    """Return a prepared copy, without missing values. Prepared values are not transformed again."""
    if KEY not in adata.uns:
        logger.info(f"The study {name!r} was not prepared, so that is done with the defaults.")
    try:
        with log_level(logger.name, logging.WARNING):
            prepared = prepare(adata, copy=True)
    except InputError as error:
        raise type(error)(f"Study {name!r}: " + error.cause, *error.cures) from error.__cause__
    assert prepared is not None
    if prepared.n_obs < _FEWEST_SAMPLES:
        raise InputError(
            f"The study {name!r} has {counted(prepared.n_obs, 'sample')}, and its means and "
            f"spreads need at least {_FEWEST_SAMPLES}.",
            "Find the subtypes without it, and assign its samples to them.",
        )
    return prepared


def _values(name: str, adata: AnnData, match: Match) -> Floats:
    values = match.values(pick_matrix(adata))
    if not np.ptp(values, axis=0).any():
        raise InputError(
            f"The samples of the study {name!r} are identical in all shared genes.", "Leave it out."
        )
    return values


def _table_of_studies(
    studies: Mapping[str, AnnData], matches: Mapping[str, Match], spreads: Floats
) -> pd.DataFrame:
    scales = [recipe_of(adata.uns[KEY]).scale for adata in studies.values()]
    columns = ["name" if one.new_column == NAMES else one.new_column for one in matches.values()]
    return pd.DataFrame(
        {
            "study": np.array(list(studies), dtype=object),
            "n_samples": [adata.n_obs for adata in studies.values()],
            "n_genes": [adata.n_vars for adata in studies.values()],
            "scale": np.array(scales, dtype=object),
            "matched_by": np.array(columns, dtype=object),
            "spread": spreads,
        }
    )


def _about_shared_samples(combined: AnnData) -> list[DataWarning]:
    studies = combined.obs[STUDY].cat.codes.to_numpy(np.int64)
    pairs = shared_samples(combined.X, studies) if combined.n_vars >= _GENES_FOR_NEIGHBOURS else []
    if not pairs:
        return []
    names = combined.obs_names
    shown = "; ".join(f"{names[i]!r} and {names[j]!r}" for i, j in pairs[:3])
    return [
        DataWarning(
            f"Two studies seem to share {counted(len(pairs), 'sample')} ({shown}), so they do not "
            "confirm each other independently.",
            "Keep each sample in one study only.",
        )
    ]


def _record(
    combined: AnnData, studies: Mapping[str, AnnData], anchor: str, doubts: Sequence[DataWarning]
) -> None:
    """Record how each study was prepared, and then how they were combined."""
    with log_level(logger.name, logging.WARNING):
        for name, adata in studies.items():
            steps = (
                " ".join(adata.uns["preprocessing"]["summary"])
                if "preprocessing" in adata.uns
                else ""
            )
            Step(combined, "study", None, False).record(
                combined, {"name": name}, f"{name}: {steps}"
            )
    sizes = ", ".join(f"{name} ({adata.n_obs:,} samples)" for name, adata in studies.items())
    summary = (
        f"Combined {sizes} on the {combined.n_vars:,} genes that all have. Standardized each gene "
        f"within each study, and gave it its usual spread and its mean in {anchor}."
    )
    summary = " ".join([summary, *(doubt.cause for doubt in doubts)])
    Step(combined, "combine", None, False).record(combined, {}, summary)

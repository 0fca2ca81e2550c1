"""The whole way from raw values to those that the tools need."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from anndata import AnnData

from .._checks import as_count, as_finite, check_choice, counted, is_mudata, listing
from .._core.base.missing import NO_NAME, mean_present, variance_present
from .._core.preparation.levels import MIN_GENES, share_a_profile
from .._core.preparation.recipe import COUNTS, READY, SCALES, UNLOGGED, Recipe
from .._core.preparation.recognition import recognize
from .._core.preparation.survey import Survey, survey
from .._inputs.each_modality import PerModality, options_of_each
from .._inputs.matrix import pick_matrix
from .._inputs.measured import inherit_marks
from .._inputs.preparation import KEY, drop_pending_shift, gene_table, new_record
from .._messages import ROUTINE, DataWarning, InputError, argument, option, warn
from ._clip import clip as clip_values
from ._docs import step_docs
from ._draft import Draft, logger
from ._filter_missing import filter_missing
from ._filter_range import filter_range
from ._impute import impute as impute_values
from ._kinds import check_kind, drop_unshared, log_shares, usual_bounds
from ._median_duplicates import median_duplicates
from ._modalities import prepare_modalities
from ._scales import describe, level_samples, log_counts, log_values
from ._select_variable import select_variable
from ._standardize import standardize as standardize_values

_NOT_PER_MODALITY = ("adata", "per_modality", "copy")


@step_docs
def prepare(
    adata: AnnData,
    *,
    scale: str = "auto",
    level: bool | None = None,
    clip: Sequence[float] | None = None,
    min_fold: float | None = None,
    min_difference: float | None = None,
    max_missing: float = 0.25,
    impute: Literal["mean", "median", "knn"] | None = "mean",
    keep_duplicates: bool = False,
    top_genes: int | None = None,
    standardize: Literal["genes", "samples"] | None = None,
    annotation: str | Sequence[str] = (),
    keep: str | Sequence[str] = (),
    layer: str | None = None,
    per_modality: PerModality | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Recognize what the values are, bring them to a log scale and one level, and impute.

    This is what the command does to a file. It takes counts (raw, estimated, normalized or
    logged), TPM and FPKM, array and protein intensities, ratios, methylation betas, logged values,
    mutations, copy number and compositions. Given a MuData, it prepares each modality on its own.
    A second call does not transform the values again. The manual's page is :doc:`/preprocessing`.

    Parameters
    ----------
    {adata}
    scale
        What the values are: ``"counts"``, ``"logged-counts"``, ``"tpm"``, ``"logged-tpm"``,
        ``"intensities"``, ``"ratios"``, ``"logged"``, ``"betas"``, ``"scores"``, ``"binary"``,
        ``"copy-number"``, ``"copies"`` or ``"composition"``. By default, told from the values and
        from what their file calls them.
    level
        Whether to subtract each sample's overall level. By default that is done for values that
        came unlogged, and for logged ones in which the samples share a profile of high and low
        genes. Counts are brought to one depth in any case.
    clip
        A floor and a ceiling for the raw values.
    min_fold, min_difference
        Keep the genes whose max / min, or max − min, exceeds this in the raw values.
    max_missing
        Remove the genes with a larger share of missing values.
    impute
        How to fill in the other missing values (see :func:`impute`). None leaves them.
    keep_duplicates
        Do not merge the genes that share a name into their median.
    top_genes
        Keep this many of the most variable genes.
    standardize
        Scale each of the ``"genes"`` or ``"samples"`` to mean 0 and variance 1. Scaling samples
        can make a test find clusters that are not there.
    annotation, keep
        Names or patterns of samples and genes that are not data, and of ones that are. Totals,
        controls and the like are set aside by their names, unless ``obs`` has an entry for the
        sample. Doubtful ones stay, with a warning. ``keep="*"`` turns off that search.
    {source_layer}
    per_modality
        For a MuData, options that hold for one modality only: a mapping from its name to a
        mapping of the options above.
    {copy}

    Returns
    -------
    None, or the copy. Each step is added to ``uns["preprocessing"]``. These fields are written:

    ``X``, ``layers["raw"]``
        The prepared values; and, if they changed, the raw ones, up to 100 million of them.
    ``layers["was_missing"]``, ``uns["too_often_missing"]``
        Which values were filled in, and which samples had the genes that were too often missing.
    ``obs["raw total"]`` or ``obs["raw level"]``, ``obs["share missing"]``
        Each sample's sum of unlogged values or mean of logged ones, and its share of missing ones.
    ``uns["prepare"]``
        The recipe, with which new samples can be prepared alike. ``["recipe"]["scale"]`` is what
        the values were taken for.
    ``obs["level to subtract"]``, ``var["level slope"]``
        Only where a logged ``X`` is on disk or too large to rewrite. The tools subtract the
        product of these as they read it.

    See Also
    --------
    normalize_counts : The step for counts alone.

    Examples
    --------
    >>> import anndata, numpy as np, hdlss_bio as hb
    >>> rng = np.random.default_rng(0)
    >>> adata = anndata.AnnData(rng.poisson(rng.lognormal(4, 1, 500), (12, 500)))
    >>> hb.pp.prepare(adata)
    >>> adata.uns["prepare"]["recipe"]["scale"]
    'counts'
    >>> adata.uns["preprocessing"]["step"].tolist()
    ['prepare', 'normalize_counts', 'log', 'level']
    """
    options = {name: value for name, value in locals().items() if name not in _NOT_PER_MODALITY}
    each = options_of_each(adata.mod if is_mudata(adata) else (), options, per_modality)
    if is_mudata(adata):
        return prepare_modalities(_prepare_table, adata, each, copy)
    return _prepare_table(adata, (), copy=copy, **options)


def _prepare_table(
    adata: AnnData,
    listed: Collection[str],
    *,
    scale: str,
    level: bool | None,
    clip: Sequence[float] | None,
    min_fold: float | None,
    min_difference: float | None,
    max_missing: float,
    impute: Literal["mean", "median", "knn"] | None,
    keep_duplicates: bool,
    top_genes: int | None,
    standardize: Literal["genes", "samples"] | None,
    annotation: str | Sequence[str],
    keep: str | Sequence[str],
    layer: str | None,
    copy: bool = False,
) -> AnnData | None:
    """Prepare one table. ``listed`` are the samples of a sheet other than its own ``obs``."""
    check_choice("scale", scale, ["auto", *SCALES])
    if not (level is None or isinstance(level, bool | np.bool_)):
        raise InputError(argument("level") + f" must be True, False or None, not {level!r}.")
    if clip is not None and np.shape(clip) != (2,):
        raise InputError(
            argument("clip") + f" must be a floor and a ceiling, not {clip!r}.",
            "Give both, as in " + option("clip", (100, 16000)) + ".",
        )
    max_missing = as_finite("max_missing", max_missing, 0, 1)
    top_genes = None if top_genes is None else as_count("top_genes", top_genes)
    if impute is not None:
        check_choice("impute", impute, ["mean", "median", "knn"])
    if standardize is not None:
        check_choice("standardize", standardize, ["genes", "samples"])

    draft = Draft(adata, "prepare", layer, copy)
    draft.set_strays_aside(annotation, keep, listed)
    earlier = draft.earlier(scale)
    code = -np.inf if earlier or clip is not None else draft.blank_code()
    seen = draft.seen
    recipe = earlier or replace(recognize(seen, scale, draft.measure), code=code)
    if seen.has_infinite and clip is None:
        draft.step("prepare").require_no_infinite()
    if not earlier and clip is None:
        check_kind(recipe, seen)
        clip = usual_bounds(recipe, seen)
    merge = not (keep_duplicates or draft.adata.var_names.is_unique)
    transform = not earlier and recipe.scale not in READY
    rewrite = transform or clip is not None or standardize or seen.missing_share.any()
    if rewrite or merge:
        draft.load()
    if earlier:
        logger.info("The values were prepared already, and are not transformed again.")
        record = {**draft.adata.uns[KEY], "recipe": dict(draft.adata.uns[KEY]["recipe"])}
    else:
        drop_pending_shift(draft.adata)
        if layer is not None:
            inherit_marks(draft.adata, layer)
        if rewrite:
            draft.keep_raw()
        recipe, record = _to_logs(draft, recipe, scale, clip, min_fold, min_difference)
    if merge:
        _question_merging(draft.adata)
        median_duplicates(draft.adata)
        record["recipe"]["merged"] = True
    has_gaps = seen.missing_share.any() or (transform and np.isnan(draft.adata.X).any())
    if has_gaps:
        # A gene needs two values in any case.
        filter_missing(draft.adata, min(max_missing, max(0, 1 - 1.5 / draft.adata.n_obs)))
    if recipe.scale == "binary" and not earlier:
        drop_unshared(draft)
    if level is None:
        level = not earlier and standardize != "samples" and _calls_for_level(recipe, seen, draft)
    if level and "level" not in record:
        level_samples(draft, recipe, record)
    if has_gaps and impute:
        impute_values(draft.adata, impute)
    if top_genes:
        select_variable(draft.adata, top_genes)
    if standardize and standardize != record["recipe"]["standardize"]:
        _standardize(draft, standardize, record)
    shape = counted(draft.adata.n_obs, "sample"), counted(draft.adata.n_vars, "gene")
    logging.getLogger(ROUTINE).info("Analysing %s and %s.", *shape)
    return draft.finish(record)


def _to_logs(
    draft: Draft,
    recipe: Recipe,
    scale: str,
    clip: Sequence[float] | None,
    fold: float | None,
    difference: float | None,
) -> tuple[Recipe, dict[str, Any]]:
    """Clip, filter and transform the raw values. Return the recipe as used, and its record."""
    description, bounds = describe(recipe, draft.seen), [-np.inf, np.inf]
    if scale in READY and recipe.scale in READY and recognize(draft.seen).scale not in READY:
        warn(
            DataWarning(
                "The values do not look like those of "
                + option("scale", scale)
                + ", and the tools may mislead on them.",
                "Leave out that option to have them transformed.",
            )
        )
    draft.step("prepare").record(draft.adata, {"scale": scale}, description)
    if scale == "auto":
        logger.info("If that is wrong, use " + option("scale") + " to say what they are.")
    draft.note_quality(recipe)
    if clip is not None:
        clip_values(draft.adata, *clip)
        recipe = _after_clipping(recipe, survey(pick_matrix(draft.adata)))
        bounds = [
            wide if given is None else given for given, wide in zip(clip, bounds, strict=True)
        ]
    if fold is not None or difference is not None:
        filter_range(draft.adata, fold=fold, difference=difference)
    record = new_record(recipe)
    record["recipe"]["clip"] = np.array(bounds, dtype=float)
    if recipe.scale in COUNTS:
        log_counts(draft, recipe, record)
    elif recipe.scale == "composition":
        recipe = log_shares(draft, recipe, record)
    elif recipe.scale in UNLOGGED:
        log_values(draft, recipe)
    return recipe, record


def _question_merging(adata: AnnData) -> None:
    """Warn if the names are those of classes of genes. The reader has asked about a table's."""
    named = adata.var_names[~adata.var_names.astype(str).str.lower().isin(NO_NAME)]
    if "read" not in adata.uns and 4 * named.nunique() < len(named):
        warn(
            DataWarning(
                f"The {len(named):,} genes have only {counted(named.nunique(), 'name')} "
                f"({listing(named.unique(), 3)}), and those that share one are merged.",
                "Name each gene, or give " + option("keep_duplicates", True) + ".",
            )
        )


def _after_clipping(recipe: Recipe, clipped: Survey) -> Recipe:
    """Keep the kind of the values, and take their floor as it now is."""
    if recipe.scale in COUNTS:
        return replace(recipe, rescaled=False)
    return recognize(clipped, recipe.scale)


def _calls_for_level(recipe: Recipe, seen: Survey, draft: Draft) -> bool:
    if recipe.scale in ("composition", "copies"):
        # A composition has only ratios; a gain of many chromosomes is no loading.
        return recipe.scale == "composition"
    if draft.adata.n_vars < MIN_GENES or draft.adata.n_obs < 2:
        return False
    if recipe.scale in (*COUNTS, *UNLOGGED):
        return True
    level_already = np.ptp(seen.means) < 1e-5 * (seen.highest - seen.lowest)
    return recipe.scale == "logged" and not level_already and share_a_profile(seen.some_genes)


def _standardize(draft: Draft, axis: Literal["genes", "samples"], record: dict[str, Any]) -> None:
    mean, variance = draft.step("standardize").per_gene(
        lambda block: np.array([mean_present(block), variance_present(block)])
    )
    record["spread"] = gene_table(draft.adata.var_names, mean=mean, variance=variance)
    record["recipe"]["standardize"] = axis
    standardize_values(draft.adata, axis)

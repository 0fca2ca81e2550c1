"""The calls on one table of new samples: from a signature, or from a published table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from anndata import AnnData

from .._checks import covariate_names, listing
from .._core.base.design import residuals
from .._core.base.missing import mean_present, variance_present
from .._core.base.types import Bools, Floats, Ints
from .._core.subtypes.assignment import (
    MIN_GROUP,
    Calls,
    Classifier,
    call_other_platform,
    call_same_platform,
)
from .._core.subtypes.gene_agreement import agreeing_share
from .._core.subtypes.platforms import MIN_COHORT, are_of_another_tissue, correlations
from .._core.subtypes.replication import samples_to_test
from .._core.subtypes.templates import call_by_correlation, standardized
from .._inputs.covariates import Covariates, read_design
from .._inputs.matching import Match, MatchBy
from .._messages import InputError, argument, option
from .._sample_sheet.subjects import subject_codes, subjects_and_copies
from .files import Signature
from .new_values import genes_needed, new_values, values_for_table
from .published import Published

FOREIGN = "foreign: unlike every subtype"
OTHER_TISSUE = "foreign: its high and low genes are not those of the reference's tissue"
TOO_FEW_GENES = "the values cannot carry a label: too many genes are missing or constant"
NO_PATTERN = "the values cannot carry a label: this cohort does not show the subtypes' genes"
NOT_CENTRED = "the values cannot carry a label: too few samples to centre the genes on"

# Samples of the reference's tissue correlate with a centroid by over 0.5, on any platform that
# keeps the genes' levels. A published table may be of a platform that is further off.
_OWN_TISSUE = 0.5
_TABLES_TISSUE = 0.2
# A half of the genes agree by chance, and over two thirds between studies of one disease.
LEAST_AGREEMENT = 2 / 3


@dataclass(frozen=True)
class Options:
    """How to read the new samples."""

    platform: str
    match_by: MatchBy
    covariates: Covariates
    subject: str | None
    layer: str | None
    n_jobs: int | None


@dataclass(frozen=True)
class Samples:
    """The new samples' adjusted values, in the reference's genes and landmarks that were found."""

    values: Floats
    found: Bools
    match: Match
    usable: Bools
    """Which samples have values in enough genes."""
    subjects: Ints


class Labelling:
    """The calls on all samples, the samples to test, and why any has no label.

    ``call`` judges all samples, on a scale that the given ones set.
    """

    def __init__(
        self, samples: Samples, call: Callable[[Bools], Calls], platform: str, assumed: str
    ) -> None:
        self.samples = samples
        self.platform = platform
        self.assumed = assumed
        self.cautions: list[str] = []
        first = call(samples.usable)
        self.tested, self.foreign = samples_to_test(first, samples.usable, samples.subjects)
        is_unlike = np.isin(samples.subjects, samples.subjects[self.foreign])
        # The samples that the tests leave out must have no part in the scale either.
        native = samples.usable & ~is_unlike
        self.calls = call(native) if is_unlike.any() and native.sum() >= MIN_GROUP else first
        # An unusual sample is of another kind if the cohort shows it to be. Without a cohort it is
        # taken to be, unless another platform may have made it so.
        if len(self.tested) + len(self.foreign) < MIN_COHORT:
            is_unlike[:] = platform == "same"
        is_unusual = self.calls.is_between | self.calls.is_distant
        fits = first.fits & self.calls.fits & ~(is_unusual & is_unlike)
        self.reasons: Any = np.where(fits, "", FOREIGN).astype(object)
        self.reasons[~samples.usable] = TOO_FEW_GENES

    def withhold(self, samples: Bools | bool, reason: str) -> None:
        """Take away the labels of some samples, or of all."""
        self.reasons[(self.reasons == "") & samples] = reason


def label(adata: AnnData, reference: Signature | Published, options: Options) -> Labelling:
    """Judge each sample, and say why any gets no label."""
    if isinstance(reference, Published):
        return _by_table(adata, reference, options)
    return _by_signature(adata, reference, options)


def _by_signature(adata: AnnData, signature: Signature, options: Options) -> Labelling:
    read = new_values(
        adata,
        signature,
        options.layer,
        options.match_by,
        options.n_jobs,
        is_same_platform=options.platform == "same",
    )
    samples = _samples(adata, read.values, read.match, signature, options)
    values = samples.values
    classifier = signature.classifier(samples.found)
    is_same = read.comparison.is_same if options.platform == "auto" else options.platform == "same"
    assumed = f"The values were {read.how}. "
    if is_same:
        assumed += "Assumed the reference's platform: each sample was labelled on its own."
        result = Labelling(
            samples, lambda _: call_same_platform(values, classifier), "same", assumed
        )
        if not read.comparison.is_same:
            result.cautions.append(
                "The values do not look like those of the reference's platform, so the labels may "
                "be wrong. With " + option("platform", "auto") + ", that is told from the values."
            )
    else:
        assumed += "Assumed another platform or batch: each sample was compared with the genes' "
        assumed += "usual levels in the reference"
        if samples.usable.sum() > 1:
            assumed += ", and with the other samples, allowing for their mix of subtypes"
        assumed += (
            ". Across platforms another tissue is often not noticed, so the labels hold only if "
            "the samples are of the reference's tissue."
        )
        result = Labelling(
            samples, partial(call_other_platform, values, classifier), "other", assumed
        )
        if options.platform == "auto":
            _check_tissue(result, classifier, read.comparison.shares_levels)
    # A new study is handled as another platform is, and needs no column.
    adjusted = [*covariate_names(signature.entry["params"].get("covariates"))]
    adjusted = [name for name in adjusted if name != "study"]
    if adjusted and not covariate_names(options.covariates):
        result.cautions.append(
            f"The signature was made on values adjusted for {listing(adjusted)}, and the new "
            "samples were not adjusted. Where that has a large effect, labels and confidence "
            "suffer. If it varies in a new cohort, name its column with "
            + argument("covariates")
            + "."
        )
    return result


def _check_tissue(result: Labelling, classifier: Classifier, shares_levels: bool) -> None:
    """Withhold labels if neither the genes' levels nor their correlations are the reference's."""
    calls = result.calls
    usable = result.samples.usable
    profiles = classifier.profiles
    if shares_levels and classifier.has_landmarks:
        result.withhold(
            are_of_another_tissue(result.samples.values, profiles, calls.n_genes), OTHER_TISSUE
        )
    own = slice(calls.n_genes)
    alike = correlations(result.samples.values[usable, own], profiles.centroids[:, own])
    has_levels = shares_levels and np.median(alike.max(axis=1)) >= _OWN_TISSUE
    if has_levels or (result.reasons != "").all():
        return
    if usable.sum() < MIN_COHORT:
        result.cautions.append(
            "These values lack the reference's high and low genes, as ratios and centred genes "
            "do. The labels hold only if the samples are of the reference's tissue, and if what "
            "they were compared with is a mix of its subtypes."
        )
        return
    native = calls.take(usable & calls.fits if calls.fits.any() else usable)
    if agreeing_share(native.filled, calls.means).max() < LEAST_AGREEMENT:
        result.withhold(True, NO_PATTERN)


def _by_table(adata: AnnData, table: Published, options: Options) -> Labelling:
    read, how, match = values_for_table(
        adata, table, options.layer, options.match_by, options.n_jobs
    )
    samples = _samples(adata, read, match, table, options)
    values = samples.values
    usable = samples.usable
    centroids = table.centroids[:, samples.found]
    alike = correlations(values, centroids).max(axis=1)
    has_levels = table.kind == "centroids of expression"
    # PAM50 and its relatives, whose genes are centred, are defined by Spearman's correlation.
    correlate = partial(call_by_correlation, by_rank=table.kind == "centroids of centred genes")
    is_direct = options.platform == "same"
    if options.platform == "auto" and has_levels:
        is_direct = bool(np.median(alike[usable]) >= 2 * _TABLES_TISSUE)
    assumed = f"The values were {how}. The reference holds {table.kind}. "
    if is_direct:
        assumed += "Each sample was correlated with each centroid, on its own."
        result = Labelling(samples, partial(correlate, values, centroids), "same", assumed)
        result.withhold(has_levels & (alike < _TABLES_TISSUE), OTHER_TISSUE)
        return result
    contrasts = centroids - centroids.mean(axis=0) if has_levels else centroids
    if usable.sum() < MIN_COHORT:
        assumed += "The genes could not be centred."
        result = Labelling(samples, partial(correlate, values, contrasts), "other", assumed)
        result.withhold(True, NOT_CENTRED)
        return result
    assumed += (
        "Each gene was centred and scaled within this cohort, which must therefore have about the "
        "usual mix of subtypes. Each sample was then correlated with each subtype."
    )

    def call(used: Bools) -> Calls:
        return correlate(standardized(values, used), contrasts, used)

    return Labelling(samples, call, "other", assumed)


def _samples(
    adata: AnnData, values: Floats, match: Match, reference: Signature | Published, options: Options
) -> Samples:
    own = values[:, : reference.n_genes]
    needed = genes_needed(reference)
    usable = np.isfinite(own).sum(axis=1) >= needed
    if not usable.any():
        raise InputError(
            f"No sample has values in {needed} of the signature's genes, the fewest that are "
            "needed.",
            "Check the missing values.",
        )
    usable &= variance_present(values.T) > 0
    if not usable.any():
        raise InputError(
            "Each new sample has one value in all of the signature's genes.",
            "Check that the right matrix or layer is in use.",
        )
    found = np.isfinite(values[usable]).any(axis=0)
    values = values[:, found]
    subjects, _ = subjects_and_copies(subject_codes(adata, options.subject), values)
    if design := read_design(adata, options.covariates):
        centre = mean_present(values)
        adjusted = centre + residuals(np.nan_to_num(values - centre), design.basis)
        values = np.where(np.isnan(values), np.nan, adjusted)
    return Samples(values, found, match, usable, subjects)

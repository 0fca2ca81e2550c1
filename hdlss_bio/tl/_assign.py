"""Labels for new samples from a signature, on an AnnData."""

import logging
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import (
    as_count,
    as_generator,
    as_jobs,
    as_proportion,
    check_choice,
    check_data,
    counted,
    covariate_names,
    is_mudata,
    listing,
)
from .._core.base.design import residuals
from .._core.base.missing import mean_present
from .._core.base.types import Bools, Floats, Ints, Seed
from .._core.subtypes.assignment import (
    MIN_COHORT,
    Agreement,
    Calls,
    Classifier,
    call_centred,
    call_cohort,
)
from .._core.subtypes.foreign import find_foreign
from .._core.subtypes.reappearance import Reappearance, reappearance
from .._inputs.covariates import Covariates, read_design
from .._inputs.matching import NAMES, MatchBy
from .._inputs.option_docs import shared_docs
from .._inputs.preparation import n_measured, record_of
from .._messages import InputError, ResultWarning, argument, option, phrase, warn
from .._results.store import choose_key, store_result
from .._sample_sheet.subjects import subject_codes, subjects_and_copies
from .._signature.files import Reference, Signature, load_signature
from .._signature.modalities import assign_each
from .._signature.new_values import NewValues, genes_needed, new_values

logger = logging.getLogger("hdlss_bio")

_ASSUMPTIONS = {
    "same": "Assumed the same platform as the reference: each sample was labelled on its own.",
    "other": "Assumed another platform or batch: each gene was centred and scaled within this "
    "cohort, allowing for its mix of subtypes.",
    "aligned": "Assumed another platform or batch, but with too few samples or subtypes to centre "
    "the genes on: all values were brought to the reference's scale by one line.",
    "even": "Assumed another platform, and an even mix of the subtypes, which the values do not "
    "confirm: a cohort of one subtype would be spread over all.",
    "unknown": "No sample was labelled: the values are not on the reference's scale, and only a "
    f"cohort of {MIN_COHORT} or more that shows at least two of the subtypes can be brought to it.",
}
_DOUBTS = {
    "aligned": " The confidence may be too high.",
    "even": "",
    "unknown": " If you know that a cohort holds all the subtypes, give "
    + option("platform", "other")
    + ".",
}
_NULL = "The new cohort is one Gaussian population, with any mean and covariance."


@shared_docs
def assign(
    new: AnnData,
    reference: Reference,
    *,
    key: str | None = None,
    match_by: MatchBy = None,
    platform: Literal["auto", "same", "other"] = "auto",
    covariates: Covariates = None,
    subject: str | None = None,
    alpha: float = 0.05,
    n_sim: int = 999,
    layer: str | None = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Label new samples with a reference's groups, and test whether those reappear.

    Each sample gets the nearest centroid of the reference's :func:`signature`, or no label if it
    is unlike every group. In a cohort of 10 or more, a group reappears if it lies further from the
    closest other group than in one Gaussian population, by a rotation test (Langsrud 2005).
    Samples of a foreign kind take no part in that test. Manual: :doc:`/assign`.

    Parameters
    ----------
    new
        One sample or many, raw or after :func:`hdlss_bio.pp.prepare`. Gaps are allowed. For a
        signature of several modalities, a MuData of any of them, or the table of one.
    reference
        An AnnData with a signature; or the path of its file, or of the signature's own.
    key
        The signature to use, if the reference has several.
    match_by
        The column of ``var`` by which to match genes, or a pair: the new data's and the
        reference's. ``"var_names"`` is the names. By default the names are used, unless other
        identifiers find many more.
    platform
        ``"same"`` labels each sample on its own, on the reference's scale. ``"other"`` first
        centres and scales each gene within the cohort. By default, told from the values.
    covariates
        Columns of ``new.obs`` to adjust for, such as the batches of the new cohort.
    subject
        The column of ``new.obs`` that names each sample's patient. The test counts each once.
    alpha, n_sim
        The level of the test, and its number of rotations.
    layer
        Use ``new.layers[layer]`` instead of ``X``.
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``obs[key_added]``, ``obs[f"{key_added}_confidence"]``
        The label, missing where none fits; and the chance that it is right, if the sample is of
        one of the groups. That is 0 where there is no label.
    ``uns[key_added]["table"]``
        One row a ``group``: ``n``, ``share``, ``share_reference``, ``separation`` (in standard
        deviations), ``pvalue``, ``pvalue_adj`` (Holm), ``reappears``, and ``gap_pvalue`` for a gap
        between it and the closest group. ``["null_hypothesis"]`` states the null.
    ``uns[key_added]["foreign"]``
        The samples that the test left out, as unlike the rest in other ways than the groups differ.
    ``uns[key_added]["platform"]``, ``["assumed"]``
        ``"same"`` or ``"other"``; and in sentences, how the values were prepared and compared.
    ``uns[key_added]["n_genes"]``, ``["n_genes_found"]``, ``["matched_by"]``
        The signature's genes, how many were found, and the two columns that matched them.

    ``uns[key_added]["modalities"]``
        With several, the ``table`` of each. That of all takes a group's test from the ``modality``
        that shows it best, and multiplies the p-values by their number.

    See Also
    --------
    signature : Make the reference.
    associations : Relate the labels to survival or to the sample sheet.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> reference, new = adata[1:].copy(), adata[:1].copy()
    >>> hb.tl.signature(reference, "class")
    >>> hb.tl.assign(new, reference)
    >>> new.obs["assign"].tolist()
    ['ALL']
    """
    check_data(new)
    name = choose_key(new, key_added, "assign", copy)
    check_choice("platform", platform, ["auto", "same", "other"])
    alpha, n_sim = as_proportion("alpha", alpha), as_count("n_sim", n_sim)
    generator = as_generator(rng)
    signature = load_signature(reference, key)
    params = {"tool": "assign", "platform": platform, "match_by": _texts(match_by), "rng": rng}
    params |= {"covariates": _texts(covariates), "subject": subject, "layer": layer}
    params |= {"alpha": alpha, "n_sim": n_sim}

    def store(codes: Ints, confidence: Floats, uns: dict[str, Any]) -> AnnData | None:
        labels = pd.Categorical.from_codes(codes, pd.Index(signature.names))
        obs, uns["signature_digest"] = (
            {name: labels, f"{name}_confidence": confidence},
            signature.digest,
        )
        return store_result(new, name, params, uns=uns, obs=obs, copy=copy)

    if signature.parts or is_mudata(new):
        one = partial(assign, match_by=match_by, platform=platform, covariates=covariates)
        one = partial(
            one,
            subject=subject,
            alpha=alpha,
            n_sim=n_sim,
            layer=layer,
            rng=generator,
            n_jobs=n_jobs,
        )
        return store(*assign_each(new, signature, match_by, one))
    read = new_values(new, signature, layer, match_by, as_jobs(n_jobs))
    present = np.isfinite(read.values).any(axis=0)
    values, classifier = read.values[:, present], signature.classifier(present)
    found = present[: signature.n_genes]
    subjects, _ = subjects_and_copies(subject_codes(new, subject), values)
    if design := read_design(new, covariates):
        centre = mean_present(values)
        values = 0 * values + centre + residuals(np.nan_to_num(values - centre), design.basis)
    enough = np.isfinite(values[:, : classifier.n_genes]).sum(axis=1) >= genes_needed(signature)
    if not enough.any():
        raise InputError(
            f"No sample has values in {genes_needed(signature)} of the signature's genes, the "
            "fewest that are needed.",
            "Check the missing values.",
        )
    measured = n_measured(record_of(new), new.n_vars), signature.entry["landmarks"]["n_measured"]
    same_genes = measured[0] == measured[1]
    calls, way = _label(values[enough], classifier, read.agreement, platform, same_genes)
    codes, confidence = np.full(new.n_obs, -1), np.zeros(new.n_obs)
    codes[enough], confidence[enough] = calls.codes, calls.confidence * calls.fits
    tested, foreign = _samples_to_test(calls, classifier, subjects[enough])
    table = _sizes(signature, calls).assign(
        **_test(calls.take(tested), classifier, n_sim, generator)
    )
    table["reappears"] = table["pvalue_adj"] <= alpha
    uns = {
        "table": table,
        "null_hypothesis": _NULL,
        "foreign": new.obs_names[enough][foreign].to_numpy(dtype=object),
        "platform": "same" if way == "same" else "other",
        "assumed": f"The values were {read.how}. {_ASSUMPTIONS[way]}",
        "n_genes": signature.n_genes,
        "n_genes_found": int(found.sum()),
        "matched_by": np.array(read.match.by, dtype=object),
    }
    logger.info("%s %s", _genes_found(signature, read, found), uns["assumed"])
    if len(foreign):
        logger.info(
            "The test of the subtypes leaves out %s of a foreign kind: %s.",
            counted(len(foreign), "sample"),
            listing(uns["foreign"], 4),
        )
    if cautions := _cautions(signature, read, found, way, codes, enough, bool(design)):
        uns["cautions"] = np.array([*map(str, cautions)], dtype=object)
    for text in cautions:
        warn(ResultWarning(text))
    return store(codes, confidence, uns)


def _texts(names: object) -> object:
    return np.array(covariate_names(names), dtype=object) if covariate_names(names) else None


def _label(
    values: Floats, classifier: Classifier, agreed: Agreement, platform: str, same_genes: bool
) -> tuple[Calls, str]:
    """Return the calls, and the key of their assumption."""
    # Another platform also puts a few genes far off. One list of genes means one platform.
    slack = 1.0 if same_genes or agreed.is_close else np.inf
    standardized = classifier.profiles.standardized
    plain = classifier.call(standardized(values), slack)
    if platform == "same" or (platform == "auto" and agreed.is_same):
        return plain, "same"
    if platform == "other" and len(values) < MIN_COHORT:
        raise InputError(
            option("platform", "other") + f" needs a cohort of at least {MIN_COHORT} samples to "
            f"centre the genes on, not {len(values)}.",
            "Assign them together with others from their platform.",
        )
    start = None
    if agreed.line is not None:
        z = standardized(agreed.line[0] + agreed.line[1] * values)
        start = classifier.call(z, np.inf)
    if len(values) >= MIN_COHORT and (calls := call_cohort(values, classifier, start)):
        return calls, "other"
    if start is not None:
        return classifier.call(z, slack), "aligned"
    if platform == "other":
        return call_centred(values, classifier), "even"
    return replace(plain, fits=np.zeros(len(values), dtype=bool)), "unknown"


def _sizes(signature: Signature, calls: Calls) -> pd.DataFrame:
    known = signature.entry["table"]["n"].to_numpy()
    sizes = np.bincount(calls.nearest[calls.fits], minlength=len(known))
    table = pd.DataFrame({"group": np.array(signature.names, dtype=object), "n": sizes})
    return table.assign(share=sizes / len(calls.fits), share_reference=known / known.sum())


def _samples_to_test(calls: Calls, classifier: Classifier, subjects: Ints) -> tuple[Ints, Ints]:
    """Return the places of the samples that the test takes, and of those it finds foreign."""
    # One sample stands for its subject: means of unequal numbers of samples are not one Gaussian.
    firsts = np.unique(subjects, return_index=True)[1]
    if len(firsts) < MIN_COHORT:
        return firsts, firsts[:0]
    is_foreign = find_foreign(calls.take(firsts), classifier)
    return firsts[~is_foreign], firsts[is_foreign]


def _test(
    calls: Calls, classifier: Classifier, n_sim: int, rng: np.random.Generator
) -> dict[str, Any]:
    if len(calls.fits) < MIN_COHORT:
        return {field.name: np.nan for field in fields(Reappearance)}
    # Samples without a label count too, since leaving out those in between would make a gap.
    z, means = calls.filled[:, : classifier.n_genes], classifier.means
    sizes = np.bincount(calls.nearest[calls.fits], minlength=len(means))
    return asdict(reappearance(z, means, sizes, n_sim, rng))


def _genes_found(signature: Signature, read: NewValues, found: Bools) -> str:
    columns = dict.fromkeys(read.match.by)
    by = " and ".join("name" if column == NAMES else repr(column) for column in columns)
    return f"Found {found.sum()} of the signature's {signature.n_genes} genes, by {by}."


def _cautions(
    signature: Signature,
    read: NewValues,
    found: Bools,
    way: str,
    codes: Ints,
    enough: Bools,
    is_adjusted: bool,
) -> list[str]:
    texts = []
    if found.mean() < 0.5:
        texts.append(
            f"{_genes_found(signature, read, found)} A signature made from the genes that both "
            "sides have may do better"
            + phrase(" (mask_var in hb.tl.signature)", command="", r=" (mask_var in tl_signature)")
            + "."
        )
    if not enough.all():
        texts.append(f"No label for {counted(int((~enough).sum()), 'sample')} with too many gaps.")
    if way in _DOUBTS:
        texts.append(_ASSUMPTIONS[way] + _DOUBTS[way])
    elif way == "same" and not read.agreement.is_same:
        texts.append(
            "The values do not look like those of the reference's platform, so the labels may be "
            "wrong. With " + option("platform", "auto") + ", that is told from the values."
        )
    elif len(codes) >= MIN_COHORT and (codes < 0).mean() > 0.5:
        texts.append("Most samples fit none of the groups. They may be of another kind.")
    adjusted = covariate_names(signature.entry["params"].get("covariates"))
    if adjusted and not is_adjusted:
        texts.append(
            f"The signature was made on values adjusted for {listing(adjusted)}, and the new "
            "samples were not adjusted. Where that has a large effect, labels and confidence "
            "suffer. If it varies in a new cohort, name its column with "
            + argument("covariates")
            + "."
        )
    return texts

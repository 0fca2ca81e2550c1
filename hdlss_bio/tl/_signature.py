"""A compact classifier of labels, on an AnnData."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, check_data, counted, listing
from .._core.base.types import Bools, Ints
from .._core.subtypes.signature import Profiles, noise_floor, train
from .._inputs.gene_names import gene_annotation
from .._inputs.groups import Groups, groups_to_compare
from .._inputs.job import Covariates, Job
from .._inputs.matching import identifiers
from .._inputs.matrix import MaskVar, check_finite
from .._inputs.option_docs import shared_docs
from .._inputs.preparation import n_measured, narrowed_record, record_of
from .._messages import InputError
from .._results.lookup import params_behind
from .._results.programs import is_programs, load_programs
from .._sample_sheet.subjects import subject_codes, subjects_and_copies
from .._signature.files import calibration_fields, check_destination, write_signature
from .._signature.modalities import learn_each
from .._signature.programs import learn_programs
from ._method_settings import may_lie_beneath

logger = logging.getLogger("hdlss_bio")

# The mean of one sample is that sample, and of two it tells each the other's values.
_MIN_UNITS = 3
# Random genes, which give a new sample's depth and level, and show if it is of a foreign kind.
_LANDMARKS = 2000
_FEWER = (1 / 4, 1 / 16)


@shared_docs
def signature(
    adata: AnnData,
    groupby: str,
    *,
    n_genes: int | None = None,
    save: str | os.PathLike[str] | None = None,
    covariates: Covariates = None,
    subject: str | None = None,
    layer: str | None = None,
    mask_var: MaskVar = None,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Learn a small classifier of any labels, with which :func:`assign` labels new samples.

    It is each group's mean in the genes that best tell each pair of groups apart. Cross-validation
    sets the confidence, and how far off a sample may lie. It holds no sample's values or name, so
    groups of fewer than 3 samples or subjects are left out. ``covariates``, ``subject``, ``layer``
    and ``mask_var`` default to those of the tool that made the labels. Manual: :doc:`/assign`.

    Parameters
    ----------
    {adata}
    groupby
        A column of ``obs`` with the groups. Samples with a missing label are left out. Or the
        key of a result of :func:`programs`: the signature then holds the loadings of up to 100
        genes a program, and none of the fields for groups. See :doc:`/programs`.
    n_genes
        How many genes to keep: by default 200, or 40 a group if that is more. For groups from the
        search for gaps, a quarter or a sixteenth of that if it labels held-out samples better.
    save
        Also write the signature alone to this ``.h5ad`` file, to share.
    covariates
        Columns of ``obs`` to adjust for before genes are picked; ``[]`` for none.
    subject
        The column of ``obs`` that names each sample's patient. Cross-validation holds a patient's
        samples out together.
    layer
        Use ``adata.layers[layer]`` instead of ``X``.
    mask_var
        Pick among some genes only, such as those that another platform has: a boolean array, or
        the name of a boolean column of ``var``.
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``uns[key]["table"]``
        One row a ``group``: its ``n`` samples, and ``recall``, the share of them that were nearest
        to it when held out. For clusters of these same data, that does not show they are real.
    ``uns[key]["genes"]``, ``uns[key]["centroids"]``
        One row a ``gene``: the ``group`` in which it is highest, its ``sd`` within a group, and any
        ``symbol`` and ``description``; and the genes × groups means.
    ``uns[key]["calibration"]``, ``["landmarks"]``, ``["ids"]``, ``["prepare"]``
        For :func:`assign`: the outcome of cross-validation; the means of up to 2,000 other genes;
        the genes' identifiers; and the recipe of :func:`hdlss_bio.pp.prepare`, if that was used.

    ``uns[key]["by_modality"]``
        With several modalities, all of these for each. The ``table`` then has a ``modality`` too.

    See Also
    --------
    assign : Label new samples.
    rename_clusters : Give the groups names first.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.datasets.golub()
    >>> hb.tl.signature(adata, "class")
    >>> adata.uns["signature"]["centroids"].shape
    (200, 2)
    """
    check_data(adata)
    programs = load_programs(adata, groupby) if is_programs(adata, groupby) else None
    made = programs.params if programs else params_behind(adata, groupby)
    if mask_var is None and made.get("n_vars") == adata.n_vars:
        mask_var = made.get("mask_var")
    layer = made.get("layer") if layer is None else layer
    subject = made.get("subject") if subject is None else subject
    job = Job(
        adata,
        "signature",
        layer=layer,
        use_rep=None,
        mask_var=mask_var,
        key_added=key_added,
        copy=copy,
        n_jobs=n_jobs,
        covariates=made.get("covariates") if covariates is None else covariates,
        weights=made.get("weights"),
    )
    n_genes = None if n_genes is None else as_count("n_genes", n_genes, 2)
    path = None if save is None else check_destination(save)
    # Genes that do not carry such groups would bring the larger variation back in.
    shares = _FEWER if n_genes is None and may_lie_beneath(adata, groupby) else ()

    def learn(own: Job) -> dict[str, Any]:
        groups = groups_to_compare(own, groupby, min_size=1)
        record = record_of(own.adata) if layer is None else None
        return _learn(own, groups, subject, n_genes, shares, record)

    if programs:
        uns = learn_programs(job, programs, n_genes)
    else:
        uns = learn_each(job, groupby, layer, learn)
    params = {"groupby": groupby, "n_genes": n_genes, "subject": subject, "covariates": None}
    if path is not None:
        # Writing may fail, and then nothing must have changed.
        write_signature(job.entry(params, uns=uns), path)
    return job.store(params, uns=uns, parent=programs)


def _learn(
    job: Job,
    groups: Groups,
    subject: str | None,
    n_genes: int | None,
    shares: tuple[float, ...],
    record: Mapping[str, Any] | None,
) -> dict[str, Any]:
    width, labelled = job.matrix.shape[1], np.flatnonzero(groups.codes >= 0)
    # Drawn at random, since even steps could keep time with the order of an array's probes.
    marks = np.sort(np.random.default_rng(0).permutation(width)[:_LANDMARKS])
    matrix = job.matrix.take_samples(labelled)
    plain = replace(matrix, covariates=None, shift=None).take_genes(marks).to_array("signature")
    units, is_copy = subjects_and_copies(subject_codes(job.adata, subject)[labelled], plain)
    used = _usable(job, groups, groups.codes[labelled], units, ~is_copy)
    kept, codes = np.unique(groups.codes[labelled][used], return_inverse=True)
    matrix = matrix.take_samples(np.flatnonzero(used))
    is_plain = matrix.covariates is None and matrix.shift is None
    values = plain[used] if is_plain else matrix.take_genes(marks).to_array("signature")
    if not np.isfinite(values).all():
        check_finite(matrix, job.gene_names)
    if not (floor := noise_floor(values, codes)) or np.ptp(values, axis=0).max() < 1e-100:
        raise InputError(
            "The data are constant: the labelled samples are identical in nearly every gene.",
            "Check that the right matrix or layer is in use, or filter the genes.",
        )
    try:
        n_genes = n_genes or max(200, 40 * len(kept))
        found = train(matrix, values, codes, units[used], floor, n_genes)
        for share in shares:
            if found.recall.min() < 1:
                fewer = train(matrix, values, codes, units[used], floor, int(share * n_genes))
                found = fewer if fewer.recall.mean() > found.recall.mean() else found
    except FloatingPointError as error:
        check_finite(matrix, job.gene_names)
        raise InputError(str(error)) from None
    names = np.array(groups.names, dtype=object)[kept]
    table = pd.DataFrame({"group": names, "n": np.bincount(codes), "recall": found.recall})
    logger.info(
        "A signature of %s put %.0f%% of held-out samples in their own group.",
        counted(len(found.genes), "gene"),
        100 * np.average(found.recall, weights=table["n"]),
    )
    at = np.flatnonzero(job.over_all_genes(np.ones(width, dtype=bool)))[np.r_[found.genes, marks]]
    own, landmarks = map(found.profiles.take, np.split(np.arange(len(at)), [len(found.genes)]))
    uns = {
        "table": table,
        "genes": _gene_table(job.adata, at[: len(found.genes)], names, own),
        "centroids": np.ascontiguousarray(own.centroids.T),
        "calibration": calibration_fields(found),
        "landmarks": {
            "centroids": np.ascontiguousarray(landmarks.centroids.T, dtype=np.float32),
            "sd": landmarks.sd.astype(np.float32),
            "n_measured": n_measured(record, job.adata.n_vars),
        },
        "ids": identifiers(job.adata, at),
    }
    return uns | ({"prepare": narrowed_record(record, job.adata.var_names, at)} if record else {})


def _usable(job: Job, groups: Groups, codes: Ints, units: Ints, used: Bools) -> Bools:
    """Leave out the groups whose mean would give a sample away."""
    counts = np.array([len(set(units[used & (codes == k)])) for k in range(len(groups.names))])
    small = [name for name, n in zip(groups.names, counts, strict=True) if n < _MIN_UNITS]
    if len(groups.names) - len(small) < 2:
        raise InputError(
            f"A signature needs two groups of at least {_MIN_UNITS} different samples or "
            f"subjects; too small: {listing(small)}.",
            "Merge groups, or add samples.",
        )
    if small:
        job.caution(
            f"Left out of the signature: {listing(small)}. The mean of fewer than {_MIN_UNITS} "
            "samples or subjects would give their values away. No new sample can get such a label."
        )
    n_copies, used = (~used).sum(), used & (counts[codes] >= _MIN_UNITS)
    # The cohort's mean, less the groups' means, would give away one or two who were left out.
    if 0 < (n_out := job.adata.n_obs - n_copies - used.sum()) < _MIN_UNITS:
        spare = min(_MIN_UNITS - n_out, counts.max() - _MIN_UNITS)
        used[np.flatnonzero(used & (codes == counts.argmax()))[:spare]] = False
    return used


def _gene_table(adata: AnnData, at: Ints, names: Any, profiles: Profiles) -> pd.DataFrame:
    table = {
        "gene": adata.var_names[at].to_numpy(dtype=object),
        "group": names[profiles.centroids.argmax(axis=0)],
        "sd": profiles.sd,
    }
    var = adata.var.iloc[at]
    annotation = gene_annotation(AnnData(var=var[~var.index.duplicated()])).loc[var.index]
    return pd.DataFrame(table | {str(kind): one.to_numpy() for kind, one in annotation.items()})

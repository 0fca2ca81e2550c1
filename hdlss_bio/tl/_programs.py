"""Gene programs, on an AnnData or a MuData."""

import logging
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, as_generator, covariate_names, listing
from .._core.base.types import Seed
from .._core.programs.find import find_programs
from .._inputs.job import Covariates, Job, MaskVar, Weights
from .._inputs.modalities import leave_out
from .._inputs.option_docs import shared_docs
from .._inputs.units import read_units
from .._messages import InputError, argument, option
from .._presentation.program_table import modality_table, program_table
from .._presentation.programs import headline
from .._results.programs import score_holder

logger = logging.getLogger("hdlss_bio")

# Each half then has four samples.
MIN_SAMPLES = 8


@shared_docs
def programs(
    adata: AnnData,
    n_programs: int | None = None,
    *,
    covariates: Covariates = None,
    subject: str | None = None,
    weights: Weights = None,
    clusters: str | None = None,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Find the sets of genes that rise and fall together, and score each sample on them.

    Programs are independent components of the genes' loadings (Hyvärinen 1999). Those are reported
    that are found again in separate halves of the samples, so noise gives none. They need no gap
    between the samples, and the sample sheet plays no part. Manual: :doc:`/programs`.

    Parameters
    ----------
    {adata}
    n_programs
        Fit so many programs, and report all of them. By default the data choose the number.
    {covariates}
    subject
        The column of ``obs`` that names each sample's patient, donor or animal. Programs are found
        in the subjects' means, and each sample is scored by its own values.
    weights
        For a MuData, factors on the weights of some modalities, such as ``{"rna": 2}``. With 0 a
        modality is left out.
    clusters
        A column of ``obs``, to say which programs its groups lie along. By default ``"discover"``,
        if that has been run. It does not change the programs.
    {matrix}
    rng
        Accepted as by the other tools. The programs are the same for every seed.
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``obsm[key]``
        The scores, with mean 0 and standard deviation 1, in the columns ``"program_1"``, … by
        falling variance; no columns if there are no programs. Each name can be a covariate.
    ``varm[key]``
        The loadings: how far each gene rises with one standard deviation of a score, if the other
        scores stay as they are.
    ``uns[key]["table"]``
        One row a ``program``: ``variance_explained`` (the shares add up), ``reproducibility`` (the
        correlation between the halves' loadings), ``shape`` ("gradient", "two groups" or "a few
        samples"), the leading ``genes_up`` and ``genes_down``, the share of the score's variance
        that lies ``between_clusters``, and a ``note`` such as "probably sex" or "follows depth".
        Of several ``modalities``, it names those in which the program is found.
    ``uns[key]["modalities"]``, ``uns[key]["loadings"]``
        For a MuData, one row a ``program`` and ``modality``: the ``variance_explained`` there, and
        whether it is ``found`` there. And the loadings again, by ``feature``, such as "rna:TP53".

    See Also
    --------
    hdlss_bio.pl.programs : Draw the scores, the genes and the sample sheet.
    associations, pathways, signature : The next steps, each with the key of this result.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.programs(adata)
    >>> adata.obsm["programs"].columns.tolist()
    ['program_1', 'program_2']
    """
    shared = layer, use_rep, mask_var, covariates, n_jobs, key_added, copy
    job = Job(adata, "programs", *shared, weights=weights)
    n_programs = None if n_programs is None else as_count("n_programs", n_programs)
    as_generator(rng)
    _check_covariates(job, covariates)
    job.require_samples(MIN_SAMPLES)
    units = read_units(job, subject, MIN_SAMPLES)
    _check_variation(job)
    tables = [(x.matrix, x.rows, job.weights.get(x.name, 1.0)) for x in job.tables]
    found = find_programs(tables, job.basis, units, n_programs, job.n_jobs)
    if n_programs and (count := found.scores.shape[1]) < n_programs:
        raise InputError(
            f"These samples and genes have room for {count} programs at most.",
            "Lower " + option("n_programs", n_programs) + ", or leave it out.",
        )
    if clusters is None and "discover" in adata.uns and "discover" in adata.obs:
        clusters = "discover"
    table = program_table(job, found, units, layer, clusters)
    names = pd.Index(table["program"].to_numpy(dtype=object), dtype=object)
    fields: dict[str, Any] = {
        "uns": {"table": table},
        "obsm": {job.key: pd.DataFrame(found.scores, adata.obs_names, names)},
    }
    if job.has_genes:
        loadings = job.over_all_genes(np.vstack(found.loadings))
        fields["varm"] = {job.key: pd.DataFrame(loadings, adata.var_names, names)}
    if job.has_modalities:
        fields["uns"]["modalities"] = modality_table(job, found)
        # R has no table for the features of all modalities, so varm does not get there.
        listed = pd.DataFrame(np.vstack(found.loadings), job.gene_names, names)
        fields["uns"]["loadings"] = listed.rename_axis(index="feature", columns=None).reset_index()
    logger.info("%s.", headline(table))
    params = {"n_programs": n_programs, "subject": subject, "clusters": clusters, "rng": rng}
    return job.store(params, **fields)


def _check_covariates(job: Job, covariates: Covariates) -> None:
    own = [x for x in covariate_names(covariates) if score_holder(job.adata, x) == job.key]
    if own:
        raise InputError(
            f"The new programs would replace {listing(own)}, which they are adjusted for.",
            "Store them apart, with " + argument("key_added") + ".",
        )


def _check_variation(job: Job) -> None:
    """Refuse a modality of which nothing is left, since its rounding errors would be scaled up."""
    # Forming the Gram matrix also records what the adjustment costs.
    if job.gram.size and not job.is_one_table:
        varying = [one.name for one in job.joint.modalities]
        for name in [table.name for table in job.tables if table.name not in varying]:
            cause = f"The covariates explain all the variation of the modality {name!r}."
            raise InputError(cause, "Adjust for fewer columns.", leave_out(name))

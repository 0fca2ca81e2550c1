"""Groups within clusters, on an AnnData."""

import logging
from functools import partial

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, as_generator, counted
from .._core.base.refit import refit
from .._core.base.samples import Samples
from .._core.base.side_by_side import Table
from .._core.base.types import Ints, Seed
from .._core.subtypes import subcluster as core
from .._core.subtypes.cooccurrence import Cooccurrence
from .._core.subtypes.decision import Settings
from .._inputs.calls import searchable, tables_of_calls
from .._inputs.covariates import Covariates
from .._inputs.groups import job_groups
from .._inputs.inherited import covariates_behind
from .._inputs.job import Job
from .._inputs.matrix import MaskVar
from .._inputs.option_docs import shared_docs
from .._inputs.units import read_units
from .._messages import InputError
from .._presentation.carriers import CARRIER_COLUMNS, SEX, about_sex, carrier_table
from .._results.lookup import params_behind
from .._results.trees import as_tree_alpha

logger = logging.getLogger("hdlss_bio")


@shared_docs
def subcluster(
    adata: AnnData,
    groupby: str = "discover",
    *,
    covariates: Covariates = None,
    subject: str | None = None,
    alpha: float = 0.05,
    min_size: int = 4,
    layer: str | None = None,
    use_rep: str | None = None,
    mask_var: MaskVar = None,
    rng: Seed = 0,
    n_jobs: int | None = None,
    key_added: str | None = None,
    copy: bool = False,
) -> AnnData | None:
    """Look inside each cluster with its own genes, and go on while gaps part the pieces.

    Each cluster gets the decision that :func:`discover` makes for a cohort. It is divided only
    where a gap parts it and many genes differ, so neither a gradient nor sex makes a piece. The
    subjects and the matrix are by default those of the result that made ``groupby``.
    Manual: :doc:`/methods/discover`.

    Parameters
    ----------
    {adata}
    groupby
        The column of ``obs`` with the clusters, or with known classes.
    {covariates_behind}
    {subject}
    alpha
        About the most that the chance of any false piece, in any cluster, may be.
    min_size
        The fewest samples (or subjects) in a piece.
    {matrix}
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``obs[key]``
        The finest pieces: ``"0"`` for a cluster that stays whole, and ``"1.0"``, ``"1.1"``, … by
        falling size for the parts of cluster ``"1"``.
    ``uns[key]["tree"]``
        One row for each cluster and each part: its ``node``, its ``parent`` (−1 for a given
        cluster), its label ``cluster``, ``size`` and ``n_parts`` (0 if it stays whole). One that
        is divided has the ``separation`` of its closest parts, ``pvalue_adj`` (adjusted for the
        whole tree), the number ``n_genes`` that differ, the leading ``genes`` and a ``note``.
    ``uns[key]["projections"]``
        For each row, the places of the samples ``uns[key]["obs_names"]`` across that gap.

    See Also
    --------
    discover : The clusters to start from.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> adata = hb.simulate.mdp("II")
    >>> hb.tl.discover(adata, 2)
    >>> hb.tl.subcluster(adata, "discover")
    >>> adata.obs["subcluster"].value_counts().tolist()
    [50, 30, 20]
    """
    made_by = params_behind(adata, groupby)
    subject = made_by.get("subject") if subject is None else subject
    if layer is None and use_rep is None and mask_var is None:
        layer, use_rep, mask_var = (made_by.get(name) for name in ("layer", "use_rep", "mask_var"))
    covariates = covariates_behind(adata, groupby, covariates)
    shared = layer, use_rep, mask_var, covariates, n_jobs, key_added, copy
    job = Job(adata, "subcluster", *shared, weights=made_by.get("weights"))
    alpha, min_size = as_tree_alpha(alpha), as_count("min_size", min_size, 2)
    generator, groups = as_generator(rng), job_groups(job, groupby)
    job.require_samples(4)
    units = read_units(job, subject, 2)
    pieces = core.subcluster(
        partial(_own_samples, job, tables_of_calls(job), units.codes, alpha),
        units,
        groups.codes,
        Settings("auto", alpha, min_size, None, generator, job.n_jobs),
        job.raw_gram if job.design else None,
    )
    tree = _tree(job, pieces, groups.names)
    for genes in tree.loc[tree["note"] == SEX, "genes"][:1]:
        job.caution(about_sex(genes))
    codes, lines = np.full(adata.n_obs, -1), np.full((len(pieces), adata.n_obs), np.nan)
    for node, piece in enumerate(pieces):
        codes[piece.members], lines[node, piece.members] = node, piece.line
    labels = pd.Categorical.from_codes(codes, pd.Index(tree["cluster"])).remove_unused_categories()
    divided = int(((tree["parent"] < 0) & (tree["n_parts"] > 0)).sum())
    logger.info("Gaps divide %d of %s.", divided, counted(len(groups.names), "cluster"))
    params = {"groupby": groupby, "subject": subject, "alpha": alpha, "min_size": min_size}
    return job.store(
        params | {"rng": rng},
        obs={job.key: labels},
        uns={"tree": tree, "projections": lines, "obs_names": adata.obs_names.to_numpy(object)},
    )


def _own_samples(
    job: Job, calls: list[Table], subjects: Ints, alpha: float, members: Ints
) -> tuple[Samples, Cooccurrence | None] | None:
    if np.trace(refit(job.gram, job.basis, members)[0]) <= 1e-9 * np.trace(job.gram):
        return None
    own = searchable(job, calls, subjects, alpha, members)
    return (own.samples, own.decisive) if own.samples.parts else None


def _tree(job: Job, pieces: list[core.Piece], names: tuple[str, ...]) -> pd.DataFrame:
    paths = [piece.path for piece in pieces]
    labels = [".".join([names[path[0]], *map(str, path[1:])]) for path in paths]
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise InputError(
            f"A part would be named {twice!r}, as a cluster is.", "Rename the cluster."
        )
    parents = [paths.index(path[:-1]) if path[1:] else -1 for path in paths]
    tree = pd.DataFrame(
        {
            "node": np.arange(len(pieces)),
            "parent": np.array(parents, dtype=int),
            "cluster": np.array(labels, dtype=object),
            "size": np.array([len(piece.members) for piece in pieces], dtype=int),
            "n_parts": np.array([parents.count(node) for node in range(len(pieces))], dtype=int),
            "separation": np.array([piece.separation for piece in pieces], dtype=float),
            "pvalue_adj": np.array([piece.pvalue for piece in pieces], dtype=float),
        }
    )
    tree[CARRIER_COLUMNS] = carrier_table(job, [piece.carriers for piece in pieces])
    return tree

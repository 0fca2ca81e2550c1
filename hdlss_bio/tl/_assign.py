"""Labels for new samples from a signature or a published table, on an AnnData."""

from functools import partial
from typing import Literal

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
    covariate_names,
)
from .._core.base.types import Seed
from .._inputs.covariates import Covariates
from .._inputs.headings import storable
from .._inputs.matching import MatchBy
from .._inputs.option_docs import shared_docs
from .._results.store import choose_key, store_result
from .._signature.files import Reference, Signature
from .._signature.labelling import Options
from .._signature.modalities import assign_each
from .._signature.outcome import Tests, assign_table
from .._signature.programs import assign_programs, is_of_programs
from ..io.reference import load_reference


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

    Each sample gets its probability of each group, from the nearest centroid of a
    :func:`signature` or of a published table. This works across platforms, for any mix of the
    groups, and for one sample. A cohort of 10 or more is then tested in three steps: do each
    group's genes move together as in the reference; does the group stand out from the closest
    other, by a rotation test (Langsrud 2005); and is there a gap? Manual: :doc:`/assign`.

    Parameters
    ----------
    new
        One sample or many, raw or after :func:`hdlss_bio.pp.prepare`. Values may be missing. For a
        signature of several modalities, a MuData of any of them, or the table of one.
    reference
        An AnnData with a signature, or the path of its file or of the signature's own. Or
        published subtypes, as a table or its text, Excel or R file: genes × subtypes centroids,
        or marker genes in the columns ``gene`` and ``subtype``, or a dict of lists of them.
    key
        The signature, worksheet or R object to use, if the reference has several.
    match_by
        The column of ``var`` by which to match genes, or a pair: the new data's and the
        reference's. ``"var_names"`` is the names. By default the names are used, unless other
        identifiers find many more.
    platform
        ``"same"`` takes the values to be on the reference's scale. ``"other"`` first brings them
        to it, and trusts that they are of its tissue. By default, both are told from the values.
    covariates
        Columns of ``new.obs`` to adjust for, such as the batches of the new cohort.
    subject
        The column of ``new.obs`` that names each sample's patient. The tests count each once.
    alpha, n_sim
        The level of the tests, and their number of random draws.
    layer
        Use ``new.layers[layer]`` instead of ``X``.
    {rng}
    {n_jobs}
    {output}

    Returns
    -------
    None, or the copy. These fields are written:

    ``obs[key_added]``, ``obs[f"{key_added}_confidence"]``
        The label, and the chance that it is right; missing and 0 if the sample is foreign or its
        values cannot carry a label. ``uns[key_added]["withheld"]`` has each such ``sample`` and
        the ``reason``.
    ``obs[f"{key_added}_nearest"]``, ``obsm[key_added]``
        For every sample that has values, the nearest group, and a table of each group's
        probability. These assume that it is of one of the groups, each as likely as the others.
    ``uns[key_added]["table"]``
        One row a ``group``: ``n``, ``share``, ``share_reference``, and the ``verdict`` in words.
        Step 1: ``gene_agreement``, the share of genes that go the reference's way, and
        ``gene_agreement_pvalue`` (Holm). Step 2: ``separation`` (in standard deviations),
        ``pvalue`` and ``pvalue_adj`` (Holm), whose null ``["null_hypothesis"]`` states. Step 3:
        ``gap_pvalue``. ``reappears`` is whether the first two steps were passed.
    ``uns[key_added]["foreign"]``, ``["n_tested"]``
        The samples that the tests left out, as unlike the rest in other ways than the groups
        differ; and the number that they took.
    ``uns[key_added]["genes"]``, ``["centroids"]``, ``obsm[f"{key_added}_genes"]``
        The genes that were found, and in them the reference's groups and the new samples, in
        standard deviations. ``uns[key_added]["reference"]`` is the kind of reference.
    ``uns[key_added]["platform"]``, ``["assumed"]``
        ``"same"`` or ``"other"``; and in sentences, how the values were prepared and compared.
    ``uns[key_added]["n_genes"]``, ``["n_genes_found"]``, ``["matched_by"]``
        The signature's genes, how many were found, and the two columns that matched them.

    ``uns[key_added]["modalities"]``
        With several, the ``table`` of each. That of all takes a group's tests from the ``modality``
        that shows it best, and multiplies the p-values by their number.

    A signature of programs writes only their scores, in ``obsm[key_added]``, and a ``table`` that
    says which ``replicates``; see :doc:`/programs`.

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
    options = Options(platform, match_by, covariates, subject, layer, as_jobs(n_jobs))
    alpha = as_proportion("alpha", alpha)
    tests = Tests(alpha, as_count("n_sim", n_sim), as_generator(rng))
    known = load_reference(reference, key)
    params = {"tool": "assign", "platform": platform, "match_by": _texts(match_by), "rng": rng}
    params |= {"covariates": _texts(covariates), "subject": subject, "layer": layer}
    params |= {"alpha": alpha, "n_sim": tests.n_sim}
    if isinstance(known, Signature) and is_of_programs(known):
        scores, uns = assign_programs(new, known, options, tests)
        return store_result(new, name, params, uns=uns, obsm={name: scores}, copy=copy)

    each_table = partial(assign_table, options=options, tests=tests)
    outcome = assign_each(new, known, match_by, each_table, alpha)

    groups = pd.Index(known.names)
    has_label = outcome.codes >= 0
    obs = {
        name: pd.Categorical.from_codes(outcome.codes, groups),
        f"{name}_confidence": np.where(has_label, outcome.probabilities.max(axis=1), 0),
        f"{name}_nearest": pd.Categorical.from_codes(outcome.nearest, groups),
    }
    obsm = {
        name: pd.DataFrame(outcome.probabilities, new.obs_names, storable(known.names)),
        f"{name}_genes": outcome.values.astype(np.float32),
    }
    withheld = {"sample": new.obs_names[~has_label], "reason": outcome.reasons[~has_label]}
    uns = outcome.uns | {
        "withheld": {field: np.asarray(one, dtype=object) for field, one in withheld.items()},
        "signature_digest": known.digest,
    }
    return store_result(new, name, params, uns=uns, obs=obs, obsm=obsm, copy=copy)


def _texts(names: object) -> object:
    return np.array(covariate_names(names), dtype=object) if covariate_names(names) else None

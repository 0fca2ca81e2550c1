"""The settings of the paper that clusters genes."""

from typing import Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import as_count, as_generator, check_choice
from .._core.base.types import Seed
from .._inputs.known_classes import labelled_anndata


def ppclust(
    study: Literal["I", "II"] = "I", *, n_replicates: int = 5, n_genes: int = 4000, rng: Seed = 0
) -> AnnData:
    """Simulate a study of von Borries and Wang (2009, section 4): five groups of genes.

    The groups, in ``var["class"]``, are 0.25 t₁₅ shifted by −0.5, −0.2, 0, 0.5 and 1.

    Parameters
    ----------
    study
        ``"II"`` is exp(4 (x + 1)) of the values that ``"I"`` gives for the same seed.
    n_replicates
        The number of samples; the paper uses 5, 10, 15 and 20.
    n_genes
        The number of genes. The groups keep the paper's shares: 300, 200, 2500, 800 and 200
        of 4000.
    rng
        A seed or a generator.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.simulate.ppclust().var["class"].value_counts(sort=False).tolist()
    [300, 200, 2500, 800, 200]
    """
    check_choice("study", study, ["I", "II"])
    shape = as_count("n_replicates", n_replicates, 2), as_count("n_genes", n_genes, 20)
    ends = np.cumsum([300, 200, 2500, 800, 200]) * shape[1] // 4000
    groups = np.repeat(np.arange(5), np.diff(ends, prepend=0))
    values = 0.25 * as_generator(rng).standard_t(15, shape)
    values += np.array([-0.5, -0.2, 0.0, 0.5, 1.0])[groups]
    adata = labelled_anndata(values if study == "I" else np.exp(4 * (values + 1)), None)
    adata.var["class"] = pd.Categorical.from_codes(groups, pd.Index(list("12345")))
    return adata

"""The settings on which the significance tests are compared."""

from typing import Literal

import numpy as np
from anndata import AnnData

from .._checks import as_count, as_finite, as_generator, as_positive, check_choice
from .._core.base.types import Seed
from .._inputs.known_classes import labelled_anndata
from .._messages import InputError


def sigpal(
    *,
    v: float = 1.0,
    w: int = 1,
    a: float = 0.0,
    signal: Literal["one", "all"] = "one",
    n_samples: int = 40,
    n_genes: int = 300,
    n_labelled: int = 20,
    rng: Seed = 0,
) -> AnnData:
    """Simulate a setting of Lu and Qiao (2015, section 5.1): two equal Gaussians at ±μ.

    ``obs["class"]`` has every sample's class, and ``obs["label"]`` only the revealed ones.

    Parameters
    ----------
    v, w
        The first ``w`` genes have variance ``v``, and the others 1.
    a
        The size of μ's entries. With 0, the default, the data are one Gaussian.
    signal
        Whether μ is ``a`` in the first gene only (``"one"``) or in every gene (``"all"``).
    n_samples, n_genes
        The shape of the data.
    n_labelled
        How many labels are revealed, half from each class.
    rng
        A seed or a generator.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> int(hb.simulate.sigpal(v=2, w=50, a=3).obs["label"].isna().sum())
    20
    """
    check_choice("signal", signal, ["one", "all"])
    n_samples, n_genes = as_count("n_samples", n_samples, 2), as_count("n_genes", n_genes)
    w, n_labelled = as_count("w", w, 0), as_count("n_labelled", n_labelled, 0)
    if w > n_genes or n_labelled > n_samples:
        raise InputError("w cannot exceed n_genes, nor n_labelled exceed n_samples.", "Lower them.")
    values = as_generator(rng).standard_normal((n_samples, n_genes))
    values[:, :w] *= np.sqrt(as_positive("v", v))
    classes = np.arange(n_samples) % 2
    values[:, : 1 if signal == "one" else n_genes] += as_finite("a", a) * (2 * classes[:, None] - 1)
    adata = labelled_anndata(values, classes + 1)
    adata.obs["label"] = adata.obs["class"].where(np.arange(n_samples) < n_labelled)
    return adata

"""An AnnData with known classes, as the data sets and the simulations return it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from numpy.typing import ArrayLike


def labelled_anndata(
    values: ArrayLike,
    classes: Iterable[Any] | None,
    *,
    samples: Iterable[Any] | None = None,
    genes: Iterable[Any] | None = None,
) -> AnnData:
    """Wrap a samples × genes matrix, with ``classes`` as text in ``obs["class"]``."""
    matrix = np.array(values, dtype=float, order="C")
    obs = pd.DataFrame(index=_names(samples, "sample", matrix.shape[0]))
    if classes is not None:
        obs["class"] = pd.Categorical([str(name) for name in classes])
    return AnnData(matrix, obs=obs, var=pd.DataFrame(index=_names(genes, "gene", matrix.shape[1])))


def _names(given: Iterable[Any] | None, prefix: str, count: int) -> list[str]:
    if given is None:
        return [f"{prefix}_{number}" for number in range(1, count + 1)]
    return [str(name) for name in given]

"""The data set that ships with the package."""

from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from .._inputs.known_classes import labelled_anndata

# The samples that the study's own sheet lists as T-cell ALL; see data/README.md.
_T_CELL = (2, 3, 6, 9, 10, 11, 14, 23)


def golub() -> AnnData:
    """Load the leukemia training set of Golub et al. (1999): 38 samples × 3051 genes.

    The classes are ALL (27) and AML (11). ``obs["diagnosis"]`` is finer: B-cell ALL (19), T-cell
    ALL (8) and AML. Values are logged and standardized by sample, as in Bioconductor's multtest.
    ``var_names`` are probes, and ``var["description"]`` names the genes.

    Examples
    --------
    >>> import hdlss_bio as hb
    >>> hb.datasets.golub().shape
    (38, 3051)
    """
    # A wheel carries the folder inside the package; a checkout has it at the top.
    here = Path(__file__).parent
    folder = here / "data" if (here / "data").is_dir() else here.parents[1] / "data"
    table = pd.read_csv(folder / "golub.csv.gz", index_col="probe")
    descriptions = table.pop("description")
    classes, numbers = zip(*(name.split("_") for name in table.columns), strict=True)
    samples = [f"sample_{number}" for number in numbers]
    adata = labelled_anndata(table.to_numpy().T, classes, samples=samples, genes=table.index)
    lineages = ["T-cell ALL" if int(number) in _T_CELL else "B-cell ALL" for number in numbers]
    adata.obs["diagnosis"] = pd.Categorical(np.where(adata.obs["class"] == "ALL", lineages, "AML"))
    adata.var["description"] = descriptions.to_numpy()
    return adata

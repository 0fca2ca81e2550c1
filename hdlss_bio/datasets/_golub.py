"""The data set that ships with the package."""

from pathlib import Path

import pandas as pd
from anndata import AnnData

from .._inputs.known_classes import labelled_anndata


def golub() -> AnnData:
    """Load the leukemia training set of Golub et al. (1999): 38 samples × 3051 genes.

    The classes are ALL (27) and AML (11). Values are logged and standardized by sample, as in
    Bioconductor's multtest. ``var_names`` are probes, and ``var["description"]`` names the genes.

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
    adata.var["description"] = descriptions.to_numpy()
    return adata

"""Loaders for the cohorts that come with a sample sheet: outcomes, donors and batches."""

from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._inputs.known_classes import labelled_anndata
from ._fetch import fetch, r_objects


def breast_nki() -> AnnData:
    """Load van de Vijver et al. (2002): 150 breast tumours × 922 probes, with survival.

    The values are log ratios from two-colour arrays, and a few are missing. The probes are those
    of published signatures, so they favour ER status. Match them with :func:`breast_vdx` by
    ``var["entrez"]``.

    ``obs`` has ``class`` (ER+ or ER-), ``time`` (days to a distant metastasis or to the last
    follow-up), ``event`` (1 for a metastasis), ``batch``, ``grade`` and ``age``. ``var`` has
    ``entrez``, ``symbol`` and ``description``, missing for probes without a known gene.
    """
    return _genefu("nkis")


def breast_vdx() -> AnnData:
    """Load Wang et al. (2005) and Minn et al. (2007): 150 breast tumours × 966 probes.

    The values are log intensities from Affymetrix arrays. ``obs`` and ``var`` are as in
    :func:`breast_nki`, with which it shares 254 Entrez genes.
    """
    return _genefu("vdxs")


def tuberculosis() -> AnnData:
    """Load Blischak et al. (2017): RNA-seq counts of dendritic cells, 50 × 11336.

    Each of 25 donors gave an infected and an uninfected sample, which is ``obs["class"]``. ``obs``
    also has ``donor``, ``status`` (susceptible or resistant), ``batch`` (of RNA extraction),
    ``infection_date`` and ``rin`` (RNA integrity). The six samples that the authors removed as
    outliers are included. ``var_names`` are Ensembl IDs.
    """
    counts = pd.read_csv(fetch("counts.txt"), sep="\t", index_col=0).T
    sheet = pd.read_csv(fetch("experiment-info.txt"), sep="\t", index_col="id").loc[counts.index]
    classes = sheet["treatment"].map({"infect": "infected", "noninf": "uninfected"})
    adata = labelled_anndata(counts, classes, samples=counts.index, genes=counts.columns)
    adata.obs["donor"] = _labels(sheet["individual"])
    status = sheet["status"].map({"suscep": "susceptible", "resist": "resistant"})
    adata.obs["status"] = _labels(status)
    adata.obs["batch"] = _labels(sheet["extraction"])
    adata.obs["infection_date"] = _labels(sheet["infection"])
    adata.obs["rin"] = _numbers(sheet["rin"])
    return adata


def _genefu(name: str) -> AnnData:
    found = r_objects(f"{name}.rda")
    table = found[f"data.{name}"].to_pandas()
    sheet, probes = found[f"demo.{name}"], found[f"annot.{name}"]
    classes = np.where(sheet["er"] == 1, "ER+", "ER-")
    adata = labelled_anndata(_numbers(table), classes, samples=table.index, genes=table.columns)
    adata.obs["time"], adata.obs["event"] = _numbers(sheet["t.dmfs"]), _numbers(sheet["e.dmfs"])
    adata.obs["batch"] = _labels(sheet["series"])
    adata.obs["grade"] = _labels(sheet["grade"])
    adata.obs["age"] = _numbers(sheet["age"])
    adata.var["entrez"] = _labels(probes["EntrezGene.ID"])
    adata.var["symbol"] = _labels(probes["NCBI.gene.symbol"])
    adata.var["description"] = _labels(probes["Description"])
    return adata


def _labels(column: "pd.Series[Any]") -> Any:
    return pd.Categorical([None if pd.isna(cell) else str(cell) for cell in column.astype(object)])


def _numbers(cells: Any) -> Any:
    """Return floats, with an ordinary NaN for R's NA, which upsets arithmetic."""
    values = cells.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isnan(values), np.nan, values)

"""Loaders for the cohorts that the papers analyse."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import check_choice
from .._inputs.known_classes import labelled_anndata
from ._fetch import r_objects


def _named(codes: Any, names: Sequence[str]) -> list[str]:
    return [names[int(code - min(codes))] for code in codes]


def colon() -> AnnData:
    """Load Alon et al. (1999): 62 × 2000, normal (22) and tumour (40) colon tissue."""
    found = r_objects("colon.rda")
    return labelled_anndata(found["colon.x"], _named(found["colon.y"], ["normal", "tumour"]))


def leukemia(*, raw: bool = False) -> AnnData:
    """Load Golub et al. (1999): 72 × 3571, ALL (47) and AML (25).

    The data are prepared as in the papers: clipped to [100, 16000], filtered to genes with
    max/min > 5 and max − min > 500, logged to base 10, and standardized by sample.

    Parameters
    ----------
    raw
        Return the 7129 unprepared intensities instead.
    """
    found = r_objects("golub.RData")["golub"]
    table = found["x"].to_pandas()
    values, genes = table.to_numpy(dtype=float), table.columns
    if not raw:
        values = values.clip(100, 16000)
        high, low = values.max(axis=0), values.min(axis=0)
        kept = (high / low > 5) & (high - low > 500)
        values, genes = np.log10(values[:, kept]), genes[kept]
        values -= values.mean(axis=1, keepdims=True)
        values /= values.std(axis=1, ddof=1, keepdims=True)
    samples = [f"sample_{number}" for number in table.index]
    return labelled_anndata(values, found["y"], samples=samples, genes=genes)


def lymphoma() -> AnnData:
    """Load Alizadeh et al. (2000): 62 × 4026, DLBCL (42), FL (9) and CLL (11)."""
    found = r_objects("lymphoma.RData")["lymphoma"]
    return labelled_anndata(found["x"], _named(found["y"], ["DLBCL", "FL", "CLL"]))


def prostate() -> AnnData:
    """Load Singh et al. (2002): 102 × 6033, normal (50) and tumour (52) prostate tissue."""
    found = r_objects("prostate.RData")["prostate"]
    return labelled_anndata(found["x"], _named(found["y"], ["normal", "tumour"]))


def breast() -> AnnData:
    """Load West et al. (2001): 49 × 7129, negative (25) and positive (24) breast tumours."""
    found = r_objects("west.RData")["west"]
    return labelled_anndata(found["x"], found["y"])


def lung() -> AnnData:
    """Load Bhattacharjee et al. (2001): 56 samples × the 200 most variable genes.

    The classes are Carcinoid (20), Colon (13), Normal (17) and SmallCell (6).
    """
    table = r_objects("lung200.RData")["lung200"].to_pandas()
    return labelled_anndata(table.to_numpy().T, table.columns, genes=table.index)


def brain() -> AnnData:
    """Load Pomeroy et al. (2002): 42 × 5597, in classes "1" to "5" (10, 10, 10, 4 and 8)."""
    found = r_objects("brain.rda")
    return labelled_anndata(found["brain.x"], found["brain.y"].astype(int))


def srbct() -> AnnData:
    """Load Khan et al. (2001): 63 × 2308, BL (8), EWS (23), NB (12) and RMS (20) tumours."""
    found = r_objects("khan.RData")["khan"]
    table = found["x"].to_pandas()
    return labelled_anndata(table.to_numpy(), found["y"], genes=table.columns)


def notterman(tissue: Literal["adenoma", "carcinoma"] = "carcinoma") -> AnnData:
    """Load the paired colon samples of Notterman et al. (2001), as prepared by von Borries.

    ``obs["class"]`` is tumour or normal, and ``obs["pair"]`` names the patient. Values are base-10
    logarithms, and some are missing.

    Parameters
    ----------
    tissue
        ``"adenoma"`` has 4 pairs × 4175 genes; ``"carcinoma"`` has 18 pairs × 4234 genes.
    """
    check_choice("tissue", tissue, ["adenoma", "carcinoma"])
    table = r_objects(f"diflog{tissue}.rda")[f"diflog{tissue}"]
    n_pairs = (table.shape[1] - 1) // 3
    classes = np.repeat(["tumour", "normal"], n_pairs)
    pairs = [str(number) for number in range(1, n_pairs + 1)]
    adata = labelled_anndata(
        table.iloc[:, 1 : 1 + 2 * n_pairs].to_numpy(dtype=float).T,
        classes,
        samples=[f"{name}_{pair}" for name, pair in zip(classes, 2 * pairs, strict=True)],
        genes=table["code"],
    )
    adata.obs["pair"] = pd.Categorical(2 * pairs, categories=pairs)
    return adata

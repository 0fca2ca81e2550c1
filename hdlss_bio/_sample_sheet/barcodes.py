"""What the barcodes of TCGA and TARGET say of a sample: its patient, and tumour or normal."""

import re

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import counted, listing
from .._core.base.types import Bools, Ints

_BARCODE = re.compile(
    r"(?P<patient>TCGA[-._]\w\w[-._][^\W_]{4}|TARGET[-._]\d\d[-._][^\W_]{6})"
    r"(?:[-._](?P<type>\d\d)(?!\d)|(?![^\W_]))",
    re.I,
)
# Types 01 to 09 are tumours, with the primary one first, and 10 to 19 are normal tissue.
_NORMAL = (10, 19)
_NEARLY_ALL = 0.9


def read_barcodes(adata: AnnData) -> pd.DataFrame:
    """Return each sample's ``patient`` and ``type``, from its name or else from a column."""
    found = pd.DataFrame({"patient": None, "type": np.nan}, index=range(adata.n_obs))
    # A column that only some samples have, such as a matched normal's barcode, is not their own.
    filled = (column for _, column in adata.obs.items() if column.notna().mean() > _NEARLY_ALL)
    for column in (adata.obs_names.to_series(), *filled):
        if not any(_BARCODE.search(str(cell)) for cell in column.dropna().iloc[:3]):
            continue
        parts = pd.Series(map(str, column), dtype=object).str.extract(_BARCODE)
        parts["patient"] = parts["patient"].str.upper().str.replace(r"[._]", "-", regex=True)
        parts["type"] = parts["type"].astype(float)
        if parts.count().sum() > found.count().sum():
            found = parts
    return found


def normals_among_tumours(barcodes: pd.DataFrame) -> Bools:
    """Flag the samples of normal tissue, unless there are no others."""
    is_normal = barcodes["type"].between(*_NORMAL).to_numpy()
    return np.asarray(is_normal & ~is_normal.all())


def about_normals(adata: AnnData, names: tuple[str, ...], codes: Ints) -> str:
    """Say in which clusters normal tissue lies among tumours; or nothing, if there is none."""
    labelled = codes >= 0
    barcodes, codes = read_barcodes(adata)[labelled], codes[labelled]
    if not (is_normal := normals_among_tumours(barcodes)).any():
        return ""
    types = ", ".join(f"-{code:02.0f}" for code in np.unique(barcodes["type"][is_normal]))
    holders = np.unique(codes[is_normal])
    where = f"They are in {listing(names[code] for code in holders)}."
    if len(holders) == 1 and is_normal[codes == holders[0]].all():
        where = f"Cluster {names[holders[0]]!r} is exactly these samples, and so is no subtype."
    return (
        f"By their barcodes ({types}), the tumours are mixed with "
        f"{counted(int(is_normal.sum()), 'sample')} of normal tissue, such as "
        f"{listing(adata.obs_names[labelled][is_normal][:1])}. {where}"
    )

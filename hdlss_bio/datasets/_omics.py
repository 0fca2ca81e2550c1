"""The loader of a cohort with several modalities."""

from typing import Any

import pandas as pd
from anndata import AnnData

from .._inputs.modalities import join_modalities
from ._fetch import r_objects


def breast_tcga() -> Any:
    """Load TCGA (2012) as a MuData: 220 breast tumours, of which 70 have no proteins.

    The modalities are ``mrna`` (200 genes), ``mirna`` (184) and ``protein`` (142), all on a log
    scale, as chosen for the package mixOmics (Rohart et al. 2017). ``obs`` has ``class``, the
    PAM50 subtype, which was itself called from expression; and ``batch``, that package's training
    and test sets.
    """
    sets = r_objects("breast.TCGA.rda")["breast.TCGA"]
    tables: dict[str, list[pd.DataFrame]] = {"mrna": [], "mirna": [], "protein": []}
    sheets = []
    for batch in ("train", "test"):
        found = sets[f"data.{batch}"]
        for name in set(tables) & set(found):
            tables[name].append(found[name].to_pandas().rename(index=str, columns=str))
        sheet = {"class": list(map(str, found["subtype"])), "batch": batch}
        sheets.append(pd.DataFrame(sheet, index=tables["mrna"][-1].index))
    whole = {
        name: pd.concat(one).rename_axis(index=None, columns=None) for name, one in tables.items()
    }
    obs = pd.concat(sheets).rename_axis(None).astype("category")
    return join_modalities({name: AnnData(table) for name, table in whole.items()}, obs)

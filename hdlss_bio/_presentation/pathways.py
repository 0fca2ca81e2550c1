"""The gene sets that the plot and the report show first."""

import pandas as pd

from .._inputs.comparisons import FDR


def leading_sets(table: pd.DataFrame, each: int, *, lowered: bool = False) -> pd.DataFrame:
    """Return each group's most raised or lowered sets. Significant ones go first."""
    size = table["effect_size"] * (-1 if lowered else 1)
    order = pd.DataFrame({"is_sure": table["pvalue_adj"] <= FDR, "size": size})[size > 0]
    ranked = table.loc[order.sort_values(["is_sure", "size"], ascending=False).index]
    chosen = ranked.groupby("group", observed=True).head(each).index
    places = order.loc[chosen].assign(group=pd.Series(pd.factorize(table["group"])[0], table.index))
    return table.loc[places.sort_values(["group", "size"], ascending=[True, False]).index]


def set_labels(table: pd.DataFrame) -> "pd.Series[str]":
    """Name each row's set, after its modality if there are several."""
    names = table["pathway"].astype(str)
    return table["modality"].astype(str) + ":" + names if "modality" in table else names

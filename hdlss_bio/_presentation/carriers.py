"""The genes that carry a split, by name, and what it means if they are few or those of sex."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import counted
from .._core.genes.sex import are_sex_genes
from .._core.subtypes.carriers import Carriers
from .._inputs.gene_names import gene_annotation
from .._inputs.sex_genes import lone_xist
from .._inputs.values import Values
from .._messages import message, option

CARRIER_COLUMNS = ["n_genes", "genes", "note"]
SEX = "probably sex"
FEW_GENES = "few genes"
RARE = "rare group"
_N_LEADING = 10
# Two sex genes among the best five are no accident, and a small panel may hold no more.
_N_SEX = 2
_AMONG = 5


def carrier_table(values: Values, carriers: Sequence[Carriers | None]) -> pd.DataFrame:
    """Return a row for each split: how many genes differ, the leading ones, and a note."""
    rows = [_row(values, one) if one else (0, "", "") for one in carriers]
    table = pd.DataFrame(np.array(rows, dtype=object).reshape(-1, 3), columns=CARRIER_COLUMNS)
    return table.astype({"n_genes": int})


def _row(values: Values, carriers: Carriers) -> tuple[int, str, str]:
    if not values.has_genes:
        return len(carriers.genes), "", ""
    places = carriers.genes[:_N_LEADING]
    mask = values.matrix.columns
    places = places if mask is None else np.flatnonzero(mask)[places]
    annotation = gene_annotation(values.adata).iloc[places]
    ids = list(map(str, annotation.index))
    symbols = annotation.get("symbol", ids)
    names = [symbol or name for symbol, name in zip(symbols, ids, strict=True)]
    bare = ([x.split(":", int(values.has_modalities))[-1] for x in one] for one in (ids, names))
    are_sex = np.any([*map(are_sex_genes, bare)], axis=0)[:_AMONG]
    is_sex = are_sex.sum() >= _N_SEX
    if (are_sex.sum() == 1 and not carriers.are_many) or are_sex[:1].any():
        is_sex |= np.isin(carriers.genes[:_AMONG], lone_xist(values)).any()
    return (
        len(carriers.genes),
        ", ".join(names),
        SEX if is_sex else FEW_GENES * (not carriers.are_many),
    )


def about_genes(split: "Mapping[str, Any] | pd.Series[Any]") -> str:
    """Say what the note of a row of `carrier_table` means."""
    genes = ", ".join(split["genes"].split(", ")[:_AMONG])
    if split["note"] == SEX:
        return f"A split rests on XIST or Y-chromosome genes ({genes}), so it is probably sex."
    if not split["n_genes"]:
        return "No single gene clearly differs across one split."
    return (
        f"A split rests on a handful of genes ({genes}; {counted(split['n_genes'], 'gene')} differ "
        "in all). Such a split is more often a variant, a deletion or a fault than a subtype."
    )


def about_sex(genes: str) -> str:
    """Return the warning for clusters that follow sex."""
    return message(
        about_genes({"note": SEX, "genes": genes}),
        "To look past it, put sex in the sample sheet and give " + option("covariates", "sex"),
        "Or leave out the genes that give it away, with " + option("exclude_sex", True),
    )

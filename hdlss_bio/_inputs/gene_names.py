"""Readable names of genes, wherever ``var`` has them."""

import re
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import check_key, listing
from .._containers import modalities_of, qualified
from .._core.base.missing import NO_NAME
from .._core.base.types import Ints
from .._messages import UnknownKeyError, argument, slot
from .modalities import feature_names

GeneSymbols = str | Literal[False] | None

# Headers as GEO, Ensembl, Bioconductor, CELLxGENE and proteomics tools write them, in lower case
# and without punctuation. The surest come first: beside SYMBOL, GENENAME is a description.
_HEADERS = {
    "symbol": (
        "genesymbol genesymbols symbol symbols hgncsymbol hugosymbol hugogenesymbol mgisymbol "
        "externalgenename genename genenames featurename pggenes genes gene identifier"
    ),
    "description": (
        "description genedescription genetitle genename proteinnames proteindescription "
        "firstproteindescription"
    ),
}


def gene_annotation(adata: AnnData, gene_symbols: GeneSymbols = None) -> pd.DataFrame:
    """Return each gene's ``symbol`` and ``description``, each only if ``var`` has such a column.

    ``gene_symbols`` names the column of symbols, and False asks for neither. Missing is "".
    In a MuData a symbol, like an ID, starts with its modality.
    """
    modalities = modalities_of(adata)
    is_known = any(gene_symbols in one.var for one in modalities.values())
    tables = []
    for name, one in modalities.items():
        lacks_column = is_known and gene_symbols not in one.var
        table = _own_annotation(one, None if lacks_column else gene_symbols)
        if name and "symbol" in table:
            table["symbol"] = [symbol and qualified(name, symbol) for symbol in table["symbol"]]
        tables.append(table)
    return pd.concat(tables).fillna("").set_axis(feature_names(adata))


def _own_annotation(adata: AnnData, gene_symbols: GeneSymbols) -> pd.DataFrame:
    found: dict[str, Any] = {}
    if gene_symbols is False:
        return pd.DataFrame(index=adata.var_names)
    if gene_symbols is not None:
        check_key("gene_symbols", gene_symbols, adata.var.columns, slot("var"))
        found["symbol"] = _as_text(adata.var[gene_symbols])
    columns = {
        re.sub("[^a-z]", "", str(name).lower()): column
        for name, column in list(adata.var.items())[::-1]
        if not pd.api.types.is_numeric_dtype(column)
    }
    known = [np.asarray(adata.var_names, dtype=object), *found.values()]
    for kind, headers in _HEADERS.items():
        for header in headers.split():
            if kind not in found and header in columns:
                text = _as_text(columns[header])
                if all(((text != "") & (text != other)).any() for other in known):
                    found[kind] = text
                    known.append(text)
    return pd.DataFrame(found, index=adata.var_names)


def _as_text(column: "pd.Series[Any]") -> Any:
    text = column.astype(object).where(column.notna(), "").astype(str).str.strip()
    return text.mask(text.str.lower().isin(NO_NAME), "").to_numpy(dtype=object)


def gene_labels(annotation: pd.DataFrame) -> list[str]:
    """Name some genes for a plot: by symbol, or else by ID and description.

    Probes that share a symbol get their ID beside it.
    """
    blank = [""] * len(annotation)
    symbols, descriptions = (list(annotation.get(kind, blank)) for kind in _HEADERS)
    labels = []
    for gene, symbol, description in zip(annotation.index, symbols, descriptions, strict=True):
        if symbol:
            labels.append(symbol if symbols.count(symbol) == 1 else f"{symbol} ({gene})")
        else:
            words = "" if description == gene else description
            # A description starts with what matters, so a long one loses its end.
            words = words if len(words) <= 28 else f"{words[:27].rstrip()}…"
            labels.append(f"{gene}: {words}" if words else str(gene))
    return labels


def find_gene(annotation: pd.DataFrame, name: object) -> Ints:
    """Return the positions of the genes with this ID, or else with this symbol."""
    found = np.flatnonzero(annotation.index == name)
    if not len(found) and name and "symbol" in annotation:
        # A probe of several genes has "A /// B".
        symbols = annotation["symbol"]
        return np.flatnonzero([name == own or name in own.split(" /// ") for own in symbols])
    return found


def find_genes(annotation: pd.DataFrame, names: Sequence[object]) -> Ints:
    """Return the positions of genes in the order given, once each. A symbol gives every probe."""
    found = [find_gene(annotation, name) for name in names]
    if absent := [name for name, places in zip(names, found, strict=True) if not len(places)]:
        raise UnknownKeyError(
            "Not in " + slot("var_names") + f" or among the gene symbols: {listing(absent)}.",
            "Check the spelling.",
            "Or name the column that holds them with " + argument("gene_symbols") + ".",
        )
    return np.array(list(dict.fromkeys(place for one in found for place in one)), dtype=np.int64)

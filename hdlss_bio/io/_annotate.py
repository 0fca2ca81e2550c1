"""Symbols and other annotation for genes that have only identifiers."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd
from anndata import AnnData

from .._checks import check_data, is_mudata
from .._inputs.each_modality import about_modality
from .._messages import InputError, text_of
from ._genes.files import given_columns, read_annotation
from ._genes.join import joined_annotation
from ._request import Request, errors_name, existing_file

GeneTable = str | os.PathLike[str] | pd.DataFrame | Mapping[str, str]


def annotate_genes(adata: AnnData, var: GeneTable, *, copy: bool = False) -> AnnData | None:
    """Add gene symbols and other annotation, joined by identifier.

    This is what ``var`` does in :func:`read`. The column of identifiers is found by its values,
    and versions are ignored. The genes keep their names and their order. See :doc:`/files`.

    Parameters
    ----------
    adata
        Samples × genes. Of a MuData, each modality that the annotation fits is annotated.
    var
        A table (from BioMart, the maker of an array, or GEO) or a GTF or GFF3 file; or a
        DataFrame; or a mapping from identifiers to symbols.
    copy
        Return a changed copy, and leave ``adata`` as it is.

    Returns
    -------
    None, or the copy. ``var`` gains the table's columns, with the symbols in ``var["symbol"]``,
    where tables, plots and the report find them. Several entries for one gene read ``A /// B``.

    Raises
    ------
    ValueError
        If hardly any gene is in the annotation.

    See Also
    --------
    hdlss_bio.pp.median_duplicates : Merge the probes that share a symbol.

    Examples
    --------
    >>> import anndata, pandas as pd, hdlss_bio as hb
    >>> adata = anndata.AnnData(var=pd.DataFrame(index=["ENSG00000141510.17"]))
    >>> hb.annotate_genes(adata, {"ENSG00000141510": "TP53"})
    >>> adata.var["symbol"].tolist()
    ['TP53']
    """
    check_data(adata)
    target = adata.copy() if copy else adata
    add_annotation(target, var, Request())
    return target if copy else None


def add_annotation(data: Any, var: GeneTable, request: Request) -> None:
    """Annotate an AnnData, or the modalities whose features the annotation knows."""
    is_file = not isinstance(var, pd.DataFrame | pd.Series | Mapping)
    file = existing_file("var", var) if is_file else Path()
    with errors_name(file.name) if is_file else nullcontext():
        # Its encoding need not be that of the data.
        own = Request(is_sample_sheet=True, is_quiet=True)
        tables = read_annotation(file, own) if is_file else [given_columns(var)]  # type: ignore[arg-type]
        if not is_mudata(data):
            data.var = joined_annotation(data.var, tables, request)
            return
        faults = []
        for name, adata in data.mod.items():
            try:
                with about_modality(name):
                    adata.var = joined_annotation(adata.var, tables, request)
            except InputError as error:
                faults.append(error)
        if len(faults) == len(data.mod):
            raise faults[0]
        for fault in faults:
            request.note("Not annotated. " + text_of(fault.cause))

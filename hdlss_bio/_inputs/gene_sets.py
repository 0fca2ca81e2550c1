"""Gene sets, matched to the genes of the data."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import counted, listing
from .._core.base.side_by_side import Table
from .._core.base.types import Bools
from .._core.genes.names import are_row_numbers, find_genes
from .._messages import InputError, argument, slot
from .gene_names import GeneSymbols, gene_annotation
from .values import Values

GeneSets = str | os.PathLike[str] | Mapping[str, Iterable[str]] | pd.DataFrame

MIN_GENES = 5
_OTHER_IDS = re.compile("entrez|ensembl|gene.?id", re.I)
_SEVERAL = re.compile("///|[;,]")
# Names of another kind still match a few genes by chance.
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class MatchedSets:
    """Gene sets, as rows of ones over the genes of one modality."""

    table: Table
    labels: Any
    """Each gene's symbol, or else its name."""
    names: Any
    n_listed: Any
    members: sparse.csr_array

    def take(self, kept: Bools) -> "MatchedSets":
        """Keep some of the sets."""
        members = self.members[np.flatnonzero(kept)]
        return replace(self, names=self.names[kept], n_listed=self.n_listed[kept], members=members)


def match_sets(
    values: Values,
    sets: Mapping[str, list[Any]],
    gene_symbols: GeneSymbols = None,
    min_genes: int = MIN_GENES,
) -> list[MatchedSets]:
    """Find the sets' genes in each modality that has enough. A gene brings all its probes."""
    codes, wanted = pd.factorize(np.fromiter(chain.from_iterable(sets.values()), dtype=object))
    owners = np.repeat(np.arange(len(sets)), [len(genes) for genes in sets.values()])
    listed = _ones(owners[codes >= 0], codes[codes >= 0], (len(sets), len(wanted)))
    names, n_listed = np.array(list(sets), dtype=object), np.diff(listed.indptr).astype(np.int64)
    matched, misses = [], []
    for table in values.tables:
        labels, kinds = _kinds_of_name(values.adata, table, gene_symbols)
        found = max((find_genes(wanted, known) for known in kinds), key=lambda x: sum(map(bool, x)))
        counts = np.array(list(map(len, found)), dtype=np.int64)
        is_kept, n_found = listed @ (counts > 0) >= min_genes, np.count_nonzero(counts)
        if not is_kept.any() or n_found < _LEAST_SHARE * min(len(wanted), len(labels)):
            misses.append((n_found, int(is_kept.sum()), _examples(labels)))
            continue
        places = np.fromiter(chain.from_iterable(found), dtype=np.int64)
        probes = _ones(
            np.repeat(np.arange(len(wanted)), counts), places, (len(wanted), len(labels))
        )
        members = (listed @ probes > 0).astype(np.float32)
        matched.append(MatchedSets(table, labels, names, n_listed, members).take(is_kept))
    if not matched:
        n_found, n_kept, ours = max(misses)
        raise InputError(
            f"Too few genes match: the data have {n_found:,} of the sets' "
            f"{counted(len(wanted), 'gene')}, and {counted(n_kept, 'set')} with {min_genes} or "
            f"more. The sets have names such as {_examples(wanted)}, and the data such as {ours}.",
            "Use sets with the data's kind of name, or add gene symbols to " + slot("var") + ".",
            "For small sets, lower " + argument("min_genes") + ".",
        )
    return matched


def _kinds_of_name(data: Any, table: Table, gene_symbols: GeneSymbols) -> tuple[Any, list[Any]]:
    """Return what to call a table's genes; and their symbols, names and other identifiers."""
    adata, genes = data[table.name] if table.name else data, table.genes - table.start
    if table.name and gene_symbols and gene_symbols not in adata.var:
        gene_symbols = None
    names = adata.var_names.to_numpy(dtype=object)
    symbols = gene_annotation(adata, gene_symbols).filter(["symbol"]).to_numpy(dtype=object).T
    # Numbers that only count the rows would pass for Entrez identifiers.
    is_counted = adata.var_names.str.isdecimal().all() and are_row_numbers(list(names))
    others = [column for name, column in adata.var.items() if _OTHER_IDS.search(str(name))]
    # A probe of several genes reads "A /// B" or "A;B", and is found by either.
    named = [*symbols, np.full(len(names), "") if is_counted else names]
    kinds = [*([_SEVERAL.sub("|", name) for name in column] for column in named), *others]
    labels = np.where(symbols[0] == "", names, symbols[0]) if len(symbols) else names
    return labels[genes], [np.asarray(kind)[genes] for kind in kinds]


def _examples(names: Any) -> str:
    return listing([str(name) for name in names if str(name)][:3])


def _ones(rows: Any, columns: Any, shape: tuple[int, int]) -> sparse.csr_array:
    counts = sparse.csr_array((np.ones(len(rows), dtype=np.float32), (rows, columns)), shape=shape)
    counts.data[:] = 1
    return counts

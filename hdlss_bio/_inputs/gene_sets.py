"""Gene sets from a GMT file, a dict or a table, matched to the genes of the data."""

import csv
import gzip
import io
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._checks import counted, listing
from .._core.base.side_by_side import Table
from .._core.base.types import Bools
from .._core.genes.names import are_row_numbers, find_genes
from .._messages import InputError, InputTypeError, argument, message, phrase, slot
from .._results.record import spelled
from .gene_names import GeneSymbols, gene_annotation
from .values import Values

GeneSets = str | os.PathLike[str] | Mapping[str, Iterable[str]] | pd.DataFrame

MIN_GENES = 5
# Headers as msigdbr, decoupler and clusterProfiler write them, in lower case without punctuation.
_SET_HEADERS = ["gsname", "source", "pathway", "geneset", "set", "term", "name"]
_GENE_HEADERS = [
    "genesymbol",
    "target",
    "gene",
    "symbol",
    "genes",
    "entrezgene",
    "ncbigene",
    "ensemblgene",
]
_OTHER_IDS = re.compile("entrez|ensembl|gene.?id", re.I)
_SEVERAL = re.compile("///|[;,]")
# Names of another kind still match a few genes by chance.
_LEAST_SHARE = 0.02
_FORMS = (
    "Give a GMT file, in which each line holds a name, a description and genes, parted by tabs; or "
    "a table with the columns 'pathway' and 'gene', and a row for each gene of each set."
)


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


def read_gene_sets(source: GeneSets) -> dict[str, list[Any]]:
    """Return each set's genes, under its name as text."""
    pairs: Iterable[tuple[Any, Any]]
    if isinstance(source, str | os.PathLike):
        pairs = _from_file(Path(source).expanduser())
    elif isinstance(source, pd.DataFrame):
        pairs = _from_table(source)
    elif isinstance(source, Mapping):
        pairs = source.items()
    else:
        kinds = phrase("a dict", command="", r="a named list")
        cause = argument("gene_sets") + " must be a file, " + kinds + " of genes, or a table"
        raise InputTypeError(cause + f", not {type(source).__name__}.")
    sets: dict[str, list[Any]] = {}
    for name, genes in pairs:
        own = list(genes) if isinstance(genes, Iterable) and not isinstance(genes, str) else [genes]
        if set(sets.setdefault(spelled(name), own)) != set(own):
            raise InputError(f"Two different gene sets are named {name!r}.", "Rename one of them.")
    if not any(sets.values()):
        raise InputError("The gene sets hold no genes.", _FORMS)
    return sets


def _from_file(path: Path) -> Iterable[tuple[str, list[str]]]:
    if not path.is_file():
        cure = "Download gene sets as a GMT file, such as MSigDB's hallmarks, and give its path."
        raise FileNotFoundError(message(f"There is no file of gene sets {str(path)!r}.", cure))
    text = _text_of(path)
    lines = [line for line in re.split("\r\n?|\n", text) if line.strip()]
    if lines and ".gmt" not in map(str.lower, path.suffixes):
        parted_by = max("\t,;", key=lines[0].count)
        rows = list(csv.reader(io.StringIO("\n".join(lines)), delimiter=parted_by))
        if all(name is not None for name in _columns(rows[0])):
            return _from_table(
                pd.DataFrame([dict(zip(rows[0], x, strict=False)) for x in rows[1:]])
            )
    cells = [line.split("\t") for line in lines]
    if max(map(len, cells), default=0) < 3:
        raise InputError(f"{path.name!r} holds no gene sets that can be read.", _FORMS)
    return [(row[0].strip(), list(filter(None, row[2:]))) for row in cells]


def _text_of(path: Path) -> str:
    data = path.read_bytes()
    try:
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
        if data.startswith((b"\xff\xfe", b"\xfe\xff")):
            return data.decode("utf-16")
    except (OSError, EOFError, UnicodeError) as error:
        raise InputError(f"{path.name!r} is damaged.", "Download it again.") from error
    if b"\0" in data:
        raise InputError(f"{path.name!r} is not a text file.", _FORMS)
    try:
        return data.decode("utf-8-sig")
    except UnicodeError:
        return data.decode("latin-1")


def _columns(headers: Iterable[Any]) -> tuple[Any, ...]:
    """Return the headers of the sets' names and of the genes, or None for one that is absent."""
    plain = {re.sub("[^a-z]", "", str(header).lower()): header for header in headers}
    return tuple(
        next((plain[name] for name in usual if name in plain), None)
        for usual in (_SET_HEADERS, _GENE_HEADERS)
    )


def _from_table(table: pd.DataFrame) -> Iterable[tuple[str, list[Any]]]:
    names, genes = _columns(table.columns)
    if names is None or genes is None:
        if table.shape[1] != 2:
            cause = f"The table of gene sets has the columns {listing(table.columns)}."
            raise InputError(cause + " Which hold the sets and the genes is not clear.", _FORMS)
        first, second = table.columns
        names, genes = (second, first) if genes == first or names == second else (first, second)
    if "weight" in table and (pd.to_numeric(table["weight"], errors="coerce") < 0).any():
        raise InputError(
            "The gene sets have negative weights, but all genes of a set count alike.",
            "Make one set of the genes that go up, and one of those that go down.",
        )
    sets = defaultdict(list)
    for name, gene in table[[names, genes]].dropna().to_numpy(dtype=object):
        sets[name].append(gene)
    return sets.items()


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

"""Finding a reference's genes in other data, by their names or by identifiers in ``var``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData

from .._checks import check_key
from .._core.base.matrix import Matrix
from .._core.base.missing import median_present, quieted
from .._core.base.types import Floats, Ints
from .._core.genes.names import are_row_numbers, find_genes, plain_names
from .._messages import phrase

MatchBy = str | Sequence[str] | None

NAMES = "var_names"
NEW_ANNOTATION = "the new data's " + phrase("var", command="gene annotation", r="rowData")
# Numbers are identifiers only under such a header.
ID_HEADER = re.compile(r"entrez|ncbi|hgnc|(?<![a-z])id$|gene.?id", re.I)


@dataclass(frozen=True)
class Match:
    """Each reference gene's places in the new data, and the columns that gave them."""

    places: list[list[int]]
    reference_column: str
    new_column: str

    @property
    def by(self) -> tuple[str, str]:
        """The columns, as ``match_by`` takes them."""
        return self.new_column, self.reference_column

    def n_found(self, first: int | None = None) -> int:
        """Count the genes that were found, among the first so many."""
        return sum(map(bool, self.places[:first]))

    def values(self, matrix: Matrix) -> Floats:
        """Return samples × the reference's genes: the median of several probes, and NaN of none."""
        wanted = np.unique([place for places in self.places for place in places])
        read = quieted(matrix.take_genes(wanted).to_array("assign"))
        read[np.isinf(read)] = np.nan
        values = np.full((len(read), len(self.places)), np.nan)
        for gene, places in enumerate(self.places):
            if places:
                probes = read[:, np.searchsorted(wanted, places)]
                # A second row of zeros, such as a gene's copy on the Y chromosome, is no probe.
                if places[1:] and (is_measured := np.nan_to_num(probes).any(axis=0)).any():
                    probes = probes[:, is_measured]
                values[:, gene] = median_present(probes, axis=1) if places[1:] else probes[:, 0]
        return values


def identifiers(adata: AnnData, genes: Ints) -> pd.DataFrame:
    """Return some genes' names, and the columns of ``var`` that tell most of them apart."""
    var = adata.var.iloc[genes]
    found = {NAMES: var.index.to_numpy(dtype=object)}
    for name in _id_columns(var):
        text = np.array(plain_names(var[name]), dtype=object)
        if len(set(text)) > max(1, (text != "").sum() / 4) and "/" not in name:
            found[name] = text
    return pd.DataFrame(found, dtype=object)


def match_genes(adata: AnnData, ids: pd.DataFrame, match_by: MatchBy) -> Match:
    """Match by the columns given; or by name, unless other identifiers find many more genes."""
    ours = {str(name): plain_names(column) for name, column in ids.items()}
    if match_by is None:
        usable = [name for name in ours if name == NAMES or not _are_phrases(ours[name])]
        pairs = [(a, b) for b in (NAMES, *_id_columns(adata.var)) for a in usable]
    else:
        pairs = _pairs_asked(match_by, list(ours), [NAMES, *adata.var.columns])
    best, theirs = None, {}
    for a, b in pairs:
        if b not in theirs:
            theirs = {b: plain_names(adata.var_names if b == NAMES else adata.var[b])}
        # Row numbers match any other numbers, so numbers must be the same kind of identifier.
        is_number = np.mean([name.isdigit() for name in ours[a] if name] or [False]) > 0.5
        are_ids = _holds_ids(a, ours[a]) and _holds_ids(b, theirs[b])
        if match_by is None and is_number and a != b and not are_ids:
            continue
        match = Match(find_genes(ours[a], theirs[b]), a, b)
        if best is None or match.n_found() > 1.25 * best.n_found():
            best = match
        if best.n_found() >= 0.8 * len(ids):
            break
    assert best is not None
    return best


def _are_phrases(texts: list[str]) -> bool:
    """Tell descriptions, in which unrelated genes share parts such as "(Drosophila)"."""
    given = [text for text in texts if text]
    return 2 * sum(bool(re.search("[a-z] [a-z]", text)) for text in given) > len(given)


def _holds_ids(column: str, names: list[str]) -> bool:
    return not are_row_numbers(names) if column == NAMES else bool(ID_HEADER.search(column))


def _pairs_asked(match_by: Any, ours: list[str], theirs: list[str]) -> list[tuple[str, str]]:
    asked = np.ravel(np.asarray(match_by, dtype=object)).tolist()
    if len(asked) == 2:
        check_key("match_by", asked[0], theirs, NEW_ANNOTATION)
        check_key("match_by", asked[1], ours, "the reference's identifiers")
        return [(asked[1], asked[0])]
    name = asked[0] if len(asked) == 1 else match_by
    check_key(
        "match_by", name, list(dict.fromkeys(theirs + ours)), "the gene annotation of either side"
    )
    if name in theirs:
        return [(column, name) for column in ([name] if name in ours else ours)]
    return [(name, column) for column in theirs]


def _id_columns(var: Any) -> list[str]:
    return [
        name
        for name, column in var.items()
        if isinstance(name, str)
        and name != NAMES
        and (not pd.api.types.is_numeric_dtype(column) or ID_HEADER.search(name))
    ]

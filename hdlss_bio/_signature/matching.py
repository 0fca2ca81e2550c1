"""Finding a reference's genes in other data, by their names or by identifiers in ``var``."""

import re
from collections import defaultdict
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

MatchBy = str | Sequence[str] | None

NAMES = "var_names"
# Numbers are identifiers only under such a header.
_ID_HEADER = re.compile(r"entrez|ncbi|hgnc|(?<![a-z])id$|gene.?id", re.I)
# The version of an Ensembl or RefSeq identifier, and the decimals of a whole number.
_SUFFIX = re.compile(r"^(ENS[A-Z]*\d+|[NX][MRP]_\d+)\.\d+$|^(\d+)\.0$")
_BLANKS = ("", "na", "nan", "none", "null", "n/a", "-", "---", "<na>")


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
                values[:, gene] = median_present(probes, axis=1) if places[1:] else probes[:, 0]
        return values


def identifiers(adata: AnnData, genes: Ints) -> pd.DataFrame:
    """Return some genes' names, and the columns of ``var`` that tell most of them apart."""
    var = adata.var.iloc[genes]
    found = {NAMES: var.index.to_numpy(dtype=object)}
    for name in _id_columns(var):
        text = np.array(_spelled(var[name]), dtype=object)
        if len(set(text)) > max(1, (text != "").sum() / 4) and "/" not in name:
            found[name] = text
    return pd.DataFrame(found, dtype=object)


def match_genes(adata: AnnData, ids: pd.DataFrame, match_by: MatchBy) -> Match:
    """Match by the columns given; or by name, unless other identifiers find many more genes."""
    ours = {str(name): _spelled(column) for name, column in ids.items()}
    if match_by is None:
        pairs = [(a, b) for b in (NAMES, *_id_columns(adata.var)) for a in ours]
    else:
        pairs = _pairs_asked(match_by, list(ours), [NAMES, *adata.var.columns])
    best, theirs = None, {}
    for a, b in pairs:
        if b not in theirs:
            theirs = {b: pd.Index(_spelled(adata.var_names if b == NAMES else adata.var[b]))}
        # Row numbers match any other numbers, so numbers must be the same kind of identifier.
        is_number = np.mean([name.isdigit() for name in ours[a] if name] or [False]) > 0.5
        are_ids = all(_ID_HEADER.search(c) or (c == NAMES and _not_rows(n)) for c, n in (
            (a, ours[a]), (b, theirs[b])
        ))  # fmt: skip
        if match_by is None and is_number and a != b and not are_ids:
            continue
        match = Match(_places(ours[a], theirs[b]), a, b)
        if best is None or match.n_found() > 1.25 * best.n_found():
            best = match
        if best.n_found() >= 0.8 * len(ids):
            break
    assert best is not None
    return best


def _not_rows(names: Any) -> bool:
    """Tell whether numbers are too sparse to be those of rows."""
    return bool(pd.to_numeric(pd.Series(names), errors="coerce").max() > 2 * len(names) + 1e5)


def _pairs_asked(match_by: Any, ours: list[str], theirs: list[str]) -> list[tuple[str, str]]:
    asked = np.ravel(np.asarray(match_by, dtype=object)).tolist()
    if len(asked) == 2:
        check_key("match_by", asked[0], theirs, "the new data's var")
        check_key("match_by", asked[1], ours, "the reference's identifiers")
        return [(asked[1], asked[0])]
    name = asked[0] if len(asked) == 1 else match_by
    check_key("match_by", name, list(dict.fromkeys(theirs + ours)), "the var of either side")
    if name in theirs:
        return [(column, name) for column in ([name] if name in ours else ours)]
    return [(name, column) for column in theirs]


def _id_columns(var: Any) -> list[str]:
    return [
        name
        for name, column in var.items()
        if isinstance(name, str)
        and name != NAMES
        and (not pd.api.types.is_numeric_dtype(column) or _ID_HEADER.search(name))
    ]


def _spelled(column: Any) -> list[str]:
    texts = (str(cell).strip() for cell in np.asarray(column, dtype=object))
    plain = (_SUFFIX.sub(r"\1\2", text) if "." in text else text for text in texts)
    return ["" if text.lower() in _BLANKS else text for text in plain]


def _places(ours: list[str], theirs: "pd.Index[str]") -> list[list[int]]:
    places = defaultdict(list)
    for place in np.flatnonzero(theirs.isin(set(ours) - {""})).tolist():
        places[theirs[place]].append(place)
    return [places.get(name, []) for name in ours]

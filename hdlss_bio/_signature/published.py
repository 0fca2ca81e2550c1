"""Published subtypes: a table of centroids, or of each subtype's marker genes."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._checks import listing
from .._core.base.types import Floats
from .._core.genes.names import plain_names
from .._core.subtypes.templates import are_levels
from .._inputs.headings import is_annotation_heading, is_identifier_heading, letters
from .._inputs.matching import ID_HEADER, NAMES
from .._messages import InputError
from .._results.record import spelled

Kind = Literal["centroids of expression", "centroids of centred genes", "marker genes"]

_SUBTYPE = re.compile(r"(sub)?(type|class|group|cluster)s?(name)?|label|signature|template")
_DIRECTION = re.compile(r".*(logfc|foldchanges?)|direction|sign|weight|effect")
_DOWN = {"down", "-", "low", "lower"}
# A table with more columns of numbers holds samples.
_MOST_SUBTYPES = 50
# No logarithm of expression is larger.
_MOST_LOGGED = 50
# Correlations over fewer genes mean nothing.
_FEWEST_GENES = 4
_FORMS = (
    "Give centroids, with a row for each gene and a column for each subtype; or marker genes, "
    "with the columns 'gene' and 'subtype'."
)


@dataclass(frozen=True)
class Published:
    """Subtypes × genes centroids. A marker gene has 1 in its subtype, or −1 if it is low there."""

    names: list[str]
    centroids: Floats
    ids: pd.DataFrame
    kind: Kind

    @property
    def n_genes(self) -> int:
        """The number of genes."""
        return len(self.ids)

    @property
    def genes(self) -> pd.DataFrame:
        """Each ``gene``."""
        return pd.DataFrame({"gene": self.ids[NAMES]})

    @property
    def shares(self) -> Floats:
        """The subtypes' shares of the reference's samples, which a table does not give."""
        return np.full(len(self.names), np.nan)

    @property
    def digest(self) -> str:
        """A checksum that tells tables apart."""
        return hashlib.sha256(np.asarray(self.centroids, "<f8").tobytes()).hexdigest()


def as_published(table: pd.DataFrame | Mapping[str, Any]) -> Published:
    """Tell what a table holds, or take a mapping of subtypes to their marker genes."""
    if isinstance(table, Mapping):
        return _from_lists(table)
    table = _with_names_as_column(table)
    numbers = [name for name in table.columns if _holds_values(name, table[name])]
    if subtypes := _subtype_column(table, numbers):
        return _from_markers(table, subtypes, numbers)
    if len(numbers) > 1:
        return _from_centroids(table, numbers)
    if not numbers and table.shape[1] > 1 and not any(map(is_identifier_heading, table.columns)):
        return _from_lists({name: table[name].dropna() for name in table.columns})
    raise InputError(
        f"The reference has the columns {listing(table.columns)}, which are neither centroids nor "
        "marker genes.",
        _FORMS,
    )


def _with_names_as_column(table: pd.DataFrame) -> pd.DataFrame:
    table = table.set_axis([spelled(name) for name in table.columns], axis=1)
    if not table.columns.is_unique:
        twice = table.columns[table.columns.duplicated()].unique()
        raise InputError(f"The reference has two columns named {listing(twice)}.", "Rename one.")
    table = table.dropna(axis=1, how="all")
    has_names = any(is_identifier_heading(name) for name in table.columns)
    is_numbered = all(name.isdigit() for name in plain_names(table.index))
    # What is left of a larger table keeps its row numbers, which are no Entrez identifiers.
    if isinstance(table.index, pd.RangeIndex) or (is_numbered and has_names):
        return table.reset_index(drop=True)
    return table.reset_index(names=NAMES)


def _holds_values(heading: str, column: "pd.Series[Any]") -> bool:
    if not pd.api.types.is_numeric_dtype(column) or pd.api.types.is_bool_dtype(column):
        return False
    is_named_as_id = heading in (NAMES, "") or ID_HEADER.search(heading)
    is_whole = bool((column.dropna() % 1 == 0).all())
    return not (is_whole and (is_named_as_id or is_annotation_heading(heading)))


def _subtype_column(table: pd.DataFrame, numbers: list[str]) -> str | None:
    """Return the column that names each marker gene's subtype, unless these are centroids."""
    repeating = [name for name in table.columns if 1 < table[name].nunique() <= len(table) / 2]
    named = [name for name in table.columns if _SUBTYPE.fullmatch(letters(name))]
    for name in named:
        # Centroids may come with the subtype in which each gene is highest.
        is_beside = set(map(spelled, table[name].dropna())) <= set(numbers)
        if name in repeating and not is_beside:
            return name
    others = [name for name in repeating if not _DIRECTION.fullmatch(letters(name))]
    return others[0] if len(others) == 1 and len(numbers) < 2 else None


def _from_lists(lists: Mapping[str, Any]) -> Published:
    if not all(pd.api.types.is_list_like(genes) for genes in lists.values()):
        raise InputError("Each subtype of the reference needs a list of marker genes.", _FORMS)
    rows = [(gene, name) for name, genes in lists.items() for gene in genes]
    return _from_markers(pd.DataFrame(rows, columns=["gene", "subtype"]), "subtype", [])


def _from_markers(table: pd.DataFrame, subtypes: str, numbers: list[str]) -> Published:
    direction = next((name for name in table.columns if _DIRECTION.fullmatch(letters(name))), None)
    table = table[np.array(plain_names(table[subtypes])) != ""]
    ids = _identifiers(table.drop(columns=list({subtypes, direction or subtypes, *numbers})))
    signs = np.ones(len(table))
    if direction is not None:
        is_negative = pd.to_numeric(table[direction], errors="coerce") < 0
        signs[is_negative | table[direction].astype(str).str.lower().isin(_DOWN)] = -1
    codes, names = pd.factorize(table[subtypes].map(spelled).to_numpy(dtype=object))
    genes, _ = pd.factorize(ids[NAMES])
    centroids = np.zeros((len(names), genes.max() + 1))
    centroids[codes, genes] = signs
    return _checked(list(names), centroids, ids.drop_duplicates(NAMES), "marker genes")


def _from_centroids(table: pd.DataFrame, numbers: list[str]) -> Published:
    labels = table.drop(columns=numbers)
    if len(numbers) > len(table) and labels.shape[1]:
        names = [spelled(name) for name in labels.iloc[:, 0]]
        centroids = table[numbers].to_numpy(dtype=float, na_value=np.nan)
        ids = _identifiers(pd.DataFrame({"gene": numbers}))
    else:
        names = numbers
        centroids = table[numbers].to_numpy(dtype=float, na_value=np.nan).T
        ids = _identifiers(labels)
    if len(names) > _MOST_SUBTYPES:
        raise InputError(
            f"The reference has {len(names)} columns of numbers, too many to be subtypes.",
            "If they are samples, make a signature of their labels first.",
            _FORMS,
        )
    is_complete = np.isfinite(centroids).all(axis=0)
    centroids = centroids[:, is_complete]
    if centroids.size and centroids.min() >= 0 and centroids.max() > _MOST_LOGGED:
        centroids = np.log2(centroids + 1)
    kind: Kind = "centroids of centred genes"
    if np.isin(centroids, (-1, 0, 1)).all():
        kind = "marker genes"
    elif are_levels(centroids):
        kind = "centroids of expression"
    return _checked(names, centroids, ids[is_complete], kind)


def _identifiers(columns: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that tell genes apart, with the most readable one as their names."""
    found = {}
    for heading, column in columns.items():
        text = np.array(plain_names(column), dtype=object)
        if len(set(text)) > len(text) / 4:
            # Other code takes numbers for identifiers only under such a heading.
            needs_id = _are_numbers(text) and not ID_HEADER.search(str(heading))
            found[f"{heading} ID" if needs_id else str(heading)] = text
    if not found:
        raise InputError("No column of the reference names its genes.", _FORMS)
    best = min(found, key=lambda name: ("symbol" not in name.lower(), _are_numbers(found[name])))
    names = found[best]
    for other in found.values():
        names = np.where(names == "", other, names)
    return pd.DataFrame(found | {NAMES: names}, dtype=object)[[NAMES, *sorted({*found} - {NAMES})]]


def _are_numbers(names: Any) -> bool:
    return all(name.isdigit() for name in names if name)


def _checked(names: list[str], centroids: Floats, ids: pd.DataFrame, kind: Kind) -> Published:
    is_named = (ids[NAMES] != "").to_numpy()
    centroids = centroids[:, is_named]
    if len(set(names)) < max(2, len(names)) or centroids.shape[1] < _FEWEST_GENES:
        raise InputError(
            f"The reference needs two subtypes or more, each named once, and {_FEWEST_GENES} genes "
            f"without missing values. It has {listing(names)}, and {centroids.shape[1]}.",
            _FORMS,
        )
    if len(np.unique(centroids, axis=0)) < len(names):
        raise InputError("Two subtypes of the reference are the same in every gene.", "Drop one.")
    return Published(names, centroids, ids[is_named].reset_index(drop=True), kind)

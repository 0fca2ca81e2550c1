"""Gene sets from a dict, a table, or a file with a set in each row or column."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, zip_longest
from pathlib import Path
from sys import intern
from typing import Any

import pandas as pd

from .._checks import listing
from .._core.base.missing import NO_NAME
from .._inputs.gene_sets import GeneSets
from .._messages import DataWarning, InputError, InputTypeError, argument, message, phrase, warn
from .._results.record import spelled
from ._formats.containers import container, open_lines
from ._formats.side_table import Header, find_header, gather, rows_below, split_rows
from ._formats.text.limits import limit_cells
from ._formats.text.lines import Text, visible
from ._request import Request, errors_name
from ._tables.annotation import as_text

_Sets = Iterable[tuple[Any, Any]]

# Headings as msigdbr, decoupler, Seurat and clusterProfiler write them, the surest first.
_SETS = (
    *("gs_name", "pathway", "pathway_name", "geneset", "geneset_name", "set", "set_name", "term"),
    *("term_name", "signature", "regulon", "tf", "module", "cell_type", "cluster", "name"),
)
_GENES = (
    *("gene_symbol", "target", "gene", "symbol", "genes", "gene_symbols", "hgnc_symbol"),
    *("gene_name", "members", "entrez_gene", "ncbi_gene", "ensembl_gene", "gene_id"),
)
_SIGNS = ("weight", "mor", "sign", "direction", "mode", "regulation", "effect", "tfmode")
_DATABASES = ("database", "db", "collection", "library", "source")
_DOWN = re.compile(r"[-−](?!0*[.,]?0*$)[\d.,]+(e[-+]?\d+)?|(down|dn|neg|repress|inhib).*", re.I)
_BETWEEN_GENES = re.compile(r"\s*(?:///|[;,\n])\s*")
_DESCRIPTION = re.compile(r"(?i:|na|n/a|none|null|-+)|.*(\s|://).*", re.S)
_FORMS = (
    "Give a GMT file, in which each line holds a name, a description and genes, parted by tabs; or "
    "a table with the columns 'pathway' and 'gene', and a row for each gene of each set."
)


def read_gene_sets(source: GeneSets) -> dict[str, list[Any]]:
    """Return each set's genes, under its name as text."""
    pairs: _Sets
    if isinstance(source, str | os.PathLike):
        pairs = _from_file(Path(source).expanduser())
    elif isinstance(source, pd.DataFrame):
        pairs = _from_frame(source)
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


def _from_file(path: Path) -> _Sets:
    if not path.is_file():
        cure = "Download gene sets as a GMT file, such as MSigDB's hallmarks, and give its path."
        raise FileNotFoundError(message(f"There is no file of gene sets {str(path)!r}.", cure))
    request = Request(is_quiet=True)
    ending = next((end for end in map(str.lower, path.suffixes) if end in (".gmt", ".gmx")), "")
    with errors_name(path.name), open_lines(path, container(path), request) as text:
        if not ending and (header := find_header(text, _has_usual_headings)):
            return _under_header(text, header)
        return _by_shape(_all_rows(text, is_gmt=ending == ".gmt"), ending)


def _from_frame(frame: pd.DataFrame) -> _Sets:
    header = Header(0, "", list(map(str, frame.columns)), [])
    names, genes = _columns(header)
    if names is None or genes is None:
        if frame.shape[1] != 2:
            raise _not_clear(header.headings)
        names, genes = (1, 0) if genes == 0 or names == 1 else (0, 1)
    frame = frame.set_axis(range(frame.shape[1]), axis=1).explode([genes])
    wanted = [names, genes, *_other_columns(header)]
    return _from_columns(header, {j: as_text(frame[j]) for j in wanted}, names, genes)


def _columns(header: Header) -> tuple[int | None, int | None]:
    """Return the column of the sets' names and that of the genes, or None for an unknown one."""
    # In a network, the source is the regulator. Elsewhere it is a database, such as KEGG.
    if header.find("source") is not None and header.find("target") is not None:
        return header.find("gs_name", "pathway", "source"), header.find("target")
    genes = header.find(*_GENES)
    names = header.find(*_SETS)
    filled = [j for j, heading in enumerate(header.headings) if heading]
    others = [j for j in filled if j != genes and j not in _sign_columns(header)]
    if names is None and genes is not None and len(others) == 1:
        names = others[0]
    return names, genes


def _has_usual_headings(header: Header) -> bool:
    # With spaces between the cells, a title such as "Gene sets" would pass for a header.
    names, genes = _columns(header)
    return (
        genes is not None
        and (header.sep != " " or header.find(*_SETS) is not None)
        and (names is not None or sum(map(bool, header.headings)) > 2)
    )


def _sign_columns(header: Header) -> list[int]:
    return [j for heading in _SIGNS if (j := header.find(heading)) is not None]


def _under_header(text: Text, header: Header) -> _Sets:
    names, genes = _columns(header)
    if names is None or genes is None:
        raise _not_clear(header.headings)
    wanted = [names, genes, *_other_columns(header)]
    rows = (cells for _, cells in rows_below(text, header, len(wanted)))
    if not any(header.headings[genes + 1 :]):
        # A set's genes may go on to the right of the last heading.
        rows = ([*row[:genes], ";".join(filter(None, row[genes:]))] for row in rows)
    columns = dict(zip(dict.fromkeys(wanted), gather(rows, wanted), strict=True))
    return _from_columns(header, columns, names, genes)


def _other_columns(header: Header) -> list[int]:
    """Return the columns that may change what the rows mean."""
    database = header.find(*_DATABASES)
    return _sign_columns(header) + ([] if database is None else [database])


def _from_columns(header: Header, columns: dict[int, list[str]], names: int, genes: int) -> _Sets:
    for j in _sign_columns(header):
        _refuse_signs(header.headings[j], set(columns[j]))
    if (source := header.find(*_DATABASES)) is not None:
        pairs = set(zip(columns[names], columns[source], strict=True))
        n_databases = Counter(name for name, database in pairs if name and database)
        if shared := sorted(name for name, count in n_databases.items() if count > 1):
            warn(
                DataWarning(
                    f"Each of these sets has genes of more than one {header.headings[source]!r}, "
                    f"which are taken together: {listing(shared)}.",
                    "If they are different sets, give them different names.",
                )
            )
    return _grouped(columns[names], columns[genes])


def _refuse_signs(heading: str, cells: Iterable[str]) -> None:
    if any(map(_DOWN.fullmatch, cells)):
        raise InputError(
            f"The column {heading!r} gives some genes negative weights, but all genes of a set "
            "count alike.",
            "Make one set of the genes that go up and one of those that go down, and leave out "
            "that column.",
        )


def _grouped(names: Sequence[str], cells: Sequence[str]) -> _Sets:
    """Collect the genes of rows that each name a set. A cell may list several genes."""
    named = list(filter(None, names))
    has_one_row_each = len(set(named)) == len(named)
    sets: dict[str, list[str]] = defaultdict(list)
    name = ""
    for own, cell in zip(names, cells, strict=True):
        # Of merged cells, only the first holds the name.
        name = visible(own) or (name if has_one_row_each else "")
        genes = _BETWEEN_GENES.split(cell)
        if len(named) == len(names) and has_one_row_each and len(genes) == 1:
            genes = re.split(r"[\s/|]+", cell)
        if cell:
            sets[name] += filter(None, genes)
    if orphans := sets.pop("", None):
        cause = f"These genes are in no set, and are left out: {listing(orphans)}."
        warn(DataWarning(cause, "Name the set in each row."))
    return sets.items()


def _all_rows(text: Text, *, is_gmt: bool) -> list[list[str]]:
    """Return the rows below any titles, without the empty cells at their ends."""
    head = [line for _, line in text.peek(200) if line.strip()]
    # A description may hold commas, so tabs go first.
    common = [sep for sep in "\t;,| " if 2 * sum(sep in line for line in head) >= len(head)]
    sep = text.sep or next(iter(common), "\t")
    if sep == ";":
        sep = max(";,", key="".join(head).count)
    limit_cells(text, sep)
    rows: list[list[str]] = []
    for _, cells in split_rows(text.lines, sep, has_quoting=bool(text.sep) or sep != "\t"):
        row = [intern(visible(cell)) for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row and (rows or sum(map(bool, row)) > 1 + is_gmt):
            rows.append(row)
    if not rows:
        raise InputError("It holds no gene sets that can be read.", _FORMS)
    margin = min(next(j for j, cell in enumerate(row) if cell) for row in rows)
    return [row[margin:] for row in rows] if margin else rows


def _by_shape(rows: list[list[str]], ending: str) -> _Sets:
    """Read a set from each row or each column, or a gene from each row."""
    if ending == ".gmt":
        return _listed(rows)
    if ending != ".gmx" and max(map(len, rows)) == 2 and (pairs := _pairs(rows)):
        return pairs
    is_by_column = ending == ".gmx" or _are_columns_sets(rows)
    if not is_by_column:
        return _listed(rows)
    columns = [list(column) for column in zip_longest(*rows, fillvalue="")]
    return _listed([column for column in columns if any(column)], is_described=ending == ".gmx")


def _pairs(rows: list[list[str]]) -> _Sets | None:
    """Take two columns as sets and genes, if one of them repeats its names."""
    columns = [[*row, ""][j] for j in (0, 1) for row in rows]
    names, genes = sorted((columns[: len(rows)], columns[len(rows) :]), key=lambda c: len(set(c)))
    filled = list(filter(None, names))
    is_merged = "" in names and any(names[names.index("") :])
    if 2 * len(set(filled)) > len(filled) and not is_merged:
        return None
    has_header = len(names) > 1 and names[1] not in ("", names[0])
    return _grouped(names[has_header:], genes[has_header:])


def _are_columns_sets(rows: list[list[str]]) -> bool:
    """Tell GMX's layout from GMT's, in a file that is not named as either."""
    if len(rows) == 1 or len(rows[0]) < max(map(len, rows)):
        return False
    first_column = [row[0] for row in rows if row[0]]
    is_numbers = all(re.fullmatch(r"[-01.]*", cell) for row in rows[1:] for cell in row[1:])
    if 2 * len(set(first_column)) <= len(first_column) or is_numbers:
        raise _not_clear(rows[0])
    by_row = _are_descriptions([row[1] for row in rows if len(row) > 2])
    by_column = _are_descriptions(rows[1]) or any("" in row[:1] + row[2:] for row in rows)
    if by_row == by_column:
        # Genes recur in other sets, and names do not.
        inner = set(chain.from_iterable(row[1:] for row in rows[1:]))
        by_row = not inner.isdisjoint(filter(None, rows[0][2:]))
        by_column = not inner.isdisjoint(first_column[2:])
    if by_row == by_column:
        # Sets have more genes than such a table has sets, as a rule.
        if len(rows) >= 2 * len(rows[0]) or len(rows[0]) >= 2 * len(rows):
            return len(rows) > len(rows[0])
        raise InputError(
            "Cannot tell whether each row or each column is a gene set.",
            "End the file's name in .gmt for rows, or in .gmx for columns.",
        )
    return by_column


def _are_descriptions(cells: Sequence[str]) -> bool:
    are_alike = len(cells) > 1 and len(set(cells)) == 1
    return are_alike or 2 * sum(bool(_DESCRIPTION.fullmatch(cell)) for cell in cells) > len(cells)


def _listed(lists: list[list[str]], *, is_described: bool = True) -> _Sets:
    """Take lists of a name, a description and genes. People often leave out the descriptions."""
    if not all(own[0] for own in lists):
        raise InputError("A gene set has no name.", _FORMS)
    seconds = [[*own, ""][1] for own in lists]
    genes = set(chain.from_iterable(own[2:] for own in lists)) - {""}
    are_genes = 4 * sum(cell in genes and cell.lower() not in NO_NAME for cell in seconds) > len(
        lists
    )
    start = 1 if are_genes or not (is_described or _are_descriptions(seconds)) else 2
    return [(own[0], list(filter(None, own[start:]))) for own in lists]


def _not_clear(headings: Sequence[str]) -> ValueError:
    return InputError(
        f"The table of gene sets has the columns {listing(headings)}. Which hold the sets and the "
        "genes is not clear.",
        _FORMS,
    )

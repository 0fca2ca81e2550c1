"""Join a table of annotation to the genes, by whichever identifiers the two have in common."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from ..._checks import counted, listing
from ..._core.base.missing import NO_NAME
from ..._core.genes.names import find_genes, plain_names
from ..._inputs.headings import is_annotation_heading, is_identifier_heading, letters, storable
from ..._messages import InputError
from .._request import Request
from .._tables.annotation import as_text, typed_cells
from .._tables.features import SEVERAL
from .._tables.table import Column

# What stands between the identifiers in one cell. Text is divided by slashes alone.
_BETWEEN = re.compile(r"\s*(?:/{2,3}|[;,])\s*")
# Fewer of the genes, or of a short table's rows, are chance or another kind of identifier.
_FEWEST = 0.1
# Cells longer than this on average hold prose, and no identifiers.
_LONGEST = 200
# Headings in order of preference, as `letters` writes them.
_SYMBOLS = (
    *("genesymbol", "genesymbols", "symbol", "symbols", "hgncsymbol", "hugosymbol"),
    *("approvedsymbol", "mgisymbol", "externalgenename", "ucscrefgenename", "ilmngene"),
    *("genenamesprimary", "genename", "genenames", "gene"),
)
# A symbol is one short word, and neither a number nor an accession.
_SYMBOL = re.compile(r"(?!.*\d{5}|[\d.-]+$)\S{2,20}")
_PLACE = re.compile(r"(?i:chr)\w+|(\d\d?|[XY])[pq][\d.]+")


def joined_annotation(
    var: pd.DataFrame, tables: list[list[Column]], request: Request
) -> pd.DataFrame:
    """Return ``var`` with the table's columns. No gene is added, dropped, moved or renamed."""
    ours = [Column("", as_text(var.index))]
    ours += [Column(str(h), as_text(cells)) for h, cells in var.items() if _is_key(str(h))]
    table = tables[0] if len(tables) == 1 else _of_platforms(ours[0].cells, tables, request)
    own, key = _keys(ours, table)
    if _starts_without_header(key, own):
        at = next(k for k, column in enumerate(table) if column is key)
        table = [Column(f"column {k + 1}", [c.heading, *c.cells]) for k, c in enumerate(table)]
        key = table[at]
    rows = _rows_of(own.cells, key.cells)
    n_found = sum(map(bool, rows))
    if n_found < max(1, _FEWEST * min(len(var), len(key.cells))):
        kinds = (f"{listing(filter(None, c.cells[:50]), 2)}" for c in _likely_keys(table)[:3])
        raise InputError(
            f"Only {n_found:,} of the {counted(len(var), 'gene')} are in the annotation. The data "
            f"have names like {listing(var.index[:3])}; the annotation has {'; '.join(kinds)}.",
            "Give annotation that has a column of the data's identifiers, for the same species "
            "or array.",
        )
    # A gene's transcripts are no annotation of it.
    others = [c for c in table if c is not key and c.heading != "transcript_id"]
    if own is not ours[0] or letters(key.heading) not in _SYMBOLS[:-1]:
        others = _with_symbols(others + [key] * (letters(key.heading) in _SYMBOLS[:-1]), request)
    columns = [_gathered(column, rows) for column in others]
    var = var.copy()
    for column, heading in zip(columns, storable([c.heading for c in columns]), strict=True):
        if heading in var:
            pairs = zip(column.cells, as_text(var[heading]), strict=True)
            column = Column(heading, [new or old for new, old in pairs])
        if any(column.cells):
            var[heading if heading in var else storable([heading], var)[0]] = typed_cells(
                column, "\t"
            )
    found = f"{n_found:,} of {counted(len(var), 'gene')} are in the annotation"
    found += f", by its column {key.heading!r}." if key.heading else "."
    (request.warn if 2 * n_found < len(var) else request.note)(found)
    return var


def _of_platforms(genes: list[str], tables: list[list[Column]], request: Request) -> list[Column]:
    """Take the platform that has the most genes, and add the other platforms' further probes."""
    found = [set(genes).intersection(table[0].cells) for table in tables]
    order = sorted(range(len(tables)), key=lambda k: -len(found[k]))
    best, second = order[:2]
    # Platforms that only number their probes share numbers, and no probes.
    are_numbers = all(map(str.isdecimal, found[best]))
    if found[best] and are_numbers and found[best] == found[second]:
        raise InputError(
            f"The file has {len(tables)} platforms, and several have all the data's identifiers.",
            "Download the one platform (GPL) of the data, and give that.",
        )
    request.note(f"Of the file's {len(tables)} platforms, number {best + 1} has the most genes.")
    if are_numbers:
        return tables[best]
    frames = [pd.DataFrame({c.heading: c.cells for c in tables[k]}) for k in order if found[k]]
    stacked = pd.concat(frames).fillna("").drop_duplicates(frames[0].columns[0])
    return [Column(str(heading), cells.tolist()) for heading, cells in stacked.items()]


def _is_key(heading: str) -> bool:
    return is_identifier_heading(heading) or bool(re.search(r"(?i)entrez|(\b|_)ids?\b", heading))


def _likely_keys(table: list[Column]) -> list[Column]:
    short = [c for c in table if sum(map(len, c.cells[:100])) <= _LONGEST * len(c.cells[:100])]
    return sorted(short or table, key=lambda c: not (c is table[0] or _is_key(c.heading)))


def _parts(cells: Iterable[str]) -> list[str]:
    return plain_names(part for cell in cells for part in _BETWEEN.split(cell))


def _keys(ours: list[Column], table: list[Column]) -> tuple[Column, Column]:
    """Return the data's column and the table's that have the most identifiers in common."""
    if not table:
        raise InputError("The annotation has no genes.")
    wanted = [_parts(own.cells) for own in ours]
    pairs, columns = [], _likely_keys(table)
    for column in columns:
        known = set(_parts(set(column.cells))) - {""}
        is_named = column is table[0] or _is_key(column.heading)
        # Row numbers, and positions on a chromosome, hold many an Entrez ID by chance.
        is_counting = all(map(str.isdecimal, known)) and known and _are_dense(known)
        for own, names in zip(ours, wanted, strict=True):
            shared = known.intersection(names)
            if not is_named or (is_counting and len(shared) < 0.9 * len(set(names))):
                shared = {name for name in shared if not name.isdecimal()}
            pairs.append((len(shared), own, column))
    count, own, key = max(pairs, key=lambda pair: pair[0])
    if 2 * count >= min(len(own.cells), len(key.cells)):
        return own, key
    # Other spellings take longer to try.
    for column in columns[:10]:
        if not all(cell.isdecimal() for cell in column.cells[:100] if cell):
            found = _rows_of(ours[0].cells, list(set(column.cells)))
            pairs.append((sum(map(bool, found)), ours[0], column))
    count, own, key = max(pairs, key=lambda pair: pair[0])
    return own, key if count else replace(key, cells=[""] * len(key.cells))


def _are_dense(numbers: set[str]) -> bool:
    return max(map(int, numbers)) <= 2 * len(numbers)


def _starts_without_header(key: Column, own: Column) -> bool:
    def shape(name: str) -> str:
        return re.sub(r"\d+", "0", name)

    is_like_the_rest = shape(key.heading) in set(map(shape, key.cells[:100]))
    return bool(key.heading) and (is_like_the_rest or key.heading in own.cells) and any(key.cells)


def _rows_of(names: Sequence[str], cells: Sequence[str]) -> list[list[int]]:
    """Return each gene's rows. A name or a cell may list several identifiers."""
    ours, theirs = (
        [(at, part) for at, cell in enumerate(side) for part in _BETWEEN.split(cell)]
        for side in (names, cells)
    )
    found = find_genes((part for _, part in ours), (part for _, part in theirs))
    rows: dict[int, list[int]] = defaultdict(list)
    for (gene, _), places in zip(ours, found, strict=True):
        rows[gene] += [theirs[place][0] for place in places]
    return [rows[gene] for gene in range(len(names))]


def _gathered(column: Column, rows: list[list[int]]) -> Column:
    """Give each gene the distinct entries of its rows."""
    cells = []
    for own in rows:
        parts = (part.strip() for row in own for part in column.cells[row].split("///"))
        cells.append(SEVERAL.join(dict.fromkeys(p for p in parts if p.lower() not in NO_NAME)))
    return Column(column.heading, cells)


def _with_symbols(columns: list[Column], request: Request) -> list[Column]:
    """Name the column of symbols "symbol", under which every output finds it."""
    by_heading = {letters(column.heading): column for column in columns[::-1]}
    named = (by_heading[heading] for heading in _SYMBOLS if heading in by_heading)
    # "Gene name" may be a description, and "gene" an identifier.
    sure = (c for c in named if "symbol" in c.heading.lower() or _look_like_symbols(c.cells))
    source = next(sure, None)
    if source is None and (assignment := by_heading.get("geneassignment")):
        # Affymetrix writes "accession // symbol // title // band // Entrez ID" for each gene.
        genes = ([gene.split(" // ") for gene in cell.split(SEVERAL)] for cell in assignment.cells)
        cells = [SEVERAL.join(gene[1] for gene in each if len(gene) > 1) for each in genes]
        return [Column("symbol", cells), *columns]
    if source is None:
        unnamed = (c for c in columns if len(columns) == 1 or c.heading == "column 2")
        source = next((c for c in unnamed if _could_be_symbols(c)), None)
        if source is None:
            request.warn(
                "No column of the annotation holds symbols.",
                "Give annotation that has them, such as a GTF file with gene_name.",
                "If a column does hold them, head it 'symbol'.",
            )
            return columns
        request.note(f"The annotation's {source.heading!r} is taken to hold the symbols.")
    symbols = Column("symbol", [_BETWEEN.sub(SEVERAL, cell) for cell in source.cells])
    return [symbols, *(c for c in columns if c is not source and c.heading != "symbol")]


def _look_like_symbols(cells: list[str]) -> bool:
    parts = list(filter(None, _parts([cell for cell in cells if cell][:: 1 + len(cells) // 500])))
    return 2 * sum(bool(_SYMBOL.fullmatch(part)) for part in parts) > len(parts)


def _could_be_symbols(column: Column) -> bool:
    """Tell symbols from bands, chromosomes and types of gene, which are short words too."""
    filled = list(filter(None, column.cells))
    are_varied = 10 * len(set(filled)) > len(filled)
    are_places = 2 * sum(bool(_PLACE.fullmatch(cell)) for cell in filled) > len(filled)
    is_other = is_annotation_heading(column.heading) and not is_identifier_heading(column.heading)
    return are_varied and not are_places and not is_other and _look_like_symbols(filled)

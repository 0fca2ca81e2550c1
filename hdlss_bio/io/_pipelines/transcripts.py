"""Sum transcripts to genes, by a table that gives each transcript's gene."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._checks import counted, listing
from ..._inputs.headings import is_annotation_heading, letters
from ..._messages import InputError, option
from .._request import Request
from .._tables.table import Column

_GENE_HEADING = re.compile(r".*(gene|symbol)s?(stable)?(id|name|symbol)?(version)?(?<!geneversion)")
# Even in GENCODE a gene has fewer transcripts than this on average.
_MOST_TRANSCRIPTS = 20
# GENCODE's FASTA headers hold further names after a bar.
_SPELLINGS: dict[str, Callable[[str], str]] = {
    "": str,
    ", by the name before the first |": lambda name: name.partition("|")[0],
    ", ignoring versions": lambda name: re.sub(r"\.\d+$", "", name.partition("|")[0]),
}


def genes_of(transcripts: Sequence[str], table: list[Column], request: Request) -> list[str]:
    """Return each transcript's gene, or "" if the table has none."""
    if len(table) < 2:
        raise InputError(
            option("tx2gene") + " needs a table of two columns: transcripts, and their genes."
        )
    best: tuple[int, int, str] = (0, 0, "")
    for how, spell in _SPELLINGS.items():
        wanted = set(map(spell, transcripts))
        for k, column in enumerate(table):
            count = len(wanted.intersection(map(spell, column.cells)))
            best = (count, k, how) if count > best[0] else best
        if best[0] == len(wanted):
            break
    count, key, how = best
    if not count:
        raise InputError(
            "The table of " + option("tx2gene") + " has none of the transcripts.",
            f"The data have {listing(transcripts, 3)}; the table has {listing(table[0].cells, 3)}.",
            "Give the table of the annotation that the reads were counted with.",
        )
    genes = _gene_column(table[key + 1 :] + table[:key], len(set(table[key].cells)))
    spell, gene_of = _SPELLINGS[how], dict[str, str]()
    for transcript, gene in zip(map(spell, table[key].cells), genes.cells, strict=True):
        if gene not in ("", "NA") and gene_of.setdefault(transcript, gene) != gene:
            raise InputError(
                "The table of "
                + option("tx2gene")
                + f" gives {transcript!r} two genes, {gene_of[transcript]!r} and {gene!r}.",
                "Keep one.",
            )
    result = [gene_of.get(spell(name), "") for name in transcripts]
    if not any(result):
        raise InputError(
            "The table of " + option("tx2gene") + " gives no gene for any of the transcripts."
        )
    n_genes = len(set(result) - {""})
    n_known = len(result) - result.count("")
    summed = f"{counted(n_known, 'transcript')} to {counted(n_genes, 'gene')}{how}"
    source = f"the column {_heading(genes)!r} ({listing(dict.fromkeys(filter(None, result)), 3)})"
    if n_known > _MOST_TRANSCRIPTS * n_genes and not _is_headed_as_genes(genes):
        raise InputError(
            f"This would sum {summed}, so {source} seems to hold classes of genes.",
            "Give a table with a column of genes; or, if these are genes, head the column 'gene'.",
        )
    request.note(f"Summed {summed}. The genes are from {source}.")
    if absent := [name for name, gene in zip(transcripts, result, strict=True) if not gene]:
        request.warn(
            "The table of " + option("tx2gene") + f" has no gene for: {listing(absent, 5)}."
        )
    return result


def _gene_column(columns: list[Column], n_transcripts: int) -> Column:
    """Take the first column that is headed as genes are, or else groups transcripts as they do."""

    def merit(column: Column) -> tuple[bool, bool, bool]:
        n_names = len(set(column.cells))
        is_varied = _MOST_TRANSCRIPTS * n_names >= n_transcripts
        is_other = (
            is_annotation_heading(_heading(column)) or "transcript" in _heading(column).lower()
        )
        return _is_headed_as_genes(column), is_varied and not is_other, n_names < n_transcripts

    return max(columns, key=merit)


def _heading(column: Column) -> str:
    """Return the heading, which a text file has as its first row, if at all."""
    return column.heading or column.cells[0]


def _is_headed_as_genes(column: Column) -> bool:
    """Tell by the heading. A first row that recurs below is a value, whatever it says."""
    heading = _heading(column)
    return heading not in column.cells[1:] and bool(_GENE_HEADING.fullmatch(letters(heading)))


def sum_by_gene(x: Any, genes: Sequence[str]) -> tuple[Any, list[str]]:
    """Add up the columns of each gene, in order of first appearance."""
    if (x < 0).sum():
        raise InputError(
            "Some values are negative, so they cannot be summed.",
            "Leave out " + option("tx2gene") + ".",
        )
    codes, names = pd.factorize(np.array(genes, dtype=object))
    members = sparse.csr_matrix((np.ones(len(codes)), (np.arange(len(codes)), codes)))
    return x @ members, list(names)

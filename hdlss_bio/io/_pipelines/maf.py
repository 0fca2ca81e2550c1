"""Mutation Annotation Format: a row for each variant, read as which genes are altered in whom."""

from itertools import chain

import numpy as np

from ..._checks import counted, listing
from ..._core.base.missing import NO_NAME
from ..._messages import InputError
from .._formats.text.lines import Line, Text, split, trim
from .._request import Request, cut_off, excerpt
from .._tables.orientation import check_size
from .._tables.table import Column, Table

_NEEDED = ("hugo_symbol", "tumor_sample_barcode", "variant_classification")
# The classes of the GDC's and TCGA's specifications, and of Oncotator and Funcotator.
_CHANGE_PROTEIN = {
    *("frame_shift_del", "frame_shift_ins", "in_frame_del", "in_frame_ins", "missense_mutation"),
    *("nonsense_mutation", "nonstop_mutation", "splice_site", "translation_start_site"),
    *("start_codon_snp", "start_codon_del", "start_codon_ins", "stop_codon_del"),
    *("stop_codon_ins", "de_novo_start_inframe", "de_novo_start_outofframe"),
    *("de_novo_start_in_frame", "de_novo_start_out_frame"),
}
_SILENT = {
    *("silent", "3'utr", "5'utr", "3'flank", "5'flank", "igr", "intron", "rna", "lincrna"),
    *("targeted_region", "splice_region"),
}


def maf_header(text: Text) -> tuple[list[str], str] | None:
    """Return a MAF's headings and separator, and read on from there. Leave any other as it is."""
    head: list[Line] = []
    for line in text.lines:
        head.append(line)
        if line[1].strip() and not line[1].lstrip('"').startswith("#"):
            if all(heading in line[1].lower() for heading in _NEEDED):
                sep = max("\t,;", key=line[1].count)
                header = [trim(cell).lower() for cell in split(line[1], sep)]
                if set(_NEEDED) <= set(header):
                    return header, sep
            break
    text.lines = chain(head, text.lines)
    return None


def read_maf(text: Text, header: list[str], sep: str, request: Request) -> Table:
    """Return genes × samples, with 1 where a variant changes the protein."""
    at = [header.index(heading) for heading in _NEEDED]
    samples: dict[str, int] = {}
    genes: dict[str, int] = {}
    altered, unknown, n_variants = [], set(), 0
    for number, line in text.lines:
        if not line.strip(sep + " ") or line[0] == "#":
            continue
        # The format has no quoting, so a quotation mark in a comment is only a character.
        cells = line.split(sep) if sep == "\t" else split(line, sep)
        if len(cells) <= max(at) or (text.ends_mid_line and len(cells) < len(header)):
            raise cut_off(f"line {number:,} ({excerpt(line)}) is too short")
        gene, sample, kind = (trim(cells[j]).strip('"') for j in at)
        if sample.lower() == _NEEDED[1]:  # the header again, in files that were joined
            continue
        n_variants += 1
        column = samples.setdefault(sample, len(samples))
        if kind.lower() in _CHANGE_PROTEIN:
            if gene.lower() not in NO_NAME and gene != "Unknown":
                altered.append((genes.setdefault(gene, len(genes)), column))
        elif kind.lower() not in _SILENT:
            unknown.add(kind)
    if not altered:
        raise InputError(
            "This MAF file has no variant of a class that changes a protein"
            + (f", only {listing(sorted(unknown))}." if unknown else "."),
            "Use the standard classes, such as Missense_Mutation.",
        )
    if unknown:
        request.warn(f"Variants of unknown classes do not count: {listing(sorted(unknown))}.")
    check_size(len(genes), len(samples), request, side="columns")
    values = np.zeros((len(genes), len(samples)))
    values[tuple(np.transpose(altered))] = 1
    request.note(
        f"Of the MAF file's {counted(n_variants, 'variant')}, {len(altered):,} change a protein, "
        "and give their gene a 1. A sample without any variant is not in such a file."
    )
    return Table(
        values,
        list(samples),
        [Column("Hugo_Symbol", list(genes))],
        format="MAF",
        side="columns",
        columns_are_known=True,
        is_side_told=True,
        name_column="Hugo_Symbol",
    )

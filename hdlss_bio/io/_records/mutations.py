"""Lists of variants, as which genes are altered in whom."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np
import pandas as pd

from ..._checks import counted, listing
from ..._core.base.missing import NO_NAME
from ..._core.base.types import Bools
from ..._inputs.headings import letters
from ..._messages import InputError, option
from .._formats.side_table import Header
from .._request import Request
from .._tables.table import Column, Table
from .records import SAMPLE_HEADINGS, Fields, RecordKind, Records, present

_GENES = (
    *("Hugo_Symbol", "Hugo_Gene_Symbol", "SYMBOL", "gene_symbol", "gene_name", "Gene.refGene"),
    *("Gene.refGeneWithVer", "ANN[*].GENE", "ANN[0].GENE", "gene", "gene_affected"),
)
_CLASSES = (
    *("Variant_Classification", "One_Consequence", "Consequence", "consequence_type", "effect"),
    *("VariantInfo", "ExonicFunc.refGene", "ExonicFunc.refGeneWithVer", "ANN[*].EFFECT"),
    *("ANN[0].EFFECT", "Mutation_Description", "mutation_type", "variant_class", "variant_type"),
    *("annotation", "classification", "mutation", "type"),
)
_PROTEIN_CHANGES = ("HGVSp_Short", "HGVSp", "Protein_Change", "Amino_Acid_Change", "AAChange")
# The terms of the MAF, the Sequence Ontology (VEP, SnpEff), ANNOVAR and COSMIC, in plain letters.
_CHANGES_PROTEIN = re.compile(
    r"(substitution)?(missense|nonsense)(mutation|variant)?|nonsynonymous.*|nonstop.*|"
    r".*(frameshift|inframe).*|(stop|start)(loss|lost)(snv)?|stopgain(ed|snv)?|denovostart.*|"
    r"translationstartsite|(start|stop)codon(snp|del|ins)|initiatorcodonvariant|splicing|"
    r"(ess|essential)?splice(site)?(acceptor|donor)?(variant|snp|del|ins|mutation)?|"
    r"proteinalteringvariant|transcriptablation|exonloss(variant)?|codon(insertion|deletion)"
)
_SILENT = re.compile(
    r".*silent|synonymous.*|.*utr.*|.*flank|igr|int(er|ra)genic.*|intron.*|.*rna.*|noncoding.*|"
    r"(up|down)stream.*|targetedregion|splice.*(region|base|tract).*|(stop|start)retained.*|"
    r"regulatory.*|tf(bs|binding).*|nmd.*|exon(variant)?|codingsequencevariant"
)
# TCGA's flags for a whole sample, such as amplified DNA, say nothing against one call.
_PASSED = NO_NAME | {
    "pass",
    "passed",
    ".",
    "wga",
    "native_wga_mix",
    "nonpreferredpair",
    "gapfiller",
}
_NOT_SOMATIC = {"germline", "loh", "wildtype", "none", "uncalled"}
_NOT_VALID = {"invalid", "redacted", "wildtype"}
_FEW_COLUMNS = 12
_BETWEEN = re.compile(r"\s*[,;&|+]\s*")


def _fields(header: Header, rows: Iterable[list[str]], request: Request) -> Fields | None:
    gene = header.find(*filter(None, [request.name_column]), *_GENES)
    if gene is None:
        return None
    kind = header.find(_CLASSES[0])
    if kind is None:
        if request.columns:  # the caller wants a column of numbers, such as the allele frequency
            return None
        if _has_a_row_for_each_sample(header, rows):
            return None
        # "effect" and "type" may head anything, so the cells must be terms for variants.
        columns = (j for heading in _CLASSES if (j := header.find(heading)) is not None)
        kind = next((j for j in columns if _has_terms(rows, j)), None)
    change = header.find(*_PROTEIN_CHANGES) if kind is None else None
    if kind is None and change is None:
        return None
    return present(
        sample=header.find(*SAMPLE_HEADINGS),
        gene=gene,
        kind=kind,
        change=change,
        region=header.find("Func.refGene", "Func.refGeneWithVer"),
        filter=header.find("FILTER"),
        gdc_filter=header.find("GDC_FILTER"),
        status=header.find("Mutation_Status"),
        validation=header.find("Validation_Status"),
    )


def _has_a_row_for_each_sample(header: Header, rows: Iterable[list[str]]) -> bool:
    """Tell a table of measurements that also notes each sample's one mutation."""
    sample = header.find(*SAMPLE_HEADINGS)
    if sample is None or len(header.headings) <= _FEW_COLUMNS:
        return False
    names = [row[sample] for row in rows if sample < len(row)]
    return len(set(names)) == len(names)


def _has_terms(rows: Iterable[list[str]], column: int) -> bool:
    cells = {row[column] for row in rows if column < len(row)}
    return any(_has_term(_CHANGES_PROTEIN, cell) for cell in cells) or any(
        letters(cell).endswith("variant") and _has_term(_SILENT, cell) for cell in cells
    )


def _has_term(terms: re.Pattern[str], cell: str) -> bool:
    return any(terms.fullmatch(letters(part)) for part in _BETWEEN.split(cell))


def _to_table(records: Records, request: Request) -> Table:
    """Return genes × samples, with 1 where a somatic variant changes the protein."""
    cells = records.cells
    counts = _changes_protein(cells, request) & _passed(records, request)
    counts &= ~_each(cells["gene"], lambda gene: gene.lower() in {*NO_NAME, "unknown", "."})
    if not counts.any():
        raise InputError("None of the variants that change a protein has a gene and has passed.")
    rows, genes = pd.factorize(cells["gene"][counts])
    sums = records.sums(rows, records.sample_numbers[counts], np.ones(len(rows)), len(genes))
    request.note(
        f"Of {counted(len(cells), 'variant')}, {len(rows):,} change a protein, and give their gene "
        "a 1. A sample that the file does not name counts as not sequenced."
    )
    return records.table((sums > 0).astype(float), [Column("Hugo_Symbol", list(genes))], "MAF")


def _each(cells: "pd.Series[str]", test: Callable[[str], bool]) -> Bools:
    codes, distinct = pd.factorize(cells)
    return np.array([test(cell) for cell in distinct], dtype=bool)[codes]


def _changes_protein(cells: pd.DataFrame, request: Request) -> Bools:
    if "kind" not in cells:
        is_silent = re.compile(r"|\W+|.*=|(p\.)?([A-Za-z]+)\d+\2").fullmatch
        return ~_each(
            cells["change"], lambda cell: cell.lower() in NO_NAME or bool(is_silent(cell))
        )
    kinds = cells["kind"]
    if "region" in cells:  # ANNOVAR gives a class only within exons
        kinds = kinds.where(cells["region"].str.startswith("exonic"), cells["region"])
    changes = _each(kinds, lambda kind: kind in request.keep or _has_term(_CHANGES_PROTEIN, kind))
    others = sorted(set(kinds[~changes]))
    unknown = [kind for kind in others if not _has_term(_SILENT, kind)]
    if not changes.any():
        raise InputError(
            f"No variant is of a class that changes a protein; there are {listing(others)}.",
            "Name each class that counts, as in " + option("keep", (unknown or others)[0]) + ".",
        )
    if unknown:
        request.warn(
            f"Variants of unknown classes do not count: {listing(unknown)}.",
            "To count a class, name it, as in " + option("keep", unknown[-1]) + ".",
        )
    return changes


def _passed(records: Records, request: Request) -> Bools:
    """Tell the calls that passed the filters and are somatic, and note how many did not."""
    cells = records.cells
    passed = np.ones(len(cells), dtype=bool)
    for field in (field for field in ("filter", "status", "validation") if field in cells):
        objections = {
            cell: _objections(field, "gdc_filter" in cells, request.keep, cell)
            for cell in set(cells[field])
        }
        words = sorted(set(chain(*objections.values())))
        if not words:
            continue
        failed = cells[field].isin([cell for cell, own in objections.items() if own]).to_numpy()
        marked = f"whose {records.headings[field]} is {listing(words)}"
        if failed.all():
            request.warn(f"All calls are kept, since there are only calls {marked}.")
            continue
        request.note(
            f"Left out {counted(int(failed.sum()), 'call')} {marked}; to count some, give "
            + option("keep", words[0])
            + "."
        )
        passed &= ~failed
    if lost := sorted(set(cells["sample"]) - set(cells["sample"][passed])):
        request.warn(
            f"Every call of these samples is left out, so they have only 0: {listing(lost)}."
        )
    return passed


def _objections(field: str, is_from_gdc: bool, kept: Sequence[str], cell: str) -> list[str]:
    """Return the words of a cell that speak against its call."""
    words = [word for word in _BETWEEN.split(cell) if word not in kept]
    if field != "filter":
        against = _NOT_SOMATIC if field == "status" else _NOT_VALID
        return [word for word in words if letters(word) in against]
    # The GDC has removed such calls already, but for those at known hotspots.
    allowed = _PASSED | {"panel_of_normals"} if is_from_gdc else _PASSED
    return [word for word in words if word.lower() not in allowed]


MUTATIONS = RecordKind("a variant caller", _fields, _to_table, ("sample", "gene", "kind"))

"""What a table says about its features: which are controls, and what their symbols are."""

import re
from collections.abc import Sequence

from ..._core.base.missing import NO_NAME
from ..._inputs.headings import is_type_heading, letters, names_a_control
from ..._inputs.strays import marked_genes
from .table import Column

SEVERAL = " /// "
_PROTEINS = ("protein", "proteinids", "proteingroup")
# The whole cell must be such words: "cell cycle control" is a class of genes.
_CONTROL_TYPE = re.compile(
    r"(neg(ative)?|pos(itive)?|internal|ext(ension)?|inc(ubation)?|amp(lification)?|det(ection)?|"
    r"hybridi[sz]ation|genomic|ilmn)?(controls?|ctrl|ctl)(probe|codeword|elution|affx.*|bgp.*|chip)?|"
    r"spikein|spuriomer|nonbiotin|noncleavable|internalstandard|istd"
)
_CPG, _SNP = re.compile(r"cg\d{8}"), re.compile(r"rs\d+(_\w+)?")
# Headings that hold symbols, with what parts several of them. Tools find the usual ones anyway.
_VENDORS = {
    "entrezgenesymbol": r"[\s|,;]+",
    "ucscrefgenename": ";",
    "genesuniq": ";",
    "ilmngene": ";",
    "assay": r"[_/](?=[A-Z])",
}
_USUAL = ("genesymbol", "genesymbols", "symbol", "genenames", "genename", "pggenes", "genes")


def marked_features(genes: Sequence[str], labels: Sequence[Column]) -> dict[int, str]:
    """Return the kind of each feature that its name or its annotation shows to be no gene."""
    controls = [i for i, name in enumerate(genes) if names_a_control(name)]
    # Methylation arrays have a few probes of genotypes, to tell people apart.
    some = genes[:: 1 + len(genes) // 100]
    if 2 * sum(bool(_CPG.match(name)) for name in some) > len(some):
        controls += [i for i, name in enumerate(genes) if _SNP.fullmatch(name)]
    found = dict.fromkeys(controls if 2 * len(controls) < len(genes) else (), "controls")
    for label in labels:
        heading = letters(label.heading)
        if label.position == 0 or heading in (*_PROTEINS, "assay"):
            found |= marked_genes(label.cells)
        if heading == "controltype":  # Agilent's: 1 is a positive control, and -1 a negative
            found |= {i: "controls" for i, c in enumerate(label.cells) if c in ("1", "-1")}
        elif is_type_heading(label.heading):
            kinds = {cell for cell in set(label.cells) if _CONTROL_TYPE.fullmatch(letters(cell))}
            rows = [i for i, cell in enumerate(label.cells) if cell in kinds]
            found |= dict.fromkeys(rows if 2 * len(rows) < len(genes) else (), "controls")
    return found


def symbol_column(labels: Sequence[Column], name_heading: str) -> Column | None:
    """Return the symbols as "A /// B", if the table has them in a form that tools would miss."""
    by_heading = {letters(label.heading): label for label in labels}
    if any(label.heading == "symbol" for label in labels):
        return None
    if usual := next((by_heading[heading] for heading in _USUAL if heading in by_heading), None):
        return _parted(usual, ";") if any(";" in cell for cell in usual.cells) else None
    is_olink = "olinkid" in (*by_heading, letters(name_heading))
    for heading, between in _VENDORS.items():
        if heading in by_heading and (heading != "assay" or is_olink):
            return _parted(by_heading[heading], between)
    return None


def _parted(column: Column, between: str) -> Column:
    def symbols(cell: str) -> str:
        parts = (part.strip() for part in re.split(between, cell))
        return SEVERAL.join(dict.fromkeys(part for part in parts if part.lower() not in NO_NAME))

    return Column("symbol", list(map(symbols, column.cells)))

"""GTF and GFF3 files, as a table with a row for each gene and transcript."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

from .._request import cut_off, excerpt
from .._tables.table import Column

# Sequence, source, type, start, end, score, strand and frame; the attributes follow.
FEATURE = re.compile(r"([^\t]+)\t[^\t]*\t([^\t]+)\t\d+\t\d+\t[^\t]*\t[-+.?]\t[012.]\t")
_GTF = re.compile(r'(\w+) +(?:"([^"]*)"|([^";\s]+))')
_GFF = re.compile(r"([^=;\s]+)=([^;]*)")
# Each column's attributes, as Ensembl, GENCODE, NCBI and UCSC name them.
_ATTRIBUTES = {
    "gene_id": ("gene_id",),
    "transcript_id": ("transcript_id",),
    "symbol": ("gene_name", "gene_symbol", "gene", "ref_gene_name"),
    "description": ("description",),
    "gene_type": ("gene_type", "gene_biotype"),
    "entrez_id": ("GeneID",),
    "chromosome": ("chromosome",),
}
# Nine lines in ten are of these types, and tell nothing new if the transcripts have lines too.
_PARTS = re.compile(r"exon|CDS|.*UTR|.*_codon|Selenocysteine", re.I)


def read_features(lines: Iterable[tuple[int, str]]) -> list[Column]:
    """Return the identifiers, symbols and types of the genes."""
    rows: dict[tuple[str, ...], None] = {}
    genes: dict[str, dict[str, str]] = {}
    has_transcripts = False
    for number, line in lines:
        if line.startswith("##FASTA"):
            break
        if not line.strip() or line.startswith(("#", "track ", "browser ")):
            continue
        if not (found := FEATURE.match(line)):
            raise cut_off(f"line {number:,} ({excerpt(line)}) lacks the nine fields of a feature")
        if has_transcripts and _PARTS.fullmatch(found[2]):
            continue
        has_transcripts |= found[2] in ("transcript", "mRNA")
        rest = line[found.end() :]
        if _GFF.match(rest):
            said = _gff(rest, found[2], genes)
        else:
            said = {key: quoted or bare for key, quoted, bare in _GTF.findall(rest)}
            if said.get("description") and found[2] != "gene":
                del said["description"]
        if said.get("gene_id"):
            said["chromosome"] = found[1]
            if entrez := re.search(r"\bGeneID:(\d+)", rest):
                said["GeneID"] = entrez[1]
            row = (next((said[k] for k in keys if k in said), "") for keys in _ATTRIBUTES.values())
            rows[tuple(row)] = None
    columns = zip(_ATTRIBUTES, zip(*rows, strict=True), strict=False)
    return [Column(heading, list(cells)) for heading, cells in columns if any(cells)]


def _gff(attributes: str, kind: str, genes: dict[str, dict[str, str]]) -> dict[str, str]:
    """Return a gene's attributes under GTF's names. A transcript has those of its parent."""
    said = {key: unquote(value) for key, value in _GFF.findall(attributes)}
    # Ensembl writes "gene:ENSG…", and NCBI "gene-TP53".
    own = re.sub(r"^(gene|transcript|rna)[:-]", "", said.get("ID", ""))
    if kind.endswith("gene") or kind == "gene_segment":
        usual = {"gene_id": own, "gene_name": said.get("Name"), "gene_type": said.get("biotype")}
        genes[said.get("ID", "")] = {key: value for key, value in usual.items() if value} | said
        return dict(genes[said.get("ID", "")])
    parent = genes.get(said.get("Parent", ""))
    return parent | {"transcript_id": said.get("transcript_id", own)} if parent else {}

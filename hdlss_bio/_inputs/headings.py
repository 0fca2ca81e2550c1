"""What a heading or a name says about its row or column."""

import re
from collections.abc import Iterable, Iterator, Sequence

# What parts the words of a heading. The dash is last, so that this also serves inside [].
BREAKS = " _.:,/|-"

_IDENTIFIER = re.compile(
    r"(ensembl|entrez|ncbi|hgnc)?(gene|probe|probeset|feature|transcript|protein|target|sample|"
    r"patient|subject|donor|individual|cell|row|otu|tracking)?s?"
    r"(id|ids|name|names|symbol|identifier|accession|barcode|number|no)?"
    r"|idref|mz|index|unnamed0|locuslink|locusid|cpg|code|compositeelementref|hybridizationref"
)
# No gene symbol is among these, so they also serve when the genes are the columns.
_ANNOTATION = re.compile(
    r"cytoband|chr|chrom|chromosome(name)?|seqnames?|strand|pos|position|mapinfo|width|gweight|eweight|"
    r"(gene|tx|chrom)?(start|end|stop)(position|bp)?|(gene|transcript|exon|effective)?length|"
    r"(gene|transcript)(version|type|biotype)|"
    r"gccontent|(gene)?description|biotype|basemean|aveexpr|logfc|log2foldchange|pvalue|padj|fdr|"
    r"class|label|group|batch|age|sex|gender|stage|grade|condition|replicate|subtype|cluster"
)
_RESERVED = re.compile(r"_index|\.+|\.z(attrs|group|array|metadata)|zarr\.json|__.*")
# Words that say what was measured. The doubtful ones also name conditions, such as "norm".
_MEASURE = re.compile(
    r"counts?|reads|numreads|[tc]pm|[fr]pkm|rpm|p?val(ue)?s?|qval(ue)?|padj|fdr|intensit(y|ies)|"
    r"abundances?|signal|detection|std(ev|err)?|stddev|sem|error|variance|normali[sz]ed|scaled|"
    r"log(2|10)?|(log2?)?fc|ratio|z?score|flags?|call|area|height|peptides|psms?|coverage|cov|"
    r"depth|quantity|lfq|ibaq|length|percent|pct|estimate|expr(ession)?|n?beads|quality|snr|vst|rlog"
)
_DOUBTFUL_MEASURE = re.compile(r"raw|norm|s[de]|cv|mean|avg|median|beta|(un)?meth(ylated)?|total")
# The first that fits counts. What was done to "normalized counts" only their values can show.
_SCALES = {
    "logged": "npx",
    "": "log|ratio|beta|norm.*count|count.*norm",
    "tpm": "tpm|[fr]pkm",
    "counts": "count|numreads|stranded",
    "intensities": "intensit|quantity|lfq|ibaq|signal|area|rfu",
}
_ENDING = re.compile(
    r"([._-]?(Aligned|ReadsPerGene)(\.\w+)*|"
    r"[._-]?(rna_seq\.)?(augmented_)?star_gene_counts(\.\w+)*|"
    r"([._-]|^)(quant(\.genes)?\.sf|abundance\.tsv|(rsem\.)?(genes|isoforms)\.results)(\.gz)?|"
    r"([._-](sorted|sort|dedup|markdup|htseq|(feature|gene|read)?[._-]?counts?))*"
    r"(\.(bam|sam|cram|f(ast)?q|raw|d|wiff2?|mzx?ml|dia|cel|idat|rcc|gpr|counts?|htseq|"
    r"txt|tsv|csv|tab|out|sf|gz|bz2|xz))+)$",
    re.I,
)
# Of sesame, GeoMx, CosMx, Xenium, Agilent and Lexogen.
_CONTROL_PROBE = re.compile(
    r"ctl[_.-]|NegProbe|NegPrb\d|NegControl|FalseCode\d|SystemControl\d|BLANK_\d{4}|SIRV\d|"
    r"(Unassigned|Deprecated)Codeword_|GE_BrightCorner|DarkCorner|\([-+]\)(3xSLv1|E1A_)"
)
_CELL = re.compile(r"(.*[^A-Za-z])?[ACGT]{12,}([^A-Za-z].*)?|(?i:cell)[-_. ]?\d+")
_SAMPLE = re.compile(r"(GSM|[SED]RR|(?i:sample|patient|subject)[-_. ]?)\d+|(TCGA|GTEX)[-.].+")
_GENE = re.compile(r"(ENS[A-Z]*[GT]|ILMN_|cg|(?i:gene|probe)[-_. ]?)\d+(\.\d+)?|.+_at")
_MONTH = "(jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sept?|o[ck]t|nov|de[cz])"
_DATE = re.compile(
    rf"\d\d?[-/. ] ?{_MONTH}\.?([-/. ]\d{{2,4}})?|{_MONTH}[-/ ]\d\d|\d{{4}}-\d\d-\d\d([ T][\d:]+)?|"
    r"\d\d?[-/.]\d\d?[-/.](\d\d|\d{4})|\d{4}/\d\d?/\d\d?|\d[.,]\d+E\+\d\d",
    re.I,
)
_DATE_MARK = re.compile(r"[-/. ,]")
# A spreadsheet's day numbers for the years 1998 to 2036.
_DAY_NUMBER = re.compile(r"(3[6-9]|4\d)\d{3}")


def is_identifier_heading(heading: str) -> bool:
    """Tell whether a heading, such as "Gene ID", announces names."""
    word = letters(heading)
    return bool(word) and word != "s" and _IDENTIFIER.fullmatch(word) is not None


def is_annotation_heading(heading: str) -> bool:
    """Tell whether a column is no measurement even if it holds numbers, such as "Length"."""
    if heading[-1:].isdigit():
        return heading == "Unnamed: 0"
    if heading in ("IDS", "Ids", "sno"):  # these are genes
        return False
    return is_identifier_heading(heading) or _ANNOTATION.fullmatch(letters(heading)) is not None


def is_type_heading(heading: str) -> bool:
    """Tell whether a column, such as "AssayType" or "CodeClass", says what kind a feature is."""
    return letters(heading).endswith(("type", "class", "category"))


def names_a_control(name: str) -> bool:
    """Tell whether a feature's name starts as the makers of arrays and panels mark controls."""
    return _CONTROL_PROBE.match(name) is not None


def same_series(first: str, second: str) -> bool:
    """Tell whether two names differ only in their numbers, like "S1" and "S2"."""
    return bool(first) and series_of(first) == series_of(second)


def names_say_samples(names: Sequence[str], others: Sequence[str]) -> bool:
    """Tell whether ``names`` are typical of samples or cells, or ``others`` of genes."""
    if _most_match(_CELL, names):
        return True
    if _most_match(_GENE, names):
        return False
    return _most_match(_SAMPLE, names) or _most_match(_GENE, others)


def looks_like_sample(name: str) -> bool:
    """Tell whether a name is a well-known kind of sample name, such as a TCGA barcode."""
    return _SAMPLE.fullmatch(name) is not None


def measure_words(text: str, *, doubtful: bool = False) -> set[str]:
    """Return the words of a heading that name a quantity, such as "TPM" or "p-value"."""
    words = set(re.findall(r"[a-z]+\d*", text.lower()))
    found = set(filter(_MEASURE.fullmatch, words))
    return found | set(filter(_DOUBTFUL_MEASURE.fullmatch, words)) if doubtful else found


def scale_named(measure: str) -> str:
    """Return the scale of a measure such as "NumReads" or "LFQ intensity", or "" if it is open."""
    word = letters(measure)
    return next((scale for scale, form in _SCALES.items() if re.search(form, word)), "")


def without_folder_and_ending(path: str) -> str:
    """Return the sample's name in a path, without what pipelines and instruments add to it."""
    return _ENDING.sub("", re.split(r"[/\\]", path.rstrip("/\\"))[-1])


def series_of(name: str) -> str:
    """Return a name with its numbers masked."""
    return re.sub(r"\d+", "0", name)


def turned_into_dates(names: Sequence[str]) -> list[str]:
    """Return the gene names that a spreadsheet has rewritten, such as "2-Sep" for SEPT2."""
    numbers = list(filter(str.isdigit, names))
    days = filter(_DAY_NUMBER.fullmatch, numbers if len(numbers) < len(names) / 4 else [])
    # Every form of date holds one of these marks, which many lists of genes lack.
    marked = names if _DATE_MARK.search("".join(names)) else ()
    return [*filter(_DATE.fullmatch, marked), *days]


def letters(heading: str) -> str:
    """Return a heading in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", heading.lower())


def matches(pattern: str, header: Sequence[str]) -> list[int]:
    """Return the columns with this heading, or else those that fit it with * and ? as wildcards."""
    if pattern in header or not {"*", "?"} & set(pattern):
        return [j for j, heading in enumerate(header) if heading == pattern]
    form = re.sub(r"(\\\*)+", ".*", re.escape(pattern)).replace(r"\?", ".")
    for flags in (re.NOFLAG, re.I):
        if found := [j for j, heading in enumerate(header) if re.fullmatch(form, heading, flags)]:
            return found
    return []


def halves(heading: str) -> Iterator[tuple[str, str]]:
    """Cut a heading in two at each run of separators, which stays with neither half."""
    for cut in re.finditer(f"[{BREAKS}]+", heading):
        if cut.start() and cut.end() < len(heading):
            yield heading[: cut.start()], heading[cut.end() :]


def storable(headings: Sequence[str], taken: Iterable[object] = ()) -> list[str]:
    """Make headings distinct and valid as the names of HDF5 and zarr arrays."""
    # Case is ignored because a zarr array is a folder, and some file systems ignore it.
    seen, result = {str(name).casefold() for name in taken}, []
    for heading in headings:
        stem = re.sub(r"[/\\\x00-\x1f]", "_", heading).encode()[:200].decode(errors="ignore")
        stem = "column" + stem if _RESERVED.fullmatch(stem) else stem or "unnamed"
        name, copy = stem, 1
        while name.casefold() in seen:
            copy += 1
            name = f"{stem}_{copy}"
        seen.add(name.casefold())
        result.append(name)
    return result


def _most_match(pattern: re.Pattern[str], names: Sequence[str]) -> bool:
    first = names[:100]
    return sum(pattern.fullmatch(name) is not None for name in first) > len(first) / 2

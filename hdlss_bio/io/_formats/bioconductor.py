"""Bioconductor's containers, such as ExpressionSet, SummarizedExperiment and phyloseq."""

from dataclasses import dataclass

from .r_objects import RValue

# edgeR's and limma's lists: the element with the values, and the one that describes the samples.
_LISTS = {
    "DGEList": ("counts", "samples"),
    "EList": ("E", "targets"),
    "EListRaw": ("E", "targets"),
    "MAList": ("M", "targets"),
}


@dataclass
class Side:
    """The names and the annotation of the genes, or of the samples."""

    names: list[str]
    columns: list[tuple[str, RValue]]


@dataclass
class Experiment:
    """Matrices of genes × samples, the usual one first, with their annotation."""

    kind: str
    assays: dict[str, RValue]
    genes: Side
    samples: Side
    has_samples_in_rows: bool = False
    taxonomy: RValue | None = None  # a matrix of text, with a row for each taxon


def as_experiment(value: RValue) -> Experiment | None:
    """Take a container apart. Subclasses, such as DESeqDataSet, are known by their slots."""
    slots, kind = value.attributes, next(iter(value.classes), "")
    if "assayData" in slots and "phenoData" in slots:
        assays = dict(sorted(slots["assayData"].members(), key=lambda a: (a[0] != "exprs", a[0])))
        genes, samples = (_side(value.slot(name, "data")) for name in ("featureData", "phenoData"))
        return Experiment(kind, assays, genes, samples)
    if "assays" in slots and "colData" in slots:
        return Experiment(kind, _assays(slots["assays"]), _rows(value), _side(slots["colData"]))
    if "otu_table" in slots:
        return _phyloseq(value)
    if kind in _LISTS:
        parts = dict(value.members())
        values, samples_in = _LISTS[kind]
        if values in parts:
            genes, samples = (_side(parts.get(name)) for name in ("genes", samples_in))
            return Experiment(kind, {values: parts[values]}, genes, samples)
    return None


def modalities_of(value: RValue) -> dict[str, tuple[RValue, dict[str, str]]]:
    """Return each experiment of a MultiAssayExperiment, with the patient of each of its columns."""
    experiments = value.slot("ExperimentList", "listData")
    if experiments is None:
        return {}
    links = {name: column.strings() for name, column in _side(value.slot("sampleMap")).columns}
    rows = list(zip(links["assay"], links["colname"], links["primary"], strict=True))
    return {
        name: (item, {column: patient for assay, column, patient in rows if assay == name})
        for name, item in experiments.members()
    }


def patients_of(value: RValue) -> Side:
    """Return the annotation of a MultiAssayExperiment's patients."""
    return _side(value.slot("colData"))


def _phyloseq(value: RValue) -> Experiment:
    """Take the counts, the samples' annotation and the taxonomy."""
    counts = value.attributes["otu_table"]
    sheet = value.slot("sam_data")
    samples = Side(sheet.strings_of("row.names"), sheet.members()) if sheet else Side([], [])
    is_turned = counts.strings_of("taxa_are_rows") == ["FALSE"]
    assays = {"otu_table": counts}
    return Experiment("phyloseq", assays, Side([], []), samples, is_turned, value.slot("tax_table"))


def _assays(assays: RValue) -> dict[str, RValue]:
    # Before Bioconductor 3.10 the list was a field of a reference class, held in an environment.
    fields = dict(old.members()) if (old := assays.slot(".xData")) else assays.attributes
    lists = (fields[name].slot("listData") for name in (".->data", "data") if name in fields)
    return dict(next((found.members() for found in lists if found), []))


def _rows(experiment: RValue) -> Side:
    ranges = experiment.slot("rowRanges")
    if ranges is None:
        names, table = experiment.slot("NAMES"), experiment.slot("elementMetadata")
    else:
        names = ranges.slot("ranges", "NAMES") or ranges.slot("partitioning", "NAMES")
        table = ranges.slot("elementMetadata")
    return Side(names.strings() if names else [], _side(table).columns)


def _side(table: RValue | None) -> Side:
    """Take a data.frame, or the DataFrame of S4Vectors."""
    if table is None:
        return Side([], [])
    if "data.frame" in table.classes:
        is_named = table.attributes["row.names"].type == "STR"
        return Side(table.strings_of("row.names") if is_named else [], table.members())
    columns = table.slot("listData")
    return Side(table.strings_of("rownames"), columns.members() if columns else [])

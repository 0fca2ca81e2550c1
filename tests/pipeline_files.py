"""Small files as each pipeline's documentation lays them out, all holding the same counts."""

import io
import zipfile

import numpy as np

SAMPLES = ["ctrl_1", "ctrl_2", "case_1", "case_2"]
GENES = [f"G{i}X" for i in range(30)]
_rng = np.random.default_rng(0)
X = 1 + _rng.poisson(_rng.lognormal(6, 1.2, 30) * _rng.lognormal(0, 0.2, (4, 30)))
OTHER = _rng.integers(1, 40, X.shape)
PVALUES = _rng.uniform(0, 0.05, X.shape).round(4)
BETAS = (X / (X + 500)).round(4)


def table(*columns, sep="\t", header=True):
    """Write (heading, cells) pairs; one cell stands for a whole column of it."""
    length = max(np.size(cells) for _, cells in columns)
    cells = [[heading, *map(str, np.broadcast_to(cells, length))] for heading, cells in columns]
    return "".join(sep.join(row) + "\n" for row in list(zip(*cells, strict=True))[not header :])


def each(form, values, samples=SAMPLES):
    """Give one measure's columns."""
    return [(form.format(sample), row) for sample, row in zip(samples, values, strict=True)]


def by_sample(*measures):
    """Put each sample's columns side by side."""
    return [column for group in zip(*measures, strict=True) for column in group]


def marked(*rows):
    return ["+" if i in rows else "" for i in range(len(GENES))]


def maxquant(*quantities, flags=()):
    return table(
        ("Protein IDs", GENES),
        ("Majority protein IDs", GENES),
        ("Peptide counts (all)", "7;3"),
        ("Gene names", "A;B"),
        ("Peptides", 7),
        *each("Razor + unique peptides {}", OTHER),
        ("Q-value", 0),
        *each("Identification type {}", [["By MS/MS"]] * 4),
        *each("Sequence coverage {} [%]", OTHER / 2),
        ("Intensity", X.sum(axis=0)),
        *quantities,
        *flags,
        ("id", range(len(GENES))),
        ("Evidence IDs", "1;2;3"),
    )


_LFQ = [
    *each("Intensity {}", 3 * X),
    ("iBAQ peptides", 12),
    *each("iBAQ {}", X / 4),
    *each("LFQ intensity {}", X),
    *each("MS/MS count {}", OTHER - 1),
]
RUNS = [rf"D:\raw\{sample}.raw" for sample in SAMPLES]
BAMS = [f"bam/{sample}.bam" for sample in SAMPLES]
BARCODES = [f"TCGA-ZZ-000{k}-01A-11R-A40A-07" for k in range(4)]
CHANNELS = [f"{k} plex" for k in range(1, 5)]
_POSITIONS = [("Chr", "1"), ("Start", 5), ("End", 90), ("Strand", "+"), ("Length", 86)]


def two_lines(corners, *measures):
    columns = by_sample(*(each(name, values, BARCODES) for name, values in measures))
    top = [corners[0], *(barcode for barcode in BARCODES for _ in measures)]
    return "\t".join(top) + "\n" + table((corners[1], GENES), *columns)


# Each layout's text, and the sample names and values that it should give.
TABLES = {
    "MaxQuant": (maxquant(*_LFQ), SAMPLES, X),
    "MaxQuant without LFQ": (maxquant(*each("Intensity {}", X)), SAMPLES, X),
    "MaxQuant TMT": (
        maxquant(
            *each("Reporter intensity corrected {}", 2 * X, "1234"),
            *each("Reporter intensity corrected {}", X, CHANNELS),
            *each("Reporter intensity {}", 3 * X, CHANNELS),
            *each("Reporter intensity count {}", OTHER, CHANNELS),
            ("Intensity plex", 9),
        ),
        CHANNELS,
        X,
    ),
    "MaxQuant SILAC": (
        maxquant(
            ("Ratio H/L normalized", 1.5),
            *by_sample(
                each("Ratio H/L {}", 2 * BETAS),
                each("Ratio H/L normalized {}", BETAS),
                each("Ratio H/L count {}", OTHER),
                each("Intensity L {}", X),
            ),
        ),
        SAMPLES,
        BETAS,
    ),
    "MaxQuant through R": (
        table(("Protein.IDs", GENES), *each("MS.MS.count.{}", OTHER), *each("LFQ.intensity.{}", X)),
        SAMPLES,
        X,
    ),
    "DIA-NN": (
        table(
            *((h, GENES) for h in ("Protein.Group", "Protein.Names", "Genes")),
            ("First.Protein.Description", "a protein"),
            ("N.Sequences", OTHER[0]),
            ("N.Proteotypic.Sequences", OTHER[1]),
            *each("{}", X, RUNS),
        ),
        RUNS,
        X,
    ),
    "DIA-NN precursors": (
        table(
            ("Protein.Group", "P1"),
            ("Proteotypic", 1),
            ("Stripped.Sequence", "PEPTIDEK"),
            ("Precursor.Charge", 2),
            ("Precursor.Id", GENES),
            *each("{}", X, RUNS),
        ),
        RUNS,
        X,
    ),
    "FragPipe": (
        table(
            ("Protein", GENES),
            ("Protein ID", GENES),
            ("Protein Length", 300),
            ("Protein Probability", 0.99),
            ("Combined Total Peptides", 9),
            ("Combined Spectral Count", 9),
            ("Combined Unique Spectral Count", 9),
            *each("{} Spectral Count", OTHER),
            *each("{} Unique Spectral Count", OTHER),
            *each("{} Intensity", 3 * X),
            *each("{} MaxLFQ Intensity", X),
            ("Indistinguishable Proteins", ""),
        ),
        SAMPLES,
        X,
    ),
    "TMT-Integrator": (
        table(
            ("Index", GENES),
            ("NumberPSM", OTHER[0]),
            ("MaxPepProb", 1),
            ("ReferenceIntensity", 20.5),
            *each("{}", BETAS - 0.5),
        ),
        SAMPLES,
        BETAS - 0.5,
    ),
    "Illumina GenomeStudio": (
        "[Header]\nGSGX Version\t1.9.0\nNormalization\tnone\n[Sample Probe Profile]\n"
        + table(
            ("TargetID", "SYMBOL"),
            ("ProbeID", GENES),
            *by_sample(
                each("{}.AVG_Signal", X),
                each("{}.Detection Pval", PVALUES),
                each("{}.BEAD_STDERR", OTHER / 3),
                each("{}.Avg_NBEADS", OTHER),
            ),
        ),
        SAMPLES,
        X,
    ),
    "Illumina BeadStudio": (
        table(
            ("TargetID", GENES), *by_sample(each("AVG_Signal-{}", X), each("Detection-{}", BETAS))
        ),
        SAMPLES,
        X,
    ),
    "Illumina from GEO, through R": (
        table(
            ("ID_REF", GENES), *by_sample(each("{}", X), each("Detection.Pval.{}", PVALUES, "1234"))
        ),
        SAMPLES,
        X,
    ),
    "Illumina in blocks": (
        table(("ID_REF", GENES), *each("{}", BETAS), *each("{}_Detection_Pval", PVALUES)),
        SAMPLES,
        BETAS,
    ),
    "Illumina signals": (
        table(
            ("ID_REF", GENES),
            *by_sample(
                each("{} Unmethylated Signal", 9 * OTHER),
                each("{} Methylated Signal", X),
                each("{} Detection Pval", PVALUES),
            ),
        ),
        SAMPLES,
        X / (X + 9 * OTHER + 100),
    ),
    "NanoString": (
        table(
            ("Probe Name", [*GENES, "POS_A", "ath-miR159a"]),
            ("Accession #", "NM_1"),
            ("Class Name", ["Endogenous1"] * 28 + ["Housekeeping"] * 2 + ["Positive", "SpikeIn"]),
            ("Avg Count", 51.5),
            ("%CV", 20),
            *each("{}", np.c_[X, OTHER[:, :2]]),
            sep=",",
        ),
        SAMPLES,
        X,
    ),
    "NanoString with lane attributes": (
        f"Sample Attributes\nFile Name,,,{','.join(SAMPLES)}\nFOV Count,,,280,280,280,280\n"
        + table(
            ("Code Class", "Endogenous"),
            ("Name", GENES),
            ("Accession", "NM_1"),
            *each("", X),
            sep=",",
        ),
        SAMPLES,
        X,
    ),
    "featureCounts": (
        '# Program:featureCounts v2.0.3; Command:"featureCounts" "--extraAttributes" "tsl"\n'
        + table(("Geneid", GENES), *_POSITIONS, ("tsl", OTHER[0]), *each("{}", X)),
        SAMPLES,
        X,
    ),
    "featureCounts without its first line": (
        table(("Geneid", GENES), *_POSITIONS, ("tsl", OTHER[0]), *each("{}", X, BAMS)),
        BAMS,
        X,
    ),
    "GDC": (
        table(
            ("gene_id", GENES),
            ("gene_type", "protein_coding"),
            *each("unstranded_{}", X, BARCODES),
            *each("stranded_first_{}", X // 2, BARCODES),
            *each("tpm_unstranded_{}", BETAS, BARCODES),
        ),
        BARCODES,
        X,
    ),
    "Firehose RSEM": (
        two_lines(
            ("Hybridization REF", "gene_id"),
            ("raw_count", X),
            ("scaled_estimate", PVALUES),
            ("transcript_id", [["uc011lsn.1,uc010unu.1"]] * 4),
        ),
        BARCODES,
        X,
    ),
    "Firehose methylation": (
        two_lines(
            ("Hybridization REF", "Composite Element REF"),
            ("Beta_value", BETAS),
            ("Gene_Symbol", [["RBL2"]] * 4),
            ("Chromosome", [[16]] * 4),
            ("Genomic_Coordinate", X),
        ),
        BARCODES,
        BETAS,
    ),
    "Firehose with one measure": (
        two_lines(("Hybridization REF", "Composite Element REF"), ("log2 lowess", BETAS)),
        BARCODES,
        BETAS,
    ),
    "two lines with merged cells": (
        "\t"
        + "\t\t".join(SAMPLES)
        + "\t\n"
        + table(("gene", GENES), *by_sample(each("TPM", BETAS), each("count", X))),
        SAMPLES,
        X,
    ),
}

HTSEQ_ROWS = ["no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique"]
STAR_ROWS = ["N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous"]


def htseq(x, prefix="__", extra=()):
    names = [*GENES, *(prefix + row for row in HTSEQ_ROWS)]
    return table(("", names), *extra, ("", [*x, *[90_000] * 5]), header=False)


def star(x, first_strand=0.5):
    first = (x * first_strand).astype(int)
    columns = (("", [*[90_000] * 4, *counts]) for counts in (x, first, x - first))
    return table(("", [*STAR_ROWS, *GENES]), *columns, header=False)


def gdc(x):
    counts = [(h, [*[90_000] * 4, *x // n]) for h, n in (("unstranded", 1), ("stranded_first", 99))]
    return "# gene-model: GENCODE v36\n" + table(
        ("gene_id", [*STAR_ROWS, *GENES]),
        ("gene_name", [""] * 4 + [gene.lower() for gene in GENES]),
        ("gene_type", [""] * 4 + ["lncRNA"] * 30),
        *counts,
        ("stranded_second", [*[90_000] * 4, *x - x // 99]),
        *((f"{unit}_unstranded", [*[""] * 4, *x / 8]) for unit in ("tpm", "fpkm", "fpkm_uq")),
    )


def salmon(x):
    lengths = [("Length", 900), ("EffectiveLength", 700.5 + x[0])]
    return table(("Name", GENES), *lengths, ("TPM", x / 8), ("NumReads", x / 1))


def kallisto(x):
    lengths = [("length", 900), ("eff_length", 700.5)]
    return table(("target_id", GENES), *lengths, ("est_counts", x), ("tpm", x / 8))


def rsem(x, names=("gene_id", "transcript_id(s)")):
    values = [("expected_count", x / 1), ("TPM", x / 8), ("FPKM", x / 9)]
    lengths = [("length", 900), ("effective_length", 700.5)]
    return table((names[0], GENES), (names[1], "T1,T2"), *lengths, *values)


def rcc(x):
    classes = ("CodeClass", ["Endogenous"] * 30 + ["Positive"])
    names = ("Name", [*GENES, "POS_A(128)"])
    counts = table(classes, names, ("Accession", "NM_1"), ("Count", [*x, 9]), sep=",")
    return (
        "<Header>\nFileVersion,1.7\n</Header>\n\n<Lane_Attributes>\nID,1\n</Lane_Attributes>\n\n"
        f"<Code_Summary>\n{counts}</Code_Summary>\n\n<Messages>\n</Messages>\n"
    )


# Each program's name for a sample's file, and its text for one sample's counts.
SAMPLE_FILES = {
    "HTSeq": ("{}.htseq.counts", htseq),
    "HTSeq before 0.5.4": ("{}_counts.txt", lambda x: htseq(x, "")),
    "HTSeq with gene names": ("{}.tsv", lambda x: htseq(x, extra=[("", ["a b"] * 30 + [""] * 5)])),
    "STAR": ("{}_ReadsPerGene.out.tab", star),
    "STAR in folders": ("{}/ReadsPerGene.out.tab", star),
    "salmon": ("{}/quant.sf", salmon),
    "kallisto": ("{}/abundance.tsv", kallisto),
    "RSEM": ("{}.genes.results", rsem),
    "RSEM isoforms": ("{}.isoforms.results", lambda x: rsem(x, ("transcript_id", "gene_id"))),
    "GDC": ("id-of-{0}/{0}.rna_seq.augmented_star_gene_counts.tsv", gdc),
    "NanoString": ("{}.RCC", rcc),
    "featureCounts": ("{}.txt", lambda x: table(("Geneid", GENES), *_POSITIONS, ("a.bam", x))),
    "names and values": ("{}.csv", lambda x: table(("gene", GENES), ("n", x), sep=",")),
}


def write_samples(folder, name, content):
    """Write one file for each sample, and return the paths."""
    paths = [folder / name.format(sample) for sample in SAMPLES]
    for path, x in zip(paths, X, strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content(x))
    return paths


def ods(rows):
    """Write one worksheet as an OpenDocument file."""

    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{value}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="values">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()

"""Gene annotation from tables and GTF files."""

import gzip

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import hdlss_bio as hb
from hdlss_bio._inputs.gene_names import gene_annotation

GENES = ["ENSG00000136997.21", "ENSG00000000001.1", "ENSG00000141510.17"]
PROBES = ["1007_s_at", "AFFX-BioB-5_at", "1053_at"]
ENTREZ = ["4609", "99999999", "7157"]
SYMBOLS, OF_PROBES = ["MYC", "", "TP53"], ["DDR1 /// MIR4640", "", "RFC2"]
GPL = """#ID = Affymetrix Probe Set ID
#Gene Symbol = A gene symbol, when one is available
{}ID\tGB_ACC\tGene Title\tGene Symbol
1053_at\tM87338\t"replication, factor C\tRFC2
AFFX-BioB-5_at
1007_s_at\tU48705\tdiscoidin /// microRNA\tDDR1///MIR4640
{}"""
BIOMART = """\
Gene stable ID,Gene description,Gene name,Gene start (bp),NCBI gene (formerly Entrezgene) ID
ENSG00000141510,"tumor protein p53, cellular",TP53,4609,7157
ENSG00000141510,"tumor protein p53, cellular",TP53,4609,
ENSG00000136997,MYC proto-oncogene,MYC,7157,4609
"""
GTF = """##format: gtf
chr17\tHAVANA\tgene\t1\t9\t.\t-\t.\tgene_id "ENSG00000141510.18"; gene_name "TP53"; level 2;
chr17\tHAVANA\ttranscript\t1\t9\t.\t-\t.\tgene_id "ENSG00000141510.18"; transcript_id "ENST00000269305.9"; gene_name "TP53";
chr8\tHAVANA\tgene\t1\t9\t.\t+\t.\tgene_id "ENSG00000136997.2"; gene_name "MYC";
"""  # noqa: E501
GFF = """##gff-version 3
17\thavana\tgene\t1\t9\t.\t-\t.\tID=gene:ENSG00000141510;Name=TP53;description=p53%2C cellular
17\thavana\tmRNA\t1\t9\t.\t-\t.\tID=transcript:ENST00000269305;Parent=gene:ENSG00000141510;Name=T-2
8\thavana\tgene\t1\t9\t.\t+\t.\tID=gene:ENSG00000136997;Name=MYC
##FASTA
>17
"""
FILES = {
    "BioMart": (BIOMART, GENES, SYMBOLS),
    "BioMart by Entrez": (BIOMART, ENTREZ, SYMBOLS),
    "GEO": (GPL.format("", ""), PROBES, OF_PROBES),
    "SOFT": (
        "^PLATFORM = GPL570\n"
        + GPL.format("!platform_table_begin\n", "!platform_table_end\n^SAMPLE = GSM1\n"),
        PROBES,
        OF_PROBES,
    ),
    "Affymetrix": (
        '#%chip_type=HG-U133\n"Probe Set ID","Gene Symbol"\n"1053_at","RFC2"\n'
        '"AFFX-BioB-5_at","---"\n"1007_s_at","DDR1 /// MIR4640"\n',
        PROBES,
        OF_PROBES,
    ),
    "Illumina": (
        "Illumina, Inc.,,\n[Heading],,\n[Assay],,\nIlmnID,CHR,UCSC_RefGene_Name\n"
        "cg00000002,17,TP53;TP53\ncg00000001,8,MYC\ncg00000003,1,\ncg00000004,1,A1\n"
        "cg00000005,1,A2\n[Controls],,\n",
        ["cg00000001", "cg00000003", "cg00000002"],
        SYMBOLS,
    ),
    "no header": ("ENSG00000141510\tTP53\nENSG00000136997\tMYC\n", GENES, SYMBOLS),
    "several identifiers": (
        "refseq\tsymbol\nNM_000546 /// NM_001126112\tTP53\nNM_002467\tMYC\n",
        ["NM_002467.6", "Contig1_RC", "NM_001126112"],
        SYMBOLS,
    ),
    "GTF": (GTF, GENES, SYMBOLS),
    "GTF by transcript": (GTF, ["ENST00000269305.1"], ["TP53"]),
    "GFF3": (GFF, GENES, SYMBOLS),
    "GFF3 by transcript": (GFF, ["ENST00000269305.1"], ["TP53"]),
}


def genes(names):
    return AnnData(np.zeros((2, len(names))), var=pd.DataFrame(index=names))


@pytest.mark.parametrize("form", FILES)
def test_each_kind_of_file_gives_the_symbols(form, tmp_path):
    text, names, symbols = FILES[form]
    (tmp_path / "genes.gz").write_bytes(gzip.compress(text.encode()))
    adata = hb.annotate_genes(genes(names), tmp_path / "genes.gz", copy=True)
    assert list(adata.var_names) == names
    assert gene_annotation(adata)["symbol"].tolist() == symbols


def test_read_joins_it_and_text_stays_text(tmp_path):
    pd.DataFrame({"a": [1, 2, 3], "b": [4, 6, 5]}, GENES).to_csv(tmp_path / "x.csv")
    table = pd.DataFrame({"symbol": ["SEPT2", "=1+1"], "id": ["ENSG00000141510", GENES[0]]})
    hb.read(tmp_path / "x.csv", samples="columns", var=table).write_h5ad(tmp_path / "x.h5ad")
    assert gene_annotation(hb.read(tmp_path / "x.h5ad"))["symbol"].tolist() == ["=1+1", "", "SEPT2"]


def test_too_few_matches_show_both_kinds_of_name_and_change_nothing(tmp_path):
    (tmp_path / "mart.csv").write_text(BIOMART)
    adata = genes(PROBES)
    with pytest.raises(ValueError, match=r"mart.csv: Only 0 of.*'1007_s_at'.*'ENSG00000141510'"):
        hb.annotate_genes(adata, tmp_path / "mart.csv")
    assert adata.var.columns.empty


def test_row_numbers_are_not_taken_for_entrez_identifiers():
    table = pd.DataFrame({"id": range(1, 8001), "symbol": [f"G{k}" for k in range(8000)]})
    with pytest.raises(ValueError, match="Only 0 of"):
        hb.annotate_genes(genes(ENTREZ), table)

"""Gene sets and annotation, however people keep them."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hdlss_bio as hb
from hdlss_bio.io import read_gene_sets
from hdlss_bio.io._formats.text import limits

CASES = Path(__file__).parents[1] / "cases"
SETS = {
    "Cell cycle": ["G1", "G2", "G3", "G4", "G5", "G6", "G7"],
    "B": ["G7", "G8"],
    "C": ["G1", "G9"],
}
LONG = pd.DataFrame([(s, g) for s in SETS for g in SETS[s]], columns=["pathway", "gene"])
WIDE = pd.DataFrame({name: pd.Series(genes) for name, genes in SETS.items()})
GMT = "".join("\t".join([name, 'a 5" end, or not', *genes]) + "\n" for name, genes in SETS.items())
CSV = LONG.to_csv(index=False)


def test_the_cases_of_gene_sets():
    folder = CASES / "gene-set-tables"
    for name in ("source.csv", "merged.csv", "title.csv"):
        assert {k: len(v) for k, v in read_gene_sets(folder / name).items()} == {"A": 8, "B": 8}
    columns = pd.read_table(folder / "sets.gmx", skiprows=[1])
    assert read_gene_sets(folder / "sets.gmx") == columns.to_dict("list")
    with pytest.raises(ValueError, match="Line 10 opens a quotation mark"):
        read_gene_sets(folder / "quote.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.gmt", GMT),
        ("a.txt", GMT),
        ("a.gmt", "My sets\n\n" + GMT.replace("\n", "\t\t\r\n")),
        ("a.gmt", "".join(",".join([s, '"a, b"', *g]) + "\n" for s, g in SETS.items())),
        ("a.txt", "".join("\t".join([s, *g]) + "\n" for s, g in SETS.items())),
        ("a.csv", "set,genes\n" + "".join(",".join([s, *g]) + "\n" for s, g in SETS.items())),
        ("a.csv", "set,genes\n" + "".join(f'{s},"{", ".join(g)}"\n' for s, g in SETS.items())),
        ("a.csv", WIDE.to_csv(index=False)),
        ("a.csv", LONG.to_csv(index=False, header=False)),
        ("a.csv", LONG.set_axis(["x", "y"], axis=1).to_csv(index=False)),
        ("a.csv", LONG.assign(source="KEGG", weight=0.5).to_csv(sep=";")),
        ("a.csv", LONG.set_axis(["source", "target"], axis=1).assign(mor=1).to_csv()),
        ("a.csv", CSV.replace("Cell cycle", "Cell\xa0cycle", 2).replace("B,", "B\xa0,", 1)),
    ],
    ids=range(13),
)
def test_every_layout_gives_the_same_sets(write, name, text):
    assert read_gene_sets(write(text, name)) == SETS


def test_many_short_sets_are_told_from_columns_by_their_shared_genes(write):
    text = "".join(f"set{k}\tR-HSA-{k}\tG{k}\tG{k + 1}\n" for k in range(20))
    assert read_gene_sets(write(text))["set3"] == ["G3", "G4"]


def test_sets_in_a_workbook_and_in_cells_that_hold_lists(tmp_path):
    LONG.set_index(["pathway", "gene"]).assign(note="x").to_excel(tmp_path / "merged.xlsx")
    assert read_gene_sets(tmp_path / "merged.xlsx") == SETS
    assert read_gene_sets(pd.DataFrame({"set": list(SETS), "genes": list(SETS.values())})) == SETS


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CSV.replace("B,G7", '"B,G7').replace("C,G1", 'C",G1').encode(), "swallows the rows"),
        (gzip.compress(CSV.encode())[:10] + bytes(range(50)), "damaged"),
        (b"kind,source,gene\nA,KEGG,G1\n", "not clear"),
        (b"x,A,B\nG1,0,1\nG2,1,0\n", "not clear"),
    ],
    ids=range(4),
)
def test_doubtful_sets_are_refused(write, content, words):
    with pytest.raises(ValueError, match=words):
        read_gene_sets(write(content, "sets.csv"))


def test_a_gene_without_a_set_is_named(write):
    with pytest.warns(UserWarning, match="in no set.*'G2'"):
        assert read_gene_sets(write("pathway,gene\nA,G1\n,G2\nA,G3\n")) == {"A": ["G1", "G3"]}


def test_sets_of_one_name_from_two_databases_are_named(write):
    with pytest.warns(UserWarning, match=r"more than one 'source'.*'A'"):
        read_gene_sets(write("pathway,source,gene\nA,KEGG,G1\nA,Reactome,G2\nB,KEGG,G3\n"))


def test_a_regulons_signs_are_asked_about_and_the_advice_works(tmp_path):
    folder = CASES / "gene-sets-mor-column"
    regulons = pd.read_csv(folder / "regulons.csv")
    words = regulons.assign(mor=np.where(regulons["mor"] < 0, "Repression", "Activation"))
    for source in (folder / "regulons.csv", regulons, words):
        with pytest.raises(ValueError, match="'mor' gives some genes negative weights"):
            read_gene_sets(source)
    regulons["source"] += np.where(regulons.pop("mor") > 0, " up", " down")
    adata = hb.read(folder / "expr.csv", obs=folder / "samples.csv")
    hb.tl.pathways(adata, "group", read_gene_sets(regulons))
    effects = adata.uns["pathways"]["table"].set_index(["group", "pathway"])["effect_size"]
    assert effects["B", "TF1 up"] > 0 > effects["B", "TF1 down"]


def test_a_gtf_without_names_gives_no_symbols():
    folder = CASES / "gtf-without-names"
    with pytest.warns(UserWarning, match="No column of the annotation holds symbols"):
        adata = hb.read(folder / "expr.csv", var=folder / "genes.gtf")
    assert list(adata.var) == ["chromosome"]


def test_the_platform_of_the_data_is_found_among_several():
    folder = CASES / "soft-second-platform"
    adata = hb.read(folder / "expr.csv", var=folder / "family.soft")
    second = pd.read_table(folder / "family.soft", skiprows=63, nrows=50, index_col=0)
    assert adata.var["symbol"].to_dict() == second.iloc[:, 0].to_dict()


def test_platforms_that_number_their_probes_alike_are_asked_about(write):
    def platform(symbol):
        return (
            f"^PLATFORM = x\n!platform_table_begin\nID\tSymbol\n77\t{symbol}\n!platform_table_end\n"
        )

    adata = hb.read(write("id,a,b\n77,1.5,2\n"), samples="columns")
    with pytest.raises(ValueError, match="Download the one platform"):
        hb.annotate_genes(adata, write(platform("MYC") + platform("TP53"), "family.soft"))
    hb.annotate_genes(adata, write(platform("TP53"), "gpl.soft"))
    assert list(adata.var["symbol"]) == ["TP53"]


@pytest.mark.parametrize("option", ["obs", "var", "tx2gene", "sets"])
@pytest.mark.parametrize("start", ["", "S1," + "x" * 500 + "\n"], ids=["at once", "on the way"])
def test_every_side_table_has_the_same_limit(clean, read, write, monkeypatch, option, start):
    monkeypatch.setattr(limits, "ALWAYS_ALLOWED", 100)
    monkeypatch.setattr(limits, "CELLS_PER_BYTE", 1)
    text = "name,gene\n" + start * 1300 + "S1,G1\n" * 50_000
    path = write(gzip.compress(text.encode()), "side.csv.gz")
    call = read_gene_sets if option == "sets" else lambda p: read(clean.text(), **{option: p})
    with pytest.raises(
        ValueError, match=f"side.csv.gz: The table has {'more' if start else 'about'}"
    ):
        call(path)

"""GCT and CLS, GEO's files, featureCounts and workbooks."""

import datetime
import gzip
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pipeline_files import ods

import hdlss_bio as hb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def with_columns(clean, headings, cells):
    header, *body = clean.rows()
    return [[*headings, *header[1:]], *([*cells(row[0]), *row[1:]] for row in body)]


@pytest.fixture
def gct(clean):
    rows = with_columns(clean, ["Name", "Description"], lambda gene: [gene, "12"])
    return "#1.2\t\t\n20\t4\t\n" + clean.text(rows, "\t")


@pytest.fixture
def series(clean):
    rows = [[f'"{cell}"' for cell in ["ID_REF", *clean.samples]], *clean.rows()[1:]]
    return (
        '!Series_title\t"A 5" study"\n\n!Sample_title\t"a"\t"b"\t"c"\t"d"\n'
        '!Sample_geo_accession\t"S1"\t"S2"\t"S3"\t"S4"\n'
        '!Sample_characteristics_ch1\t"age: 40"\t"age: 50"\t"er/pr: pos"\t"age: 70"\n'
        '!Sample_characteristics_ch1\t"er/pr: neg"\t"er/pr: pos"\t""\t"er/pr: neg"\n'
        "!series_matrix_table_begin\n" + clean.text(rows, "\t") + "!series_matrix_table_end\n"
    )


@pytest.fixture
def soft(clean):
    rows = with_columns(clean, ["ID_REF", "IDENTIFIER"], lambda gene: [f'"{gene}_at', gene])
    subsets = "".join(
        f"^SUBSET = GDS1_1\n!subset_description = {name}\n!subset_sample_id = {members}\n"
        "!subset_type = disease state\n"
        for name, members in [("tumour", "S1,S3"), ("normal", "S4,S2")]
    )
    table = f"!dataset_table_begin\n{clean.text(rows, chr(9))}!dataset_table_end\n"
    return "^DATABASE = Geo\n^DATASET = GDS1\n" + subsets + table


def test_gct_12(clean, read, gct):
    adata = read(gct)
    clean.check(adata)
    assert (list(adata.var), adata.uns["read"]["format"]) == (["Description"], "GCT")


def test_gct_13(clean, read):
    rows = with_columns(clean, ["id", "symbol", "score"], lambda gene: [gene, gene.lower(), "3"])
    rows[1:1] = [["dose", "na", "na", "1", "2", "-666", "4"], ["arm", "na", "na", *"aabb"]]
    adata = read("#1.3\n20\t4\t2\t2\n" + clean.text(rows, "\t"))
    clean.check(adata)
    np.testing.assert_array_equal(adata.obs["dose"], [1, 2, np.nan, 4])
    assert adata.obs["arm"].tolist() == list("aabb")
    assert adata.var.iloc[0].tolist() == ["g0x", 3]


@pytest.mark.parametrize(
    ("size", "cause"), [("21\t4", "21 rows.*has 20"), ("20\t5", "5 sample columns.*has 4")]
)
def test_gct_is_held_to_its_size(read, gct, size, cause):
    with pytest.raises(ValueError, match=cause):
        read(gct.replace("20\t4", size))


@pytest.mark.parametrize("labels", ["0 1 1 0", "ALL AML AML ALL", "1\t2\t2\t1", "x y\ny x"])
def test_cls(read, write, gct, labels):
    adata = read(gct, obs=write(f"4 2 1\r\n#ALL AML\r\n{labels}\r\n", "labels.cls"))
    assert adata.obs["class"].tolist() == ["ALL", "AML", "AML", "ALL"]


def test_cls_doubts_and_errors(read, write, gct):
    with pytest.warns(UserWarning, match="GSEA would"):
        adata = read(gct, obs=write("4 2 1\n# ALL AML\n1 1 0 0\n", "labels.cls"))
    assert adata.obs["class"].tolist() == ["AML", "AML", "ALL", "ALL"]
    with pytest.raises(ValueError, match="3 labels, but the data have 4"):
        read(gct, obs=write("3 2 1\n# a b\n0 1 1\n", "labels.cls"))
    with pytest.raises(ValueError, match="cut off"):
        read(gct, obs=write("4 2 1\n# a b\n0 1 1", "labels.cls"))
    adata = read(gct, obs=write("#numeric\n#time\n0 0.5 1 2\n", "labels.cls"))
    assert adata.obs["time"].tolist() == [0, 0.5, 1, 2]


def test_series_matrix(clean, read, series):
    adata = read(gzip.compress(series.encode()))
    clean.check(adata)
    np.testing.assert_array_equal(adata.obs["age"], [40, 50, np.nan, 70])
    assert adata.obs["er_pr"].tolist() == ["neg", "pos", "pos", "neg"]
    assert adata.obs["title"].tolist() == list("abcd")


def test_series_matrix_without_values_serves_as_a_sample_sheet(clean, read, write, series):
    bare = series[: series.index("G0X")] + "!series_matrix_table_end\n"
    with pytest.raises(ValueError, match="supplementary files"):
        read(bare)
    adata = read(clean.text(), obs=write(bare, "series.txt"))
    assert adata.obs["title"].tolist() == list("abcd")


def test_soft(clean, read, soft):
    adata = read(soft)
    clean.check(adata)
    assert adata.obs["disease state"].tolist() == ["tumour", "normal"] * 2
    assert adata.var["ID_REF"].iloc[0] == '"G0X_at'
    with pytest.raises(ValueError, match="series matrix file"):
        read("^DATABASE = GeoMiame\n^SERIES = GSE1\n")


@pytest.mark.parametrize(
    "older",
    [
        lambda t: t.replace("^DATABASE", "^database").replace("^SUBSET", "^subset"),
        lambda t: t.replace("!dataset_table_begin\n", "").replace("!dataset_table_end\n", ""),
        lambda t: t.replace("!dataset_table_begin", "^Annotation\n!dataset_table_begin"),
    ],
)
def test_older_and_full_soft_files(clean, read, soft, older):
    adata = read(older(soft))
    clean.check(adata)
    assert adata.obs["disease state"].tolist() == ["tumour", "normal"] * 2


@pytest.mark.parametrize(
    ("cell", "title"),
    [('"b\nc"', "b c"), ('"b\r\n"', "b"), ('"b\tc"', "b\tc"), ('"5"" b"', '5" b'), ("b", "b")],
)
def test_awkward_cells_of_a_series_matrix_shift_nothing(read, series, cell, title):
    assert read(series.replace('"b"', cell)).obs["title"].tolist() == ["a", title, "c", "d"]


@pytest.mark.parametrize("form", ["gct", "series", "soft"])
def test_no_cut_gives_a_smaller_data_set(read, request, form):
    text = request.getfixturevalue(form)
    ends = [i + 1 for i, character in enumerate(text[:-1]) if character == "\n"]
    for end in [*ends, *range(20, len(text) - 10, 37)]:
        with pytest.raises(ValueError, match="cut off"):
            read(text[:end])


def test_gds507(data_dir):
    path = data_dir / "GDS507.soft.gz"
    adata = hb.read(path)
    with gzip.open(path, "rt") as file:
        rows = [line.rstrip("\n").split("\t") for line in file if line[0] not in "^!#"]
    assert adata.shape == (17, 22645)
    assert list(adata.var_names) == [row[1] for row in rows[1:]]
    assert list(adata.var["ID_REF"]) == [row[0] for row in rows[1:]]
    np.testing.assert_array_equal(adata.X.T, np.array([row[2:] for row in rows[1:]], float))
    assert adata.obs["disease state"].value_counts().to_dict() == {"RCC": 9, "normal": 8}
    assert {"001", "1"} <= set(adata.obs["individual"])


@pytest.mark.parametrize("exons", [["1", "5", "90", "+"], ["1;1", "5;70", "9;90", "+;+"]])
def test_feature_counts(clean, read, exons):
    headings = ["Geneid", "Chr", "Start", "End", "Strand", "Length"]
    rows = with_columns(clean, headings, lambda gene: [gene, *exons, "86"])
    rows[0][6:] = paths = [f"/run/{name}_Aligned.sortedByCoord.out.bam" for name in clean.samples]
    text = '# Program:featureCounts v2.0.1; Command:"featureCounts" "-a"\n' + clean.text(rows, "\t")
    adata = read(text, obs=pd.DataFrame({"n": [4, 3, 2, 1]}, index=clean.samples[::-1]))
    clean.check(adata, samples=paths)
    assert (list(adata.var), adata.uns["read"]["format"]) == (headings[1:], "featureCounts")
    assert adata.obs["n"].tolist() == [1, 2, 3, 4]


@pytest.fixture
def book(clean):
    book = openpyxl.Workbook()
    book.active.title = "values"
    header, *body = clean.rows()
    for row in [["Table S1"], [], header, *([gene, *map(float, cells)] for gene, *cells in body)]:
        book.active.append([None, *row])
    return book


@pytest.fixture
def saved(tmp_path, book):
    def save():
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_workbook_with_notes_and_a_sample_sheet(clean, book, saved):
    book.create_sheet("about", 0).append(["Read me"])
    sheet = book.create_sheet("samples")
    for row in [["sample", "group"], *zip(clean.samples[::-1], "dcba", strict=True)]:
        sheet.append(row)
    adata = hb.read(saved(), obs=saved())
    assert "worksheet 'values'" in clean.check(adata)
    assert adata.obs["group"].tolist() == list("abcd")


def test_workbook_with_two_tables_asks(clean, book, saved):
    book.copy_worksheet(book.active).title = "raw"
    with pytest.raises(ValueError, match=r"'values', 'raw'.*sheet=.values"):
        hb.read(saved())
    clean.check(hb.read(saved(), sheet="raw"))


def test_workbook_cells_as_displayed(book, saved):
    sheet = book.active
    sheet["C3"], sheet["C3"].number_format = 1, "000"
    sheet["B4"], sheet["F23"], sheet["D5"] = datetime.date(2024, 9, 2), None, "#N/A"
    with pytest.warns(UserWarning, match="dates.*2024-09-02"):
        adata = hb.read(saved())
    assert adata.obs_names[0] == "001"
    assert np.argwhere(np.isnan(adata.X)).tolist() == [[1, 1], [3, 19]]


@pytest.mark.parametrize(
    ("cell", "cause"), [("oops", r"row 9 \('G5X'\), column 4"), ("=1+1", "D9 holds a formula")]
)
def test_workbook_bad_cell(book, saved, cell, cause):
    book.active["D9"] = cell
    with pytest.raises(ValueError, match=cause):
        hb.read(saved())


def test_workbook_cut_off(read, saved):
    with pytest.raises(ValueError, match="cut off"):
        read(saved().read_bytes()[:-200])


def test_xls():
    path = Path(__file__).parents[1] / "cases" / "workbooks" / "book.xls"
    adata = hb.read(path, obs=path)
    expected = np.arange(8) + np.arange(3)[:, None] / 4
    expected[2, 7] = np.nan
    np.testing.assert_array_equal(adata.X, expected)
    assert adata.obs.loc["001"].tolist() == ["a", "2024-01-03"]
    assert adata.uns["read"]["format"] == "xls"


def test_ods(clean, read):
    header, *body = clean.rows()
    rows = [["Table S1"], header, *([gene, *map(float, cells)] for gene, *cells in body)]
    clean.check(read(ods(rows)))
    rows[7][2] = "oops"
    with pytest.raises(ValueError, match=r"'oops' in row 8 \('G5X'\), column 3"):
        read(ods(rows))

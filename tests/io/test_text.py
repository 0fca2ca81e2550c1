"""Delimited text as labs have it gives the clean file's result, or a message with the cause."""

import bz2
import csv
import gzip
import io
import logging
import lzma

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import hdlss_bio as hb
from hdlss_bio.io._formats.text import body

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

UNTIDY = {
    "clean": lambda t: t,
    "tabs": lambda t: t.replace(",", "\t"),
    "spaces": lambda t: t.replace(",", "   "),
    "bars": lambda t: t.replace(",", "|"),
    "semicolons": lambda t: t.replace(",", ";"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": lambda t: t.replace(",", "\t").replace(".", ","),
    "gzip": lambda t: gzip.compress(t.encode()),
    "bzip2": lambda t: bz2.compress(t.encode()),
    "xz": lambda t: lzma.compress(t.encode()),
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "utf-32": lambda t: t.encode("utf-32"),
    "gzipped utf-16": lambda t: gzip.compress(t.encode("utf-16")),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "no final line break": lambda t: t.rstrip(),
    "title": lambda t: "Expression, batch 1\nExported 2024-01-05\n\n" + t,
    "padded title": lambda t: "Expression,,,,\nDate,2024-01-05,,,\n,,,,\n" + t,
    "groups above the header": lambda t: ",tumour,tumour,normal,normal\n" + t,
    "comments": lambda t: '# made by "x, y\n# a,b,c,d,e\n' + t + "# end\n",
    "many comments": lambda t: "# comment\n" * 1000 + t,
    "header as a comment": lambda t: "# note\n#" + t,
    "excel's sep line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "empty rows": lambda t: t.replace("\nG3X", "\n\n,,,,\n  \nG3X") + "\n\n",
    "empty columns": lambda t: "".join(
        f",{line.replace(',', ',,', 2)},,\n" for line in t.splitlines()
    ),
    "rows end in a separator": lambda t: t.replace("\n", ",\n").replace("S4,", "S4"),
    "header ends in a separator": lambda t: t.replace("S4", "S4,"),
    "header one short": lambda t: t.removeprefix("gene,"),
    "empty corner": lambda t: t.removeprefix("gene"),
    "spaces around cells": lambda t: t.replace(",", " , ").replace("\nG", "\n\xa0G"),
    "all quoted": lambda t: "".join(
        '"' + line.replace(",", '","') + '"\n' for line in t.splitlines()
    ),
    "quoted decimal commas": lambda t: "".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in t.splitlines()
    ),
    "row numbers in front": lambda t: "".join(
        f"{i or ''},{line}\n" for i, line in enumerate(t.splitlines())
    ),
}


@pytest.fixture(params=[2**20, 100], ids=["one block", "many blocks"])
def blocks(request, monkeypatch):
    monkeypatch.setattr(body, "_BLOCK_CHARACTERS", request.param)


@pytest.mark.usefixtures("blocks")
@pytest.mark.parametrize("form", UNTIDY)
def test_untidy_file_equals_clean_file(clean, read, form):
    clean.check(read(UNTIDY[form](clean.text())))


def test_decisions_are_logged_and_recorded(clean, read, caplog):
    with caplog.at_level(logging.INFO, "hdlss_bio"):
        adata = read("My title\n" + UNTIDY["decimal commas"](UNTIDY["empty rows"](clean.text())))
    notes = clean.check(adata)
    for words in ("semicolons", "'My title'", "5 empty rows", "decimal comma", "in columns"):
        assert words in notes
    assert caplog.messages == list(adata.uns["read"]["notes"])
    assert (adata.uns["read"]["file"], adata.uns["read"]["format"]) == ("data.txt", "text")


def test_code_pages(clean, read):
    text = clean.text().replace("S1", "Müller")
    with pytest.warns(UserWarning, match="Windows-1252.*Müller.*encoding="):
        clean.check(read(text.encode("cp1252")), samples=["Müller", "S2", "S3", "S4"])
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert list(read(text.encode().replace(b"S2", b"Zo\xeb")).obs_names[:2]) == [
            "Müller",
            "Zoë",
        ]
    raw = clean.text().replace("S1", "Проба").encode("cp1251")
    assert read(raw, encoding="cp1251").obs_names[0] == "Проба"
    with pytest.raises(ValueError, match=r"not valid utf-8.*encoding="):
        read(raw, encoding="utf-8")


@pytest.mark.parametrize(
    "names", [["001", "002", "010", "1"], ["NA", "null", "TRUE", "1e5"], ["1", "2", "3", "4"]]
)
@pytest.mark.parametrize("corner", ["gene", "", "Sonde"])
def test_sample_names_stay_as_typed(clean, read, names, corner):
    rows = [[corner, *names], *clean.rows()[1:]]
    clean.check(read(clean.text(rows)), samples=names)
    if corner != "Sonde":
        clean.check(read(clean.text(list(zip(*rows, strict=True)))), samples=names)


@pytest.mark.usefixtures("blocks")
@pytest.mark.parametrize("cell", ["NA", "NaN", "null", "#N/A", "", " ", " NA "])
def test_missing_values(clean, read, cell):
    rows, x = clean.rows(), clean.x.copy()
    rows[1][1] = rows[9][2] = rows[20][4] = cell
    x[0, 0] = x[1, 8] = x[3, 19] = np.nan
    assert "3 missing values" in clean.check(read(clean.text(rows)), x=x)


def test_own_missing_codes(clean, read):
    rows, x = clean.rows(), clean.x.copy()
    rows[2][1], rows[3][1], x[0, 1:3] = "n.d.", "-999.0", np.nan
    clean.check(read(clean.text(rows), missing=["n.d.", "-999"]), x=x)


@pytest.mark.usefixtures("blocks")
def test_annotation_columns_go_to_var(clean, read):
    header, *body = clean.rows()
    rows = [["gene", "Entrez ID", "title", "Length", *header[1:], "late"]]
    for i, (gene, *cells) in enumerate(body):
        title = ['"kinase, ""big""\nform"', '3" UTR', "plain"][i % 3]
        rows.append([gene, f"00{i}", title, str(100 + i), *cells, "yes" if i == 19 else ""])
    adata = read(clean.text(rows))
    assert "'Entrez ID', 'title', 'Length', 'late'" in clean.check(adata)
    assert adata.var.iloc[0, :3].tolist() == ["000", 'kinase, "big" form', 100]
    assert adata.var["title"].iloc[1] == '3" UTR'
    assert adata.var["late"].isna().tolist() == [True] * 19 + [False]
    assert read(clean.text(rows), name_column="Entrez ID").var_names[1] == "001"


def test_numbers_that_are_annotation_can_be_named(clean, read):
    rows = [[*row, str(i) if i else "score"] for i, row in enumerate(clean.rows())]
    adata = read(clean.text(rows), annotation="score")
    clean.check(adata)
    assert adata.var["score"].tolist() == list(range(1, 21))
    with pytest.raises(ValueError, match=r"annotation=.scor. .*Available"):
        read(clean.text(rows), annotation="scor")


@pytest.mark.parametrize("transpose", [False, True])
def test_classes_inside_the_table_go_to_obs(clean, read, transpose):
    rows = clean.rows()
    rows.insert(1, ["class", "ALL", "ALL", "AML", "AML"])
    adata = read(clean.text(list(zip(*rows, strict=True)) if transpose else rows))
    clean.check(adata)
    assert adata.obs["class"].tolist() == ["ALL", "ALL", "AML", "AML"]


@pytest.mark.parametrize("column", [1, 2, 4])
def test_sample_without_any_number_is_not_moved_in_silence(clean, read, column):
    rows = clean.rows()
    for row in rows[1:]:
        row[column] = "failed"
    with pytest.warns(UserWarning, match=f"annotation.*'S{column}'"):
        assert read(clean.text(rows)).n_obs == 3


def test_repeated_and_absent_gene_names_are_kept(clean, read):
    rows = clean.rows()
    rows[2][0], rows[3][0], rows[4][0], rows[5][0] = "G0X", "", "#N/A", "NA"
    notes = clean.check(
        read(clean.text(rows)), genes=["G0X", "G0X", "", "", "NA", *clean.genes[5:]]
    )
    assert "1 repeated name: 'G0X'" in notes
    assert "3 genes without a name" in notes


@pytest.mark.parametrize("name", ["2-Sep", "01-Mar", "Sep-02", "2024-09-02", "9/2/2024", "44075"])
def test_gene_names_turned_into_dates(clean, read, name):
    with pytest.warns(UserWarning, match=f"1 gene name into dates.*{name}"):
        assert read(clean.text().replace("G7X", name)).var_names[7] == name


def test_real_gene_names_are_not_taken_for_dates(clean, read):
    names = ["SEPT2", "MARCH1", "DEC1", "OCT4", *clean.genes[4:]]
    rows = [[name, *row[1:]] for name, row in zip(["gene", *names], clean.rows(), strict=True)]
    clean.check(read(clean.text(rows)), genes=names)


def test_totals_are_set_aside_even_if_rows_were_since_removed(clean, read):
    assert "1 row of summaries" in clean.check(read(clean.text() + "Total,1,2,3,4\n"))


@pytest.mark.usefixtures("blocks")
@pytest.mark.parametrize("word", ["oops", "TRUE", "<0.1", "1_0", "1e", "0x1F", "1.2.3", '"7,123"'])
@pytest.mark.parametrize("row", [1, 12, 20])
def test_stray_word_is_located(clean, read, word, row):
    rows = clean.rows()
    rows[row][3] = word
    where = rf"line {row + 2} \('G{row - 1}X'\), column 4 \('S3'\) is not a number"
    with pytest.raises(ValueError, match=where):
        read("title\n" + clean.text(rows))


def test_sample_that_is_mostly_one_word_is_an_error(clean, read):
    rows = [[*row[:4], "n.d." if i > 2 else row[4]] for i, row in enumerate(clean.rows())]
    with pytest.raises(ValueError, match=r"missing=.n\.d\."):
        read(clean.text(rows))


def test_thousands_separators(read):
    counts = "gene\ta\tb\nw\t1,234\t7\nx\t12\t999\ny\t5\t0\nz\t1\t22,000\n"
    with pytest.raises(ValueError, match=r"decimal mark or separates thousands.*decimal="):
        read(counts)
    assert read(counts, decimal=".").X.tolist() == [[1234, 12, 5, 1], [7, 999, 0, 22000]]
    assert read(counts, decimal=",").X.tolist() == [[1.234, 12, 5, 1], [7, 999, 0, 22]]
    assert read(counts.replace("999", "1,000.5")).X[:, 0].tolist() == [1234, 7]
    german = counts.replace("\t", ";").replace(",", ".")
    with pytest.raises(ValueError, match="decimal="):
        read(german)
    assert read(german.replace("999", "1.000,5")).X[:, 0].tolist() == [1234, 7]


def test_tables_without_names(clean, read):
    rows = clean.rows()
    numbered = [str(i) for i in range(1, 21)]
    clean.check(read(clean.text([row[1:] for row in rows])), genes=numbered)
    with pytest.warns(UserWarning, match="no header"):
        clean.check(read(clean.text(rows[1:])), samples=numbered[:4])
    clean.check(read(clean.text([r[1:] for r in rows[1:]]), header=0), numbered[:4], numbered)


@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("Lab, batch one, March, final, v2\n,101,205,17,4", ["101", "205", "17", "4"]),
        ("gene,a,b,c,d\npatient,1,2,3,4", list("abcd")),
        ("Gen,1.2.2024,2.2.2024,3.2.2024,4.2.2024", [f"{day}.2.2024" for day in "1234"]),
        ("gene,0.5,1,1.5,2", ["0.5", "1", "1.5", "2"]),
    ],
)
def test_headers_that_look_like_data(clean, read, top, names):
    clean.check(read(clean.text().replace("gene,S1,S2,S3,S4", top)), samples=names)


def test_first_row_of_words(clean, read):
    with pytest.warns(UserWarning, match="row 'unit' under the header"):
        clean.check(read(clean.text().replace("S4", "S4\nunit,TPM,TPM,TPM,TPM")))
    with pytest.raises(ValueError, match="'#DIV/0!' in line 2"):
        read(clean.text().replace("S4", "S4\nTP53" + ",#DIV/0!" * 4))


def test_doubtful_header_is_asked_about(read):
    counts = "A,5,17\nB,0,3\nC,9,9\nD,1,2\nE,4,4\n"
    with pytest.raises(ValueError, match=r"header=1.*header=0"):
        read(counts)
    assert list(read(counts, header=1).obs_names) == ["5", "17"]
    assert read(counts, header=0).shape == (2, 5)


BROKEN = {
    "": lambda t: "",
    "no rows": lambda t: t.splitlines()[0] + "\n",
    "Sample names are repeated: 'S1'": lambda t: t.replace("S2", "S1"),
    "Sample 2 of 4 .* has no name": lambda t: t.replace("S2", ""),
    "header .* has 4 fields, but the rows have 5": lambda t: t.replace(",S4", ""),
    r"Line 6 \('G4X'\) has 6 fields": lambda t: t.replace("G4X", "G4X,1"),
    r"Line 7 \('G5X'\) has 1 field": lambda t: t.replace("\nG5X", "\nG5X\nG5Y"),
    "Line 6 opens a quotation mark": lambda t: t.replace("G4X", '"G4X'),
    "swallows the rows": lambda t: t.replace("G4X", '"G4X').replace("G8X", 'G8X"'),
    "cut off.*line 21": lambda t: t[:-12],
    "cut off.*shorter": lambda t: t[: t.rindex(",") + 1],
    "cut off.*unpacked": lambda t: gzip.compress(t.encode())[:-9],
    "cut off.*character": lambda t: t.encode("utf-16")[:-1],
    "zero bytes": lambda t: t + "\0" * 50,
    "no column of numbers": lambda t: "a,b\nx,y\nz,w\n",
    "as a workbook": lambda t: b"\xd0\xcf\x11\xe0" + bytes(100),
    "web page": lambda t: "<!DOCTYPE html>\n<p>Not found</p>",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_broken_file_names_the_cause(clean, read, cause):
    with pytest.raises(ValueError, match=f"^data.txt: .*{cause or 'empty'}"):
        read(BROKEN[cause](clean.text()))


def test_cut_inside_the_last_number(clean, read):
    rows = [[row[0], *(f"{float(cell):.4f}" for cell in row[1:])] for row in clean.rows()[1:]]
    with pytest.raises(ValueError, match="cut off"):
        read(clean.text([clean.rows()[0], *rows])[:-3])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"samples": "genes"}, "Choose one of"),
        ({"sep": "ab"}, "one character"),
        ({"encoding": "klingon"}, "not known"),
        ({"header": 99}, "points at no text"),
        ({"name_column": "symbol"}, "Available: 'gene'"),
        ({"sheet": "one"}, "applies to xlsx"),
        ({"backed": True}, "applies to h5ad"),
    ],
)
def test_bad_options(clean, read, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(clean.text(), **options)


def test_not_a_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        hb.read(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        hb.read(tmp_path)


@pytest.mark.parametrize(
    ("spec", "spread"), [("", 30), (".25e", 30), (".5e", 30), (".12f", 1), (".15f", 1), (".4f", 8)]
)
def test_numbers_are_the_nearest_doubles(read, spec, spread):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(2000, 5)) * 10.0 ** rng.integers(-spread, spread, size=(2000, 5))
    cells = [[format(value, spec) for value in row] for row in x]
    body = "".join(f"g{i},{','.join(row)}\n" for i, row in enumerate(cells))
    expected = [list(map(float, row)) for row in cells]
    np.testing.assert_array_equal(read("gene,a,b,c,d,e\n" + body).X.T, expected)


@given(
    x=arrays(float, (6, 3), elements=st.floats(allow_nan=False)),
    names=st.lists(st.text("aé#1,;\t\"' ", max_size=5), min_size=6, max_size=6),
    sep=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
)
def test_what_the_csv_module_writes_comes_back(tmp_path_factory, x, names, sep, quoting):
    names = [f"g{name}x" for name in names]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=sep, quoting=quoting)
    writer.writerow(["gene", "a", "b", "c"])
    writer.writerows([name, *row] for name, row in zip(names, x.tolist(), strict=True))
    path = tmp_path_factory.mktemp("csv") / "x.csv"
    path.write_bytes(text.getvalue().encode())
    adata = hb.read(path, decimal=".")
    np.testing.assert_array_equal(adata.X, x.T)
    assert list(adata.var_names) == names


def test_points_between_thousands_in_a_table_of_counts(read):
    counts = "gene\ta\tb\n" + "".join(f"g{i}\t{i + 1}.20{i}\t9{i}\n" for i in range(6))
    with pytest.raises(ValueError, match="decimal mark or separates thousands"):
        read(counts)
    assert read(counts, decimal=",").X[:, 1].tolist() == [2201, 91]
    assert read(counts.replace("1.200", "0.200")).X[:, 1].tolist() == [2.201, 91]


def test_full_width_digits(clean, read):
    wide = str.maketrans("0123456789.", "０１２３４５６７８９．")
    rows = clean.rows()
    rows[1][1] = rows[1][1].translate(wide)
    clean.check(read(clean.text(rows)))


def test_a_class_in_front_of_the_first_rows_is_no_annotation(clean, read):
    classes = ["kind", *["POS"] * 5, *["gene"] * 15]
    rows = [[kind, *row] for kind, row in zip(classes, clean.rows(), strict=True)]
    clean.check(read(clean.text(rows), name_column="gene"))

"""Orientation, and the join of a sample sheet."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest

SHEET = "sample,group,age,code\nS3,b,61.5,003\nS1,a,40,001\nS4,None,NA,004\nS2,a,55,002\n"
SQUARE = "id,a,b,c\nx,1,2,3\ny,4,5,6\nz,7,8,9\n"


def test_shape_decides_either_way(clean, read):
    assert "in columns, judging by the shape" in clean.check(read(clean.text()))
    wide = clean.text(list(zip(*clean.rows(), strict=True)))
    assert "in rows, judging by the shape" in clean.check(read(wide))
    assert read(wide, samples="columns").shape == (20, 4)


def test_square_table_asks(read):
    with pytest.raises(ValueError, match="samples='rows' or samples='columns'"):
        read(SQUARE)


def test_names_that_contradict_the_shape_ask(clean, read):
    with pytest.raises(ValueError, match="Cannot tell"):
        read(clean.text().replace("\nG", "\nGSM").replace("X", ""))


@pytest.mark.parametrize(("names", "first"), [("cab", [1, 4, 7]), ("zxy", [1, 2, 3])])
def test_sample_sheet_decides(read, names, first):
    adata = read(SQUARE, obs=pd.DataFrame({"n": [3, 1, 2]}, index=list(names)))
    assert adata.X[0].tolist() == first
    assert adata.obs["n"].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "untidy",
    [
        lambda t: t,
        lambda t: t.replace(",", ";").replace(".", ",").encode("utf-16"),
        lambda t: "Samples, batch 1\n\n" + t.replace(",", " , ") + ",,,\n",
        lambda t: t.removeprefix("sample,").replace(",", "\t"),
        lambda t: "#" + t,
    ],
)
def test_join_by_name_with_sensible_types(clean, read, write, untidy):
    adata = read(clean.text(), obs=write(untidy(SHEET), "sheet.csv"))
    clean.check(adata)
    expected = {
        "group": pd.Categorical(["a", "a", "b", "None"]),
        "age": [40, 55, 61.5, np.nan],
        "code": pd.Categorical(["001", "002", "003", "004"]),
    }
    pd.testing.assert_frame_equal(adata.obs, pd.DataFrame(expected, index=list(clean.samples)))


def test_names_need_not_be_the_first_column(clean, read, write):
    text = clean.text().replace("S1,S2,S3,S4", "1,2,3,4")
    sheet = write("n,Sample ID,group\n1,4,d\n2,3,c\n3,2,b\n4,1,a\n", "sheet.csv")
    assert read(text, obs=sheet).obs["group"].tolist() == list("abcd")


def test_invisible_differences_do_not_matter(clean, read):
    sheet = pd.DataFrame({"n": [4, 3, 2, 1]}, index=["S4 ", "S3", "S\xa02", "Zoe\u0308"])
    adata = read(clean.text().replace("S1,S2", "Zoë,S 2"), obs=sheet)
    assert adata.obs["n"].tolist() == [1, 2, 3, 4]


def test_never_by_position(clean, read):
    text = clean.text().replace("S1,S2,S3,S4", "0,1,2,3")
    with pytest.raises(ValueError, match="No sample name is in the sample sheet"):
        read(text, obs=pd.DataFrame({"group": list("abab")}))


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        (SHEET.replace("\nS", "\nT"), "data have 'S1'.*sheet has 'T3'"),
        (SHEET + "S1,b,1,005\n", "more than one row for 'S1'"),
        ("S1,a\nS2,a\nS3,b\nS4,b\n", "no header"),
        ("sample,S1,S2,S3,S4\ngroup,a,a,b,b\n", "samples in columns"),
        (SHEET[:-8], "sheet.csv: The file is cut off"),
    ],
)
def test_bad_sheet_names_the_cause(clean, read, write, sheet, cause):
    with pytest.raises(ValueError, match=cause):
        read(clean.text(), obs=write(sheet, "sheet.csv"))


def test_sheets_that_list_more_or_fewer(clean, read, write):
    with pytest.warns(UserWarning, match="not in the data.*'S9'"):
        adata = read(clean.text(), obs=write(SHEET + "S9,z,1,009\n", "sheet.csv"))
    assert "z" not in adata.obs["group"].cat.categories
    with pytest.warns(UserWarning, match="Not in the sample sheet.*'S2'"):
        adata = read(clean.text(), obs=write(SHEET.replace("S2,a,55,002\n", ""), "sheet.csv"))
    assert adata.obs["group"].isna().tolist() == [False, True, False, False]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_rows", [4, 3])
@pytest.mark.parametrize("store", ["h5ad", "zarr"])
def test_awkward_annotation_survives_storage(clean, read, tmp_path, store, n_rows):
    columns = [
        ("mg/kg", [1.5, 2, 3, 4]),
        ("", ["a", 1, None, 2.5]),
        ("x", pd.to_datetime(["2024-01-05"] * 4)),
        ("x", [True, False, True, True]),
        ("_index", [None] * 4),
        (7, pd.array([1, None, 3, 4], dtype="Int64")),
        ("..", pd.array([1.5, None, 3, 4], dtype="Float64")),
        ("bins", pd.cut([1, 2, 3, 4], 2)),
        ("text", pd.array(["a", None, "b", "c"], dtype="string")),
    ]
    frame = pd.DataFrame(dict(enumerate(v for _, v in columns)), index=list(clean.samples))
    frame.columns = [name for name, _ in columns]
    extra = [["a/b", "a/b", "description"], *(["t", f"u{i}", ""] for i in range(20))]
    rows = [[row[0], *more, *row[1:]] for row, more in zip(clean.rows(), extra, strict=True)]
    adata = read(clean.text(rows).replace("G1X", "G0X"), obs=frame[:n_rows])
    assert list(adata.obs)[:4] == ["mg_kg", "unnamed", "x", "x_2"]
    assert list(adata.var) == ["a_b", "a_b_2", "description"]
    assert adata.obs["x"].iloc[0] == "2024-01-05"
    getattr(adata, f"write_{store}")(tmp_path / f"out.{store}")
    back = getattr(ad, f"read_{store}")(tmp_path / f"out.{store}")
    for slot in ("obs", "var"):
        assert getattr(back, slot).to_csv() == getattr(adata, slot).to_csv()
    assert list(back.uns["read"]["notes"]) == list(adata.uns["read"]["notes"])


def joined(read, clean, names, cells, **more):
    """Return the sheet's row for each sample, and the notes."""
    text = clean.text([["gene", *names], *clean.rows()[1:]])
    adata = read(text, obs=pd.DataFrame({"sample": cells, "row": range(len(cells)), **more}))
    return adata.obs["row"].fillna(-1).tolist(), " ".join(adata.uns["read"]["notes"])


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("ours", "theirs", "said"),
    [
        ("X10{}.T", "10{}-T", "as R respells"),
        ("a b+{}", "a.b.{}", "as R respells"),
        ("X10{}", "10{}", "as R respells"),
        ("tumour{}", "Tumour{}", "letter case"),
        ("Sample_A{}", "A{}", "data's shared prefix 'Sample_'"),
        ("A{}", "LFQ intensity A{}", "sheet's shared prefix 'LFQ intensity '"),
        ("A{}_L001", "A{}", "shared ending '_L001'"),
        (r"D:\raw data\A{}.raw", "A{}", "folders and file endings"),
        (r"D:\raw\A{}.d", "a{}.mzML", "folders and file endings, ignoring letter case"),
        ("A{}", "A{}.CEL.gz", "sheet's folders and file endings"),
        ("X.run.A.{}.bam", "A-{}", "shared prefix 'X.run.'"),
        ("TCGA-ZZ-000{}-01A-11R-A40A-07", "TCGA-ZZ-000{}", "cut to the patient"),
        ("TCGA.ZZ.000{}.01A", "tcga-zz-000{}-01", "cut to the sample"),
        ("TCGA-ZZ-000{}", "TCGA-ZZ-000{}-01", "sheet's TCGA barcodes"),
    ],
)
def test_names_match_after_one_change(clean, read, ours, theirs, said):
    rows, notes = joined(read, clean, [*map(ours.format, "1234")], [*map(theirs.format, "3142")])
    assert rows == [1, 3, 0, 2]
    assert said in notes


def test_samples_of_one_patient_share_its_row(clean, read):
    names = [f"TCGA-ZZ-000{patient}-{kind}A" for patient in "12" for kind in ("01", "11")]
    assert joined(read, clean, names, ["TCGA-ZZ-0002", "TCGA-ZZ-0001"])[0] == [1, 1, 0, 0]
    tumours, patients = [names[0][:15], names[2][:15]], [names[0][:12], names[2][:12]]
    # A sheet of tumours says nothing about the normal samples.
    with pytest.warns(UserWarning, match="without annotation: 'TCGA-ZZ-0001-11A'"):
        assert joined(read, clean, names, tumours, patient=patients)[0] == [0, -1, 1, -1]


@pytest.mark.parametrize(
    ("names", "cells", "cause"),
    [
        (["a.1", "a.2", "a.3", "a.4"], ["a-1", "a+1", "a-2", "a-3", "a-4"], "'a-1', 'a\\+1'"),
        (["ab1", "aB1", "ab2", "ab3"], ["AB1", "AB2", "AB3"], "fits more than one: 'ab1', 'aB1'"),
        ([f"tumour_{k}" for k in "1234"], [f"normal_{k}" for k in "1234"], "No sample name"),
        (
            [f"TCGA-ZZ-000{k}-11" for k in "1234"],
            [f"TCGA-ZZ-000{k}-01" for k in "1234"],
            "No sample name",
        ),
    ],
)
def test_never_a_guess(clean, read, names, cells, cause):
    with pytest.raises(ValueError, match=cause):
        joined(read, clean, names, cells)


def test_two_ways_to_match_are_an_error(clean, read):
    with pytest.raises(ValueError, match="in two ways"):
        joined(read, clean, clean.samples, ["s1", "s2", "s3", "s4"], **{"Sample ID": list("4321")})


def test_numbers_in_another_column_are_not_names(clean, read):
    with pytest.raises(ValueError, match="No sample name"):
        joined(read, clean, clean.samples, list("wxyz"), lane=[2, 1, 4, 3])


def test_partial_overlap_lists_both_sides(clean, read):
    with pytest.warns(UserWarning, match="Only in the data.*'S1'.*Only in the sample sheet.*'S9'"):
        assert joined(read, clean, clean.samples, ["S9", "s2", "S3", "S4"])[0] == [-1, 1, 2, 3]


def test_null_is_a_genotype_only_among_genotypes(clean, read, write):
    rows = ["S1,null,null,[Not Available]", "S2,wt,x,50", "S3,wt,y,60", "S4,NA,y,70"]
    obs = read(clean.text(), obs=write("\n".join(["id,p53,site,age", *rows, ""]), "s.csv")).obs
    assert obs.isna().to_numpy().tolist()[::3] == [[False, True, True], [True, False, False]]
    assert obs["age"].sum() == 180


@pytest.mark.parametrize("days", [("1,200.5", "7.5"), ("1.200,5", "7,5"), ("1\xa0200,5", "7,5")])
def test_numbers_with_thousands_separators_are_numbers(clean, read, write, days):
    text = "sample;days;rooms\nS1;{};101,102\nS2;{};7\nS3;8;7\nS4;NA;7\n".format(*days)
    obs = read(clean.text(), obs=write(text.replace(";", "\t"), "sheet.tsv")).obs
    np.testing.assert_array_equal(obs["days"], [1200.5, 7.5, 8, np.nan])
    assert obs["rooms"].iloc[0] == "101,102"


def test_several_sheets_add_columns_and_fill_each_other_s_gaps(clean, read):
    names = pd.Index(clean.samples, name="sample")
    first = pd.DataFrame({"age": [50, np.nan, -999, 70], "site": list("aabb")}, names)
    second = pd.DataFrame({"age": [50, 60, np.nan, 70], "site": list("wxyz")}, names)
    obs = read(clean.text(), obs=[first, second[::-1]]).obs
    np.testing.assert_array_equal(obs["age"], [50, 60, np.nan, 70])
    assert ("".join(obs["site"]), "".join(obs["site_2"])) == ("aabb", "wxyz")


def test_a_repeated_row_that_agrees_is_merged(clean, read, write):
    sheet = write("sample,age,site\nS1,50,\nS2,60,a\nS3,61,a\nS4,62,b\nS1,50,b\n", "sheet.csv")
    assert "".join(read(clean.text(), obs=sheet).obs["site"]) == "baab"


def test_classes_that_differ_by_a_slip_get_a_warning(clean, read):
    sheet = pd.DataFrame({"sample": clean.samples, "site": ["Paris", "PARIS.", "Aa", "AA"]})
    with pytest.warns(UserWarning, match=r"different classes: 'PARIS.', 'Paris'\. "):
        read(clean.text(), obs=sheet)

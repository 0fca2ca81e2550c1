"""Long tables give the matrix that they list, whatever their headings and order."""

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

_rng = np.random.default_rng(0)
WIDE = pd.DataFrame(
    _rng.lognormal(8, 1, (6, 30)).round(2),
    [f"r{i}" for i in range(6)],
    [f"P{j}" for j in range(30)],
)


def long(sample, feature, value, wide=WIDE):
    return wide.rename_axis(sample).reset_index().melt(sample, var_name=feature, value_name=value)


def check(adata, wide=WIDE):
    assert adata.shape == wide.shape
    np.testing.assert_array_equal(adata.to_df().loc[wide.index, wide.columns], wide)


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize(
    "headings",
    [
        ("sample", "gene", "value"),
        ("R.FileName", "PG.ProteinGroups", "PG.Quantity"),
        ("mouse", "lipid", "nmol"),
        ("Sample", "lipid", "nmol"),
    ],
)
def test_any_headings_and_order(read, headings, shuffle):
    table = long(*headings)
    table = table.sample(frac=1, random_state=0).iloc[:, [1, 0, 2]] if shuffle else table
    check(read(table.to_csv(index=shuffle)))


def test_diann_s_main_report(read):
    proteins = long("Run", "Protein.Group", "PG.MaxLFQ").assign(Genes=lambda t: t["Protein.Group"])
    table = pd.concat(proteins.assign(**{"Precursor.Id": proteins["Genes"] + z}) for z in "23")
    table["Precursor.Quantity"], table["RT"] = _rng.random((2, len(table))).round(4) * 1e4
    text = table.assign(**{"File.Name": table["Run"] + ".raw"}).to_csv(sep="\t", index=False)
    check(read(text))
    check(read(text, samples="rows"))
    assert read(text, columns="Precursor.Quantity").shape == (6, 60)


def test_absent_rows_are_missing_unless_they_are_counts_without_zeros(read):
    counts = WIDE.round()
    for heading, absent in (("NPX", np.nan), ("count", 0)):
        expected = counts.copy()
        expected.iloc[0, 0] = absent
        check(read(long("sample", "gene", heading, counts)[1:].to_csv(index=False)), expected)


def test_controls_on_each_plate_are_left_out_and_a_repeated_sample_is_named(read):
    table = long("SampleID", "Assay", "NPX").assign(SampleType="SAMPLE")
    again = table[table["SampleID"] == "r0"].assign(NPX=1.0)
    controls = [again.assign(SampleID="PC", SampleType="PLATE_CONTROL", NPX=x) for x in (1, 2)]
    check(read(pd.concat([table, *controls]).to_csv(index=False)))
    with pytest.raises(ValueError, match="'r0' has several values of 'NPX' for Assay 'P0'"):
        read(pd.concat([table, again]).to_csv(index=False))


def test_several_columns_of_numbers_ask_and_the_advice_works(read):
    text = long("mouse", "lipid", "nmol").assign(error=0.25).to_csv(index=False)
    with pytest.raises(ValueError, match=r"long table.*columns='nmol'"):
        read(text)
    check(read(text, columns="nmol"))


def test_a_wide_table_with_such_headings_stays_wide(read):
    wide = WIDE.rename(columns={"P0": "area"})
    check(read(wide.rename_axis("Sample").assign(Assay="v2").to_csv()), wide)


def test_the_largest_section_is_read_wherever_it_stands(read):
    text = f"[Controls]\n{WIDE.T[:3].to_csv()}\n[Probes]\n{WIDE.T.to_csv()}[Notes]\nnone\n"
    check(read(text))


def test_a_second_header_is_not_called_a_missing_value(read):
    with pytest.raises(ValueError, match="second header") as error:
        read(WIDE.T.rename_axis("gene").to_csv() * 2)
    assert "missing=" not in str(error.value)


def test_values_in_front_and_a_total_below(read):
    table = long("SampleID", "Assay", "NPX")
    check(read(table.iloc[:, ::-1].to_csv(index=False)))
    check(read(table.to_csv(index=False) + "Total,,123.5\n"))

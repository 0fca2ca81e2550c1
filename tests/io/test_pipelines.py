"""The pipelines' tables, ``columns``, and the rows that are not genes."""

import warnings

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from pipeline_files import (
    BETAS,
    GENES,
    HTSEQ_ROWS,
    OTHER,
    PVALUES,
    SAMPLES,
    STAR_ROWS,
    TABLES,
    X,
    each,
    marked,
    maxquant,
    table,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def check(adata, samples=SAMPLES, x=X):
    assert (list(adata.obs_names), list(adata.var_names)) == (list(samples), GENES)
    np.testing.assert_array_equal(adata.X, x)
    return " ".join(adata.uns["read"]["notes"])


@pytest.mark.parametrize("layout", TABLES)
def test_known_layout(read, layout):
    text, samples, x = TABLES[layout]
    check(read(text), samples, x)


@pytest.mark.parametrize(
    ("layout", "columns", "x"),
    [
        ("MaxQuant", "Intensity *", 3 * X),
        ("MaxQuant", "iBAQ", X / 4),
        ("MaxQuant", "MS/MS count *", OTHER - 1),
        ("MaxQuant", "Razor + unique peptides *", OTHER),
        ("FragPipe", "* Intensity", 3 * X),
        ("Illumina GenomeStudio", "*.Avg_NBEADS", OTHER),
        ("Firehose RSEM", "scaled_estimate", PVALUES),
        ("GDC", "tpm_unstranded", BETAS),
    ],
)
def test_another_measure_can_be_chosen(read, layout, columns, x):
    text, samples, _ = TABLES[layout]
    check(read(text, columns=columns), samples, x)


def test_the_measure_is_said_and_the_annotation_kept(read):
    adata = read(TABLES["MaxQuant"][0])
    assert "MaxQuant's. The values are 'LFQ intensity'" in check(adata)
    assert adata.uns["read"]["format"] == "MaxQuant"
    assert {"Gene names", "Q-value", "Peptides"} <= set(adata.var)
    assert not [name for name in adata.var if "ctrl" in name]


def test_flagged_proteins_are_set_aside_and_zeros_are_missing(read):
    x = X.copy()
    x[1, 5] = 0
    flags = [("Only identified by site", marked(0, 1)), ("Reverse", marked(1))]
    text = maxquant(
        *each("LFQ intensity {}", x), flags=[*flags, ("Potential contaminant", marked(2))]
    )
    adata = read(text)
    assert list(adata.var_names) == GENES[3:]
    assert np.argwhere(np.isnan(adata.X)).tolist() == [[1, 2]]
    for key, row in (("only_by_site", 0), ("decoys", 1), ("contaminants", 2)):
        assert adata.obsm[key].to_dict("list") == {GENES[row]: X[:, row].tolist()}


def test_a_table_of_peptides_points_to_the_proteins(read):
    headings = ["Sequence", "Leading razor protein", "Raw file", "Intensity"]
    with pytest.raises(ValueError, match="proteinGroups"):
        read(table(*((heading, GENES) for heading in headings[:3]), (headings[3], X[0])))


@pytest.mark.parametrize(
    ("columns", "samples"),
    [
        ("Area: *", SAMPLES),
        ("area*", SAMPLES),
        (["Area: ctrl_1", "Area: ctrl_2"], ["Area: ctrl_1", "Area: ctrl_2"]),
    ],
)
def test_columns_select_in_any_layout(read, columns, samples):
    text = table(("id", GENES), ("mass", BETAS[0]), *each("Area: {}", X), *each("RT: {}", BETAS))
    adata = read(text.replace("RT: ctrl_1", "RT: ctrl"), columns=columns)
    check(adata, samples, X[: len(samples)])
    np.testing.assert_array_equal(adata.var["mass"], BETAS[0])


def test_columns_leave_short_names_whole(read):
    text = table(("id", GENES), *each("S{}", X, "1234"), ("Score", BETAS[0]))
    check(read(text, columns="S?"), ["S1", "S2", "S3", "S4"])
    with pytest.raises(ValueError, match=r"columns='T\*' matches no heading. Available: .id"):
        read(text, columns="T*")
    gct = "#1.2\n30\t4\n" + table(("Name", GENES), ("Description", "na"), *each("{}", X))
    check(read(gct, columns="ctrl*"), SAMPLES[:2], X[:2])


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(
    ("key", "rows"),
    [
        ("summary_rows", STAR_ROWS),
        ("summary_rows", HTSEQ_ROWS),
        ("summary_rows", [f"__{row}" for row in HTSEQ_ROWS]),
        ("summary_rows", [f"X__{row}" for row in HTSEQ_ROWS]),
        ("controls", ["ERCC-00002", "POS_A(128)", "NEG_H"]),
        ("decoys", ["REV__P1", "rev_sp|P1|A_HUMAN"]),
        ("contaminants", ["CON__P1", "contam_sp|P1|A_HUMAN", "cRAP-TRYP", "Cont_P1"]),
    ],
)
def test_rows_that_are_not_genes(read, key, rows, transpose):
    frame = pd.DataFrame(np.c_[X, OTHER[:, : len(rows)]], SAMPLES, [*GENES, *rows])
    adata = read((frame if transpose else frame.T).to_csv())
    assert f"Set aside {len(rows)} rows" in check(adata)
    pd.testing.assert_frame_equal(adata.obsm[key], frame[rows].astype(float))


def test_genes_named_somewhat_like_them_stay(read):
    names = ["ERCC1", "REV1", "CON1", "NEGR1", "AFFX-BioB-5_at", *GENES[5:]]
    assert list(read(table(("gene", names), *each("{}", X))).var_names) == names


def test_a_row_of_totals_is_set_aside(read):
    adata = read(table(("gene", [*GENES, "Total"]), *each("{}", np.c_[X, X.sum(axis=1)])))
    check(adata)
    assert list(adata.obsm["summary_rows"]) == ["Total"]


@pytest.mark.parametrize(("store", "count"), [("h5ad", 2), ("zarr", 2), ("h5ad", 5000)])
def test_rows_set_aside_survive_storage(read, tmp_path, store, count):
    names = [*GENES, "__no_feature", *(f"CON__a/{k // 2}" for k in range(count))]
    adata = read(table(("id", names), *each("{}", np.c_[X, np.ones((4, count + 1), int)])))
    with warnings.catch_warnings(action="ignore"):  # on the versions of zarr's format
        getattr(adata, f"write_{store}")(tmp_path / "out")
    back = getattr(ad, f"read_{store}")(tmp_path / "out")
    np.testing.assert_array_equal(back.obsm["contaminants"], np.ones((4, count)))
    assert list(back.obsm["summary_rows"]) == ["__no_feature"]

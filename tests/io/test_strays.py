"""With stray rows, columns and floors, the result is the clean table's, or a warning names them."""

import warnings
from pathlib import Path

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hdlss_bio as hb
from hdlss_bio._inputs.each_modality import import_mudata
from hdlss_bio._inputs.preparation import prepare_like

CASES = Path(__file__).parents[1] / "cases"
FORMS = {
    "counts": lambda rng, x: rng.poisson(x).astype(float),
    "intensities": lambda rng, x: (1000 * x).round(2),
    "logged": lambda rng, x: np.log2(1000 * x).round(3),
    "betas": lambda rng, x: (x / (x + 50)).round(4),
}
# Each makes a sample, or a gene, from the clean table of samples × genes.
SAMPLES = {
    "Total": lambda rng, x: x.sum(),
    "all": lambda rng, x: x.sum(),
    "overall": lambda rng, x: x.mean(),
    "Gene length": lambda rng, x: rng.integers(300, 9000, x.shape[1]),
    "p": lambda rng, x: rng.random(x.shape[1]),
    "LOD": lambda rng, x: x.min() / 2,
    "Pooled QC": lambda rng, x: x.iloc[:5].mean(),
    "scaled": lambda rng, x: x.iloc[3] * 2,
    "S3_rerun": lambda rng, x: x.iloc[3],
}
GENES = {
    "Sum": lambda rng, x: x.sum(axis=1),
    "all genes": lambda rng, x: x.sum(axis=1),
    "__no_feature": lambda rng, x: rng.integers(1000, 9000, len(x)),
    "Injection order": lambda rng, x: rng.permutation(len(x)),
    "acquired as": lambda rng, x: 1 + rng.permutation(len(x)),
    "has relapsed": lambda rng, x: np.arange(len(x)) % 2,
    "chip barcode": lambda rng, x: 2.5e17 + 1e6 * rng.integers(0, 3, len(x)),
    "BMI": lambda rng, x: rng.normal(25, 3, len(x)).round(1),
}


def clean_table(rng, form):
    n, p = rng.integers(12, 30), rng.integers(100, 200)
    x = rng.lognormal(4, 1.5, p) * rng.lognormal(0, 0.3, (n, p)) * rng.uniform(0.6, 1.6, (n, 1))
    symbols = ["".join(rng.choice(list("BCDFGHKLT"), 4)) + str(j) for j in range(p)]
    genes = symbols if rng.random() < 0.5 else [f"G{j}" for j in range(p)]
    return pd.DataFrame(FORMS[form](rng, x), [f"S{i}" for i in range(n)], genes)


def prepared(table, source, folder, **options):
    if source == "anndata":
        return hb.pp.prepare(ad.AnnData(table), copy=True, **options)
    (table if source == "rows" else table.T).to_csv(folder / "x.csv")
    return hb.pp.prepare(hb.read(folder / "x.csv", **options), copy=True)


def with_stray(table, name, values, rng):
    at = rng.choice([0, table.shape[1], rng.integers(table.shape[1])])
    table = table.copy()
    table.insert(int(at), name, np.asarray(values, float))
    return table


@pytest.mark.filterwarnings("error::UserWarning", "ignore:Kept as annotation although")
@pytest.mark.parametrize("seed", range(48))
def test_strays_leave_no_trace_or_are_named(tmp_path, seed):
    rng = np.random.default_rng(seed)
    form, source = list(FORMS)[seed % 4], ("rows", "columns", "anndata")[seed % 3]
    clean = clean_table(rng, form)
    gaps = rng.random(clean.shape) < rng.choice([0, 0.02])
    clean = clean.mask(gaps)
    sample, gene = (str(rng.choice(list(strays))) for strays in (SAMPLES, GENES))
    code = rng.choice([-999, -1] if form != "logged" else [-999, 0])
    table = with_stray(clean.fillna(code), gene, GENES[gene](rng, clean), rng)
    values = pd.Series(np.asarray(SAMPLES[sample](rng, clean)), clean.columns).fillna(code)
    table = with_stray(table.T, sample, values.reindex(table.columns), rng).T
    asked, found = [], None
    while found is None:
        try:
            found = prepared(table, source, tmp_path, annotation=asked)
        except (ValueError, UserWarning) as error:
            named = {name for name in (sample, gene) if repr(name) in str(error)} - set(asked)
            if not named:
                raise
            asked = [*asked, *named]
    expected = prepared(clean, source, tmp_path)
    pd.testing.assert_frame_equal(found.to_df(), expected.to_df(), obj=f"{sample}, {gene}, {code}")


def test_sparse_and_backed_data_are_checked(tmp_path):
    clean = clean_table(np.random.default_rng(0), "counts")
    adata = ad.AnnData(clean.assign(**{"ERCC-00002": 7.0}).T.assign(Length=900.0).T)
    adata.X = sparse.csr_matrix(adata.X)
    adata.write_h5ad(tmp_path / "x.h5ad")
    expected = prepared(clean, "anndata", tmp_path).to_df()
    for each in (adata, hb.read(tmp_path / "x.h5ad", backed=True)):
        hb.pp.prepare(each)
        pd.testing.assert_frame_equal(each.to_df(), expected)
        assert (list(each.obsm["controls"]), each.var["Length"].iloc[0]) == (["ERCC-00002"], 900)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_doubt_is_a_warning_and_keep_ends_it():
    clean = clean_table(np.random.default_rng(0), "intensities")
    adata = ad.AnnData(clean.assign(Total=clean.sum(axis=1), smoker=np.arange(len(clean)) % 2.0))
    with pytest.warns(UserWarning, match=r"may be no genes: 'smoker'.*keep='smoker'"):
        doubted = hb.pp.prepare(adata, copy=True)
    assert list(doubted.var_names) == [*clean.columns, "smoker"]
    assert doubted.uns["preprocessing"]["summary"].str.contains("may be no genes").any()
    assert hb.pp.prepare(adata, keep="smoker", copy=True).n_vars == clean.shape[1] + 1
    assert hb.pp.prepare(adata, keep="*", copy=True).n_vars == clean.shape[1] + 2
    with pytest.raises(ValueError, match="names no sample and no gene"):
        hb.pp.prepare(adata, annotation="smoking")


def prepared_with_warnings(data):
    with warnings.catch_warnings(record=True, action="always") as said:
        data = hb.pp.prepare(data, copy=True)
    return data, [str(each.message) for each in said if each.category is hb.exceptions.DataWarning]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("file", "n_samples"),
    [
        ("regions-named-like-measures/expr.csv", 20),
        ("microbiome-sample-called-stray/table.tsv", 28),
    ],
)
def test_ordinary_samples_raise_no_doubt(file, n_samples):
    frame = pd.read_csv(CASES / file, index_col=0, sep=None, engine="python").T
    for adata in (hb.read(CASES / file), ad.AnnData(frame.astype(float))):
        assert hb.pp.prepare(adata, copy=True).n_obs == n_samples


@pytest.mark.parametrize("name", list(SAMPLES))
@pytest.mark.parametrize("is_listed", [False, True])
def test_a_table_and_a_mudata_of_it_are_prepared_alike(name, is_listed):
    rng = np.random.default_rng(1)
    table = clean_table(rng, "intensities")
    table.loc[name] = np.asarray(SAMPLES[name](rng, table), float)
    sheet = pd.DataFrame({"arm": "a"} if is_listed else {}, index=table.index)
    mdata = import_mudata().MuData({"rna": ad.AnnData(table)})
    mdata.obs = sheet
    adata, said = prepared_with_warnings(ad.AnnData(table, obs=sheet))
    mdata, said_of_mudata = prepared_with_warnings(mdata)
    pd.testing.assert_frame_equal(mdata["rna"].to_df(), adata.to_df())
    assert said_of_mudata == said
    is_sure = name in ("Total", "Gene length", "LOD") and not is_listed
    assert (name in adata.obs_names) != is_sure
    is_settled = is_sure or (is_listed and name == "Pooled QC") or name == "S3_rerun"
    assert is_settled or repr(name) in said[0]


def test_a_sample_that_repeats_another_is_named_and_kept():
    table = clean_table(np.random.default_rng(0), "logged")
    table.loc["S99"] = table.loc["S2"] + 0.5
    adata, said = prepared_with_warnings(ad.AnnData(table))
    assert list(adata.obs_names) == list(table.index)
    assert "'S99' ('S2' again)" in said[0]


def test_true_samples_with_the_names_of_other_things_stay():
    table = clean_table(np.random.default_rng(0), "logged").rename(index={"S0": "Donor"})
    assert prepared_with_warnings(ad.AnnData(table))[0].n_obs == len(table)
    kinds = pd.DataFrame({"SampleType": np.resize(["Sample", "Control"], len(table))}, table.index)
    kinds.iloc[-1] = "Buffer"
    adata, said = prepared_with_warnings(ad.AnnData(table, obs=kinds))
    assert (list(adata.obs_names), said) == (list(table.index[:-1]), [])


def test_columns_of_names_and_positions_are_no_sample_sheet():
    table = clean_table(np.random.default_rng(0), "counts")
    table.loc["Total"] = table.sum()
    sheet = pd.DataFrame({"sample": table.index, "position": range(len(table))}, table.index)
    assert "Total" not in hb.pp.prepare(ad.AnnData(table, obs=sheet), copy=True).obs_names


def test_a_table_of_spike_ins_alone_is_prepared():
    table = clean_table(np.random.default_rng(0), "logged")
    table.columns = [f"ERCC-{j:05}" for j in range(table.shape[1])]
    assert hb.pp.prepare(ad.AnnData(table), copy=True).shape == table.shape


def test_a_tool_warns_of_strays_in_unprepared_data():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 40))).rename(columns=str)
    with pytest.warns(UserWarning, match="not data: 'Age'"):
        hb.tl.spatial_depth(ad.AnnData(table.rename(index=str).assign(Age=np.arange(12.0))))


def test_genes_named_like_headings_are_genes(tmp_path):
    clean = clean_table(np.random.default_rng(0), "logged")
    clean.columns = ["IDS", "MAX", "SET", "Xist", *clean.columns[4:]]
    assert list(prepared(clean, "rows", tmp_path).var_names) == list(clean.columns)


def test_a_code_for_missing_is_also_one_in_new_samples(tmp_path):
    rng = np.random.default_rng(0)
    clean = clean_table(rng, "logged")
    coded = clean.mask(rng.random(clean.shape) < 0.03, 0)
    adata = prepared(coded, "anndata", tmp_path)
    np.testing.assert_array_equal(adata.layers["raw"], coded)
    again = prepare_like(coded, adata.uns["prepare"], adata.var_names)
    np.testing.assert_array_equal(np.isnan(again), coded == 0)
    np.testing.assert_allclose(again[coded != 0], adata.X[coded != 0])

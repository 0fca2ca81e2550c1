"""With stray rows, columns and floors, the result is the clean table's, or an error names them."""

import anndata as ad
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hdlss_bio as hb
from hdlss_bio._inputs.preparation import prepare_like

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
        except ValueError as error:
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


def test_a_question_changes_nothing_and_keep_answers_it():
    clean = clean_table(np.random.default_rng(0), "intensities")
    adata = ad.AnnData(clean.assign(Total=clean.sum(axis=1), smoker=np.arange(len(clean)) % 2.0))
    with pytest.raises(ValueError, match=r"may be no genes: 'smoker'.*keep='smoker'"):
        hb.pp.prepare(adata)
    assert (adata.n_vars, dict(adata.uns)) == (clean.shape[1] + 2, {})
    assert hb.pp.prepare(adata, keep="smoker", copy=True).n_vars == clean.shape[1] + 1
    assert hb.pp.prepare(adata, keep="*", copy=True).n_vars == clean.shape[1] + 2
    with pytest.raises(ValueError, match="names no sample and no gene"):
        hb.pp.prepare(adata, annotation="smoking")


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

"""AnnData to and from Bioconductor's containers, each side checked in its own language."""

import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from scipy import sparse

import hdlss_bio as hb
from hdlss_bio.r._session import call

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::UserWarning")]


@pytest.fixture(autouse=True)
def _bioconductor(need):
    need("SummarizedExperiment")


@pytest.fixture
def annotated():
    obs = pd.DataFrame(
        {
            "stage": pd.Categorical(["II", None, "I"], ["II", "I", "unused"], ordered=True),
            "my age": pd.array([61, None, 5], dtype="Int64"),
            "alive": pd.array([True, None, False], dtype="boolean"),
            "weight": [0.5, np.nan, np.inf],
            "text": ["NA", "", "naïve β"],
        },
        index=["001", "b c", "'); stop('x"],
    )
    values = np.array([[1.0, 2], [3, np.nan], [5, 0]])
    adata = anndata.AnnData(values, obs=obs, var=pd.DataFrame({"n": [1, 2]}, index=["1-Mar", "NA"]))
    adata.layers["counts"] = sparse.csr_matrix([[0, 1], [2, 0], [0, 0]])
    adata.obsm["pca"], adata.varm["n"] = values[:, :1], np.eye(2)
    adata.uns["note"] = {"one": np.array([1]), "scalar": 1, "nothing": None}
    return adata


def test_to_summarized_experiment(r, annotated):
    check = r("""function(x) {
      assay <- SummarizedExperiment::assay
      names <- list(c("1-Mar", "NA"), c("001", "b c", "'); stop('x"))
      stopifnot(
        validObject(x),
        identical(assay(x), matrix(c(1, 2, 3, NA, 5, 0), 2, dimnames = names)),
        is(assay(x, "counts"), "dgCMatrix"),
        identical(as.vector(assay(x, "counts")), c(0, 1, 2, 0, 0, 0)),
        identical(x$stage, ordered(c("II", NA, "I"), c("II", "I", "unused"))),
        identical(x$`my age`, c(61L, NA, 5L)), identical(x$alive, c(TRUE, NA, FALSE)),
        identical(x$weight, c(0.5, NA, Inf)), identical(x$text, c("NA", "", "na\\u00efve \\u03b2")),
        identical(SummarizedExperiment::rowData(x)$n, 1:2),
        identical(S4Vectors::metadata(x)$note$scalar, 1L)
      )
      TRUE
    }""")
    assert check(hb.r.to_summarized_experiment(annotated))[0]


def test_there_and_back(annotated, tmp_path):
    back = hb.r.to_anndata(hb.r.to_summarized_experiment(annotated))
    np.testing.assert_array_equal(back.X, annotated.X)
    pd.testing.assert_frame_equal(back.obs, annotated.obs)
    pd.testing.assert_frame_equal(back.var, annotated.var)
    assert (back.layers["counts"] != annotated.layers["counts"]).nnz == 0
    np.testing.assert_equal(dict(back.obsm), dict(annotated.obsm))
    np.testing.assert_equal(dict(back.varm), dict(annotated.varm))
    assert back.uns["note"]["one"].shape == (1,)
    assert back.uns["note"]["scalar"] == 1
    back.write_h5ad(tmp_path / "back.h5ad")


def test_a_result_still_works_after_the_trip(separated):
    hb.tl.mdp(separated, 3)
    back = hb.r.to_anndata(hb.r.to_summarized_experiment(separated))
    np.testing.assert_array_equal(hb.tl.to_linkage(back, "mdp"), hb.tl.to_linkage(separated, "mdp"))


def test_views_files_and_empty_objects(adata, tmp_path):
    adata.write_h5ad(tmp_path / "data.h5ad")
    backed = anndata.read_h5ad(tmp_path / "data.h5ad", backed="r")
    for source, values in [(backed, adata.X), *((v, v.X) for v in (adata[:1, :1], adata[:0]))]:
        back = hb.r.to_anndata(hb.r.to_summarized_experiment(source))
        np.testing.assert_array_equal(back.X, values)
        assert list(back.obs_names) == list(source.obs_names)


def test_what_is_left_out_is_named(adata):
    adata.obsp["near"], adata.uns["function"] = np.eye(30), len
    with pytest.warns(UserWarning, match="Left out") as caught:
        hb.r.to_summarized_experiment(adata)
    assert "'near'" in str(caught[0].message)
    assert "'function'" in str(caught[1].message)


def test_single_cell_experiment(r, need, tmp_path):
    need("SingleCellExperiment")
    experiment = r("""SingleCellExperiment::SingleCellExperiment(
      list(counts = matrix(c(NA, 2:6), 2), logcounts = Matrix::Matrix(1:6, 2, sparse = TRUE)),
      colData = S4Vectors::DataFrame(
        day = as.Date(c("2024-01-05", NA, "1969-12-31")), run = S4Vectors::Rle(c("a", "a", NA)),
        level = addNA(factor(c("x", NA, "y"))), latin = iconv("\\u00e9", "UTF-8", "latin1"),
        nested = I(list(1, 2:3, mean))
      ),
      reducedDims = list(PCA = matrix(1:6 / 2, 3)), metadata = list(mean, f = y ~ x, k = 3)
    )""")
    with pytest.warns(UserWarning, match="cannot hold: 'nested'"):
        adata = hb.r.to_anndata(experiment, assay="logcounts")
    np.testing.assert_array_equal(adata.X.toarray(), [[1, 2], [3, 4], [5, 6]])
    np.testing.assert_array_equal(adata.layers["counts"], [[np.nan, 2], [3, 4], [5, 6]])
    np.testing.assert_array_equal(adata.obsm["PCA"], [[0.5, 2], [1, 2.5], [1.5, 3]])
    assert adata.obs.astype(object).where(adata.obs.notna(), None).to_dict("list") == {
        "day": ["2024-01-05", None, "1969-12-31"],
        "run": ["a", "a", None],
        "level": ["x", None, "y"],
        "latin": ["é"] * 3,
    }
    assert adata.uns == {"k": 3}
    adata.write_h5ad(tmp_path / "saved.h5ad")


def test_expression_set(r, need):
    need("ALL")
    eset = r("local({ data(ALL, package = 'ALL', envir = environment()); ALL })")
    adata = hb.r.to_anndata(eset)
    values, samples = r("Biobase::exprs")(eset), r("Biobase::pData")(eset)
    assert adata.shape == (128, 12625)
    np.testing.assert_array_equal(adata.X, np.asarray(values).T)
    assert list(adata.obs_names) == list(values.colnames)
    assert list(adata.var_names) == list(values.rownames)
    assert list(adata.obs) == list(samples.names)
    assert list(adata.obs["BT"].cat.categories) == list(r("function(x) levels(x$BT)")(eset))
    assert adata.obs.isna().sum().tolist() == list(r["colSums"](r["is.na"](samples)))


def test_wrong_objects_are_refused(r, adata):
    for wrong in (adata, r("diag(2)"), r("quote(stop('ran'))")):
        with pytest.raises(TypeError, match="must be a SummarizedExperiment"):
            hb.r.to_anndata(wrong)
    with pytest.raises(ValueError, match=r"assay='counts' is not in .* 'X'"):
        hb.r.to_anndata(hb.r.to_summarized_experiment(adata), assay="counts")


@given(
    arrays.arrays(st.sampled_from([bool, np.int32, np.float64]), arrays.array_shapes(min_side=0)),
    st.lists(st.text(st.characters(min_codepoint=1, codec="utf-8")), min_size=2),
)
def test_values_come_back_from_r_as_they_went(array, texts):
    back = call("base", "list", {"array": array, "texts": texts})
    assert back["array"].shape == array.shape
    np.testing.assert_array_equal(back["array"], array)
    assert back["texts"].tolist() == texts


def test_times_large_integers_and_repeated_names(r, adata):
    adata = adata[:2].copy()
    adata.obs["time"] = pd.to_datetime(["2024-01-05 12:00", None]).tz_localize("Europe/Paris")
    adata.obs["reads"], adata.obs["id"] = [2**40, -(2**31)], [2**60 + 1, 0]
    adata.obsm["table"] = pd.DataFrame({"a": [1, 2]}, index=adata.obs_names)
    adata.var_names = ["same"] * adata.n_vars
    experiment = hb.r.to_summarized_experiment(adata)
    assert r("function(x) format(x$time[1])")(experiment)[0] == "2024-01-05 12:00:00"
    with pytest.warns(UserWarning, match="not unique"):
        back = hb.r.to_anndata(experiment)
    assert back.obs["time"].dropna().tolist() == ["2024-01-05T11:00:00Z"]
    assert back.obs["reads"].tolist() == [2**40, -(2**31)]
    assert back.obs["id"].tolist() == [str(2**60 + 1), "0"]
    assert back.obsm["table"].equals(adata.obsm["table"])
    assert set(back.var_names) == {"same"}

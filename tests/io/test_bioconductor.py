"""Bioconductor's containers read with the values and the annotation that R shows."""

import numpy as np
import pandas as pd
import pytest

import hdlss_bio as hb

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::UserWarning")]

SCRIPT = """
needed <- c("ALL", "bladderbatch", "edgeR", "SingleCellExperiment")
if (!all(nzchar(sapply(needed, function(p) system.file(package = p))))) quit()
suppressMessages({library(Biobase); library(edgeR); library(SingleCellExperiment)})
data(ALL, package = "ALL"); data(bladderdata, package = "bladderbatch")
for (name in c("ALL", "bladderEset")) {
  x <- get(name); saveRDS(x, paste0(name, ".rds"), compress = FALSE)
  writeBin(as.vector(exprs(x)), paste0(name, ".bin")); writeLines(rownames(x), paste0(name, ".txt"))
  write.csv(pData(x), paste0(name, ".csv"))
}
m <- matrix(1:24, 8, dimnames = list(paste0("g", 1:8), paste0("s", 1:3)))
pheno <- data.frame(arm = factor(c("z", "a", NA), c("z", "a")), age = c(50.5, NA, 70),
                    dead = c(TRUE, FALSE, NA), id = c("001", "002", "003"), row.names = colnames(m))
genes <- data.frame(symbol = LETTERS[1:8], row.names = rownames(m))
eset <- ExpressionSet(m, AnnotatedDataFrame(pheno), AnnotatedDataFrame(genes))
saveRDS(eset, "eset.rds"); storageMode(eset) <- "list"; saveRDS(eset, "eset_list.rds")
se <- SummarizedExperiment(list(counts = m, tpm = m / 2), colData = pheno, rowData = genes)
se$run <- Rle(c("a", "a", "b")); se$nested <- list(1, 2:3, 4); saveRDS(se, "se.rds")
ranged <- se; rowRanges(ranged) <- GRanges("1", IRanges(1:8, 9, names = rownames(m)))
rowData(ranged) <- genes; saveRDS(ranged, "ranged.rds")
sce <- as(se, "SingleCellExperiment"); counts(sce) <- Matrix::Matrix(m, sparse = TRUE)
saveRDS(sce, "sce.rds")
dge <- DGEList(m, samples = pheno, genes = genes); saveRDS(dge, "dge.rds")
saveRDS(new("EList", list(targets = pheno, E = m, weights = m / 9, genes = genes)), "elist.rds")
design <- model.matrix(~ c(1, 0, 1)); save(design, m, pheno, dge, file = "workspace.RData")
logs <- log(m); save(se, logs, file = "two.RData"); save(design, file = "design.RData")
assay(se) <- DelayedArray::DelayedArray(m); saveRDS(se, "delayed.rds")
"""
VALUES = np.arange(1, 25).reshape(3, 8)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, run_r):
    folder = tmp_path_factory.mktemp("bioconductor")
    run_r(SCRIPT, folder)
    if not any(folder.iterdir()):
        pytest.skip("needs R's ALL, bladderbatch, edgeR and SingleCellExperiment")
    return folder


@pytest.mark.parametrize("name", ["ALL", "bladderEset"])
def test_published_expression_sets(folder, name):
    adata = hb.read(folder / f"{name}.rds")
    np.testing.assert_array_equal(adata.X.ravel(), np.fromfile(folder / f"{name}.bin"))
    assert list(adata.var_names) == (folder / f"{name}.txt").read_text().split()
    shown = pd.read_csv(folder / f"{name}.csv", dtype=str, keep_default_na=False)
    assert list(adata.obs_names) == list(shown.iloc[:, 0])
    assert list(adata.obs) == [heading.replace("/", "_") for heading in shown.columns[1:]]
    for (_, ours), (_, theirs) in zip(adata.obs.items(), shown.iloc[:, 1:].items(), strict=True):
        cells = ["NA" if pd.isna(cell) else str(cell).removesuffix(".0") for cell in ours]
        assert [{"True": "TRUE", "False": "FALSE"}.get(c, c) for c in cells] == list(theirs)


@pytest.mark.parametrize(
    "name",
    [
        *(f"{name}.rds" for name in ("eset", "eset_list", "se", "ranged", "sce", "dge", "elist")),
        "workspace.RData",
    ],
)
def test_container(folder, tmp_path, name):
    adata = hb.read(folder / name)
    np.testing.assert_array_equal(adata.to_df(), VALUES)
    assert (list(adata.obs_names), adata.var_names[7]) == (["s1", "s2", "s3"], "g8")
    assert adata.var["symbol"].tolist() == list("ABCDEFGH")
    assert list(adata.obs["arm"].cat.categories) == ["z", "a"]
    assert adata.obs[["arm", "age", "dead", "id"]].to_csv(header=False).split() == [
        "s1,z,50.5,True,001",
        "s2,a,,False,002",
        "s3,,70.0,,003",
    ]
    adata.write_h5ad(tmp_path / "out.h5ad")


def test_choices(folder):
    adata = hb.read(folder / "se.rds", r_object="tpm", name_column="symbol")
    np.testing.assert_array_equal(adata.X, VALUES / 2)
    assert (adata.var_names[0], adata.obs["run"].tolist()) == ("A", list("aab"))
    assert "'nested'" in " ".join(adata.uns["read"]["notes"])
    assert hb.read(folder / "two.RData", r_object="se").obs["id"].iloc[0] == "001"
    adata = hb.read(folder / "two.RData", r_object="logs", obs=folder / "eset.rds")
    assert adata.obs["id"].tolist() == ["001", "002", "003"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("two.RData", r"several tables: 'logs'.*r_object=.se\$counts"),
        ("design.RData", "no matrix or data frame of values"),
        ("delayed.rds", "DelayedMatrix, which cannot be read without R"),
    ],
)
def test_errors(folder, name, cause):
    with pytest.raises(ValueError, match=cause):
        hb.read(folder / name)

"""Files written by R itself."""

import gzip

import numpy as np
import pytest

import hdlss_bio as hb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SCRIPT = """
frame <- read.csv("clean.csv"); m <- as.matrix(frame[-1]); rownames(m) <- frame$gene
saveRDS(m, "matrix.rds"); saveRDS(t(m), "transposed.rds", compress = "xz")
saveRDS(m, "plain.rds", compress = FALSE, version = 2); saveRDS(m, "ascii.rds", ascii = TRUE)
saveRDS(frame, "frame.rds"); saveRDS(as.data.frame(m), "row_names.rds")
saveRDS(rbind(frame, frame)[21:40, ], "subset.rds")
saveRDS(transform(frame, gene = factor(gene), kind = letters[1:20]), "factor.rds")
saveRDS(list(x = m, y = 1:4), "list.rds"); saveRDS(as.matrix(frame), "character.rds")
write.table(m, "table.txt"); write.csv2(m, "csv2.csv"); write.csv(frame, "numbered.csv")
pheno <- data.frame(group = factor(c("b", "a", NA, "a")), id = c("004", "003", "002", "001"),
                    day = as.Date("2024-01-05"), age = 4:1, row.names = rev(colnames(m)))
f <- function(x) x; save(f, pheno, m, file = "workspace.RData"); save(m, frame, file = "two.RData")
counts <- matrix(c(NA, 2:12), 6); saveRDS(counts, "counts.rds")
frame$S2[7] <- "oops"; saveRDS(frame, "word.rds"); saveRDS(1:3, "vector.rds")
if (requireNamespace("Matrix", quietly = TRUE))
  saveRDS(Matrix::Matrix(m, sparse = TRUE), "sparse.rds")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory, clean, run_r):
    folder = tmp_path_factory.mktemp("r")
    (folder / "clean.csv").write_text(clean.text())
    run_r(SCRIPT, folder)
    return folder


@pytest.mark.parametrize(
    "name",
    [
        *(f"{name}.rds" for name in ("matrix", "transposed", "plain", "ascii", "list")),
        *(f"{name}.rds" for name in ("frame", "row_names", "subset", "factor", "character")),
        *("workspace.RData", "table.txt", "csv2.csv", "numbered.csv"),
    ],
)
def test_equals_clean_file(clean, folder, name):
    adata = hb.read(folder / name)
    # R's own parser of decimals can be off in the last digit.
    np.testing.assert_allclose(adata.X, clean.x, rtol=1e-15)
    clean.check(adata, x=adata.X)


def test_sparse_matrix_stays_sparse(clean, folder):
    if not (folder / "sparse.rds").exists():
        pytest.skip("needs R's Matrix package")
    np.testing.assert_allclose(hb.read(folder / "sparse.rds").X.toarray(), clean.x, rtol=1e-15)


def test_whole_numbers_with_na_and_no_names(folder):
    adata = hb.read(folder / "counts.rds")
    np.testing.assert_array_equal(adata.X, [[np.nan, 2, 3, 4, 5, 6], range(7, 13)])
    assert list(adata.obs_names) == ["1", "2"]


def test_data_frame_as_sample_sheet(folder):
    obs = hb.read(folder / "workspace.RData", obs=folder / "workspace.RData").obs
    assert obs.loc["S1"].tolist() == ["a", "001", "2024-01-05", 1]
    assert obs["group"].isna().tolist() == [False, True, False, False]


def test_several_tables_ask(folder):
    with pytest.raises(ValueError, match=r"'m' \(20 × 4\), 'frame' \(20 × 5\).*r_object=.m"):
        hb.read(folder / "two.RData")
    assert hb.read(folder / "two.RData", r_object="frame").shape == (4, 20)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("word.rds", r"'oops' in row 7 \('G6X'\), column 3"), ("vector.rds", "no matrix")],
)
def test_errors(folder, name, cause):
    with pytest.raises(ValueError, match=cause):
        hb.read(folder / name)


def test_cut_off(folder, read):
    packed = (folder / "matrix.rds").read_bytes()
    plain = gzip.decompress(packed)
    for content in (packed[:-20], *(plain[:end] for end in range(10, len(plain), 23))):
        with pytest.raises(ValueError, match="cut off"):
            read(content)


def test_published_workspace(data_dir):
    assert hb.read(data_dir / "golub.RData", r_object="golub$x").shape == (72, 7129)

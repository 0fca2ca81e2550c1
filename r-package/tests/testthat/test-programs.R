with_programs <- function() {
  need_python()
  set.seed(1)
  truth <- rnorm(40)
  x <- matrix(rnorm(200 * 40), 200, dimnames = list(paste0("g", 1:200), paste0("s", 1:40)))
  x[1:30, ] <- x[1:30, ] + rep(truth, each = 30)
  SummarizedExperiment(list(values = x), colData = DataFrame(purity = truth + rnorm(40) / 2))
}

test_that("programs are those of Python, and go on to the other tools", {
  se <- tl_programs(with_programs())
  file <- tempfile(fileext = ".csv")
  write.csv(t(assay(se)), file)
  script <- c(
    "import sys, anndata, pandas, hdlss_bio as hb",
    "adata = anndata.AnnData(pandas.read_csv(sys.argv[1], index_col=0))",
    "hb.tl.programs(adata)",
    "print(*adata.obsm['programs']['program_1'], sep='\\n')"
  )
  expect_equal(se$programs[, "program_1"], as.numeric(in_python(script, file)), tolerance = 1e-4, ignore_attr = TRUE)
  expect_true(all(rank(-rowData(se)$programs[, "program_1"])[1:30] <= 30))
  se <- quietly(tl_associations(se, "programs"))
  table <- metadata(se)$associations$table
  expect_identical(table$verdict[table$column == "purity"], "lines up")
  se <- quietly(tl_pathways(se, "programs", list(own = rownames(se)[1:20], other = rownames(se)[81:99])))
  expect_identical(metadata(se)$pathways$table$pathway, c("own", "other"))
  expect_true(file.exists(pl_programs(se, file = tempfile(fileext = ".png"))))
  carried <- quietly(tl_assign(with_programs(), tl_signature(se, "programs")))
  expect_identical(metadata(carried)$assign$table$verdict, "replicates")
  expect_gt(cor(carried$assign[, "program_1"], se$programs[, "program_1"]), 0.99)
  se$purity <- NULL
  rest <- quietly(tl_programs(se, covariates = "program_1", key_added = "rest"))
  expect_identical(nrow(metadata(rest)$rest$table), 0L)
  expect_true(file.exists(pl_programs(rest, "rest", file = tempfile(fileext = ".png"))))
})

test_that("programs of several modalities keep their loadings", {
  need_package("MultiAssayExperiment")
  x <- assay(with_programs())
  both <- MultiAssayExperiment::MultiAssayExperiment(list(a = x[c(TRUE, FALSE), ], b = x[c(FALSE, TRUE), ]))
  both <- tl_programs(both)
  expect_identical(metadata(both)$programs$table$modalities, "a, b")
  both <- quietly(tl_pathways(both, "programs", list(own = rownames(x)[1:24])))
  expect_true(all(metadata(both)$pathways$table$effect_size > 1))
})

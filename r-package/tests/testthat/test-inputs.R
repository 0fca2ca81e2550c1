test_that("matrices of every kind give the same clusters", {
  values <- assay(experiment())
  need_package("Matrix")
  need_package("DelayedArray")
  expected <- tl_mdp(values, 3)$mdp
  repeated <- `dimnames<-`(values, list(rep(c("g\u00e9ne", NA), 60), rep(c("a", ""), 15)))
  inputs <- list(
    unname(values), repeated, as.data.frame(values), Matrix::Matrix(values, sparse = TRUE),
    SummarizedExperiment(list(values)), Matrix::Matrix(values), DelayedArray::DelayedArray(values),
    SummarizedExperiment(list(DelayedArray::DelayedArray(values) + 1))
  )
  for (x in inputs) expect_identical(expect_silent(tl_mdp(x, 3))$mdp, expected)
})

test_that("a SingleCellExperiment keeps its class, and offers logcounts and reducedDims", {
  se <- experiment()
  need_package("SingleCellExperiment")
  sce <- SingleCellExperiment::SingleCellExperiment(
    list(counts = assay(se, "counts"), logcounts = assay(se)),
    reducedDims = list(some = t(assay(se)[20:60, ]))
  )
  expect_s4_class(tl_mdp(sce, 3), "SingleCellExperiment")
  expect_same_groups(tl_mdp(sce, 3)$mdp, se$class)
  expect_same_groups(tl_mdp(sce, 3, layer = "logcounts")$mdp, se$class)
  expect_same_groups(tl_mdp(sce, 3, use_rep = "some")$mdp, se$class)
})

test_that("a DGEList and an EList bring their annotation", {
  counts <- read_counts()
  need_package("edgeR")
  samples <- data.frame(`t(4;11)` = c(TRUE, FALSE), n = 1:24, check.names = FALSE)
  genes <- data.frame(symbol = paste0("S", 1:400))
  dge <- edgeR::DGEList(counts, group = groups, genes = genes)
  dge$samples[names(samples)] <- samples
  se <- quietly(pp_prepare(dge))
  expect_identical(assay(se), assay(quietly(pp_prepare(counts))))
  expect_identical(assay(se, "counts"), counts[rownames(se), ])
  expect_identical(as.list(colData(se))[names(dge$samples)], as.list(dge$samples))
  expect_identical(rowData(se)$symbol, sub("g", "S", rownames(se)))

  voomed <- limma::voom(edgeR::calcNormFactors(dge))
  se <- tl_spatial_depth(voomed, "group")
  expect_identical(assay(se), voomed$E)
  expect_identical(se$group, factor(groups))
  expect_identical(rowData(se)$symbol, genes$symbol)
  expect_identical(assay(pp_clip(methods::new("EList", list(E = voomed$E)), -99)), voomed$E)
})

test_that("picking counts beside a normalized assay is warned of", {
  se <- experiment()
  named <- function(...) `assayNames<-`(se, value = c(...))
  expect_warning(tl_spatial_depth(named("counts", "vst")), "'counts'.*'vst'")
  expect_silent(tl_spatial_depth(named("counts", "vst"), layer = "counts"))
  expect_silent(tl_spatial_depth(named("normcounts", "vst")))
  expect_silent(tl_spatial_depth(named("counts", "unnormalized")))
})

test_that("ALL gets the labels that Python alone gives, and keeps its annotation", {
  need_python()
  need_package("ALL")
  data("ALL", package = "ALL", envir = environment())
  se <- quietly(tl_discover(tl_mdp(ALL, 3), 2, n_sim = 99))

  file <- tempfile()
  writeBin(as.vector(Biobase::exprs(ALL)), file)
  script <- c(
    "import sys, anndata, numpy, hdlss_bio as hb",
    "adata = anndata.AnnData(numpy.fromfile(sys.argv[1]).reshape(128, 12625))",
    "hb.tl.mdp(adata, 3); hb.tl.discover(adata, 2, n_sim=99)",
    "print(*adata.obs['mdp'], *adata.obs['discover'], sep='\\n')"
  )
  direct <- in_python(script, file)
  expect_identical(c(as.character(se$mdp), as.character(se$discover)), direct)

  samples <- Biobase::pData(ALL)
  expect_identical(as.list(colData(se))[names(samples)], as.list(samples))
  expect_identical(assay(se), Biobase::exprs(ALL))
  expect_identical(metadata(se)$annotation, "hgu95av2")
})

test_that("plain reticulate works, with doubles for counts", {
  need_python()
  hb <- reticulate::import("hdlss_bio", convert = FALSE)
  adata <- hb$datasets$golub()
  hb$tl$mdp(adata, n_clusters = 2, min_size = 6, rng = 1)
  labels <- reticulate::py_to_r(adata$obs["mdp"]$tolist())
  expect_length(labels, 38)
  expect_setequal(labels, c("0", "1"))
})

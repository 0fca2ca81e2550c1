# A program from version 0.3.0, with the functions and arguments that 0.2.0 lacked.
# Never adapt it to a change in the package.

nested <- function(seed) {
  need_python()
  set.seed(seed)
  part <- rep(c("0.0", "0.1", "1"), c(12, 10, 14))
  values <- matrix(rnorm(200 * 36), 200, dimnames = list(paste0("g", 1:200), paste0("s", 1:36)))
  values[1:100, part == "1"] <- values[1:100, part == "1"] + c(6, -6)
  values[101:160, part == "0.1"] <- values[101:160, part == "0.1"] + c(2.5, -2.5)
  SummarizedExperiment(list(values = values), colData = DataFrame(
    part = part, class = substr(part, 1, 1), batch = c("x", "y"), donor = paste0("d", 1:36),
    months = (1:36 * 7) %% 36 + 3, status = c("dead", "dead", "alive"), age = 1:36 %% 5 + 50.5
  ))
}

# tl_assign may leave a few samples without a label.
expect_mostly_labelled <- function(labels, truth) {
  known <- !is.na(labels)
  expect_gt(mean(known), 0.8)
  expect_identical(as.character(labels[known]), truth[known])
}

test_that("a program that calls what 0.3.0 added for one table runs", {
  symbols <- stats::setNames(paste0("SYM", 1:200), paste0("g", 1:200))
  sets <- list(up = paste0("SYM", seq(1, 39, 2)), flat = paste0("SYM", 171:190))
  se <- quietly(nested(1) |>
    annotate_genes(var = symbols) |>
    tl_discover(2, n_sim = 99) |>
    tl_subcluster(groupby = "discover", covariates = "batch", subject = "donor", min_size = 4) |>
    tl_markers("class", reference = "0", subject = "donor") |>
    tl_pathways(groupby = "class", gene_sets = sets, reference = "0", min_genes = 5) |>
    tl_associations("discover", survival = c("months", "status"), survival_covariates = "age", n_perm = 99))
  expect_identical(as.character(rowData(se)$symbol), unname(symbols))
  expect_identical(as.character(se$subcluster), se$part)
  expect_identical(names(se$discover_splits), as.character(metadata(se)$discover$splits$split))
  expect_lt(metadata(se)$markers$table$pvalue_adj[1], 1e-6)
  expect_identical(metadata(se)$pathways$table$pathway, c("up", "flat"))
  expect_identical(dim(se$pathways), c(36L, 2L))
  expect_true(all(c("hazard_ratio", "ci_low", "ci_high") %in% names(metadata(se)$associations$hazards)))
  expect_equal(metadata(se)$associations$cox$n_events, 24)

  file <- tempfile(fileext = ".png")
  expect_identical(pl_splits(se, key = "subcluster", file = file), file)
  expect_identical(pl_pathways(se, key = "pathways", n_sets = 1, file = file), file)
  expect_identical(pl_hazards(se, key = "associations", reference = "1", file = file), file)

  prepared <- quietly(pp_prepare(read_counts(), annotation = "g400", keep = "g399"))
  expect_identical(c("g399", "g400") %in% rownames(prepared), c(TRUE, FALSE))
})

test_that("a program that calls what 0.3.0 added for several modalities runs", {
  need_package("MultiAssayExperiment")
  is_rna <- c(TRUE, TRUE, FALSE, FALSE)
  tables <- function(se) list(rna = assay(se)[is_rna, ], protein = assay(se)[!is_rna, -(1:2)])
  se <- nested(1)
  saved <- tempfile(fileext = ".h5ad")
  found <- quietly(tables(se) |>
    pp_prepare(per_modality = list(rna = list(scale = "scores"), protein = list(scale = "scores"))) |>
    tl_discover(2, weights = c(rna = 2), n_sim = 99) |>
    tl_markers("discover") |>
    tl_signature("discover", n_genes = 20, save = saved))
  expect_s4_class(found, "MultiAssayExperiment")
  samples <- colData(found)[colnames(se), ]
  expect_identical(as.character(samples$discover), se$class)
  expect_equal(which(!samples$discover_complete), 1:2)
  expect_setequal(metadata(found)$discover$modalities$modality, c("rna", "protein"))
  expect_setequal(metadata(found)$markers$table$modality, c("rna", "protein"))
  file <- tempfile(fileext = ".png")
  expect_identical(pl_modalities(found, key = "discover", file = file), file)

  new <- tables(nested(2))
  both <- quietly(tl_assign(MultiAssayExperiment::MultiAssayExperiment(new), reference = found, n_sim = 39))
  expect_mostly_labelled(colData(both)[colnames(se), "assign"], se$class)
  expect_mostly_labelled(quietly(tl_assign(new$rna, reference = saved, n_sim = 39))$assign, se$class)
})

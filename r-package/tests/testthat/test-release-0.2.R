# A program from version 0.2.0, with the functions and arguments that 0.1.0 lacked.
# Never adapt it to a change in the package.

test_that("a program that calls what 0.2.0 added runs", {
  counts <- read_counts()
  expect_lt(max(assay(quietly(pp_normalize_counts(counts)))), 30)
  prepared <- quietly(pp_prepare(counts, scale = "counts", top_genes = 100, standardize = "genes"))
  expect_identical(dim(prepared), c(100L, 24L))

  se <- experiment()
  se$batch <- c("x", "y")
  se$donor <- paste0("d", 1:30)
  se$months <- 1:30 + 0.5
  se$status <- c("dead", "dead", "alive")
  se <- quietly(se |>
    tl_discover(covariates = "batch", subject = "donor", n_sim = 99, n_jobs = 1) |>
    tl_markers("discover", n_genes = 3, covariates = "batch") |>
    tl_associations(groupby = "discover", survival = c("months", "status"), event = "dead", n_perm = 99) |>
    tl_rename_clusters(key = "discover", names = c(`0` = "A", `1` = "B", `2` = "C")))
  expect_identical(as.character(se$discover), toupper(se$class))
  expect_identical(metadata(se)$discover$verdict, "distinct")
  expect_true(all(c("table", "survival", "curves") %in% names(metadata(se)$associations)))

  saved <- tempfile(fileext = ".h5ad")
  se <- quietly(tl_signature(se, groupby = "discover", n_genes = 40, save = saved))
  new <- assay(se) + rnorm(120 * 30, sd = 0.5)
  for (reference in list(se, saved)) {
    # It rightly warns that the new samples have no batch to adjust for.
    assigned <- suppressWarnings(quietly(tl_assign(new, reference = reference, n_sim = 39)))
    expect_identical(as.character(assigned$assign), toupper(se$class))
  }

  file <- tempfile(fileext = ".png")
  expect_identical(pl_levels(se, key = "discover", file = file), file)
  expect_identical(pl_gap(se, key = "discover", pair = c("A", "B"), file = file), file)
  expect_identical(pl_heatmap(se, groupby = "discover", n_genes = 3, tracks = "class", file = file), file)
  expect_identical(pl_survival(se, key = "associations", file = file), file)
})

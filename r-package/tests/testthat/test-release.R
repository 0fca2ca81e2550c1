# Programs and objects from version 0.1.0. Never adapt these to a change in the package.

test_that("a program that calls every function of 0.1.0 runs", {
  se <- experiment()
  counts <- SummarizedExperiment(list(counts = round(2^(assay(se) + 8))), colData = colData(se))
  assay(counts)[1:2, 1] <- NA
  steps <- counts |>
    pp_filter_missing(0.1) |>
    pp_impute("knn", n_neighbors = 3) |>
    pp_clip(1, 1e6) |>
    pp_filter_range(fold = 2, difference = 10) |>
    pp_log(base = 2, offset = 1) |>
    pp_median_duplicates() |>
    pp_select_variable(100) |>
    pp_standardize("genes")
  expect_identical(assayNames(steps), "counts")
  expect_identical(dim(steps), c(100L, 30L))
  expect_identical(ncol(pp_paired_difference(steps, rep(1:15, 2), rep(1:2, each = 15), 2, 1)), 15L)

  se$known <- replace(as.character(se$class), se$class == "c", NA)
  # SigClust rightly warns of its own p-value on groups this far apart.
  expect_warning(regexp = "rounder", se <- se |>
    tl_discover(NULL, alpha = 0.05, method = "auto", min_size = 4, n_sim = 99, rng = 1, n_jobs = 1) |>
    tl_cut_tree(2, "discover") |>
    tl_mdp(3, min_size = 3, layer = "values") |>
    tl_distance_vector(3, n_init = 5) |>
    tl_kspatial_median(3, n_init = 5) |>
    tl_sparse_kmeans(3, l1_bound = 5, n_init = 5) |>
    tl_ppclust(sweep = TRUE) |>
    tl_rotation_test("known", n_sim = 19) |>
    tl_sigclust("known", n_sim = 19) |>
    tl_sigpal("known", n_sim = 19) |>
    tl_diproperm("known", n_perm = 19, direction = "mdp") |>
    tl_mdp_distance("known") |>
    tl_stability(groupby = "discover", n_resamples = 10) |>
    tl_compare(3, methods = c("mdp", "kmeans"), groupby = "class") |>
    tl_spatial_depth("class") |>
    tl_markers("discover", n_genes = 3))
  expect_same_groups(se$discover, se$class)
  tree <- metadata(se)$discover$tree
  expect_identical(nrow(tree[tree$split_order > 0, c("size", "pvalue_adj", "effect_size", "grade")]), 2L)
  expect_same_groups(cutree(as.hclust(tree), 2), se$discover_2)
  expect_same_groups(cutree(as.hclust(se, "mdp"), 3), se$class)
  expect_identical(dim(tl_to_linkage(se, "discover")), c(29L, 4L))
  expect_identical(nrow(metadata(se)$markers$table[c("group", "gene", "effect_size")]), 9L)

  file <- tempfile(fileext = ".png")
  plots <- list(
    pl_tree, pl_consensus, pl_depth, pl_eigenvectors, pl_xi, pl_null, pl_sigclust, pl_projection,
    pl_ppclust, pl_ppclust_sweep
  )
  for (plot in plots) expect_identical(plot(se, file = file), file)
  expect_identical(pl_pca(se, se$class, components = c(1, 3), file = file), file)
  expect_identical(pl_confusion(se, "class", "mdp", file = file), file)
  expect_match(report_text(se, key = "discover", title = "Then", force = TRUE), "<title>Then")
  expect_true(hdlss_bio_available())
  expect_output(python_help("tl_discover"), "n_clusters")
  expect_error(install_hdlss_bio("no/such/folder", envname = "r-hdlssbio", python = NULL), "neither")
})

# Made by 0.1.0 from 60 genes of experiment(), with pp_select_variable, tl_discover, tl_stability
# and tl_markers.
test_that("an object that 0.1.0 stored is still plotted, reported and built on", {
  need_python()
  se <- readRDS(test_path("stored-by-0.1.0.rds"))
  expect_identical(metadata(se)$discover$params$format_version, 1L)
  for (plot in list(pl_tree, pl_consensus, pl_heatmap)) expect_gt(sd(picture(plot, se)), 0.01)
  expect_same_groups(tl_cut_tree(se, 2, "discover")$discover_2, cutree(as.hclust(se), 2))
  expect_match(report_text(se), "<title>")
  expect_error(pl_levels(se), "Run tl_discover again")
  expect_same_groups(quietly(tl_discover(se))$discover, se$class)
})

test_that("clusters are factors in colData, and the user's own data stay", {
  se <- experiment()
  for (name in c("discover", "mdp", "distance_vector", "kspatial_median")) {
    result <- quietly(get(paste0("tl_", name))(se, n_clusters = 3))
    expect_identical(result[[name]], factor(rep(0:2, c(12, 10, 8))))
    expect_s3_class(metadata(result)[[name]]$tree, "data.frame")
    expect_intact(result, se)
  }
})

test_that("results for genes go to rowData", {
  se <- tl_sparse_kmeans(experiment(), 3, l1_bound = 5, n_init = 5)
  expect_equal(sum(rowData(se)$sparse_kmeans[1:60]), 5, tolerance = 1e-3)
  assay(se)[1, 1] <- NA
  se <- tl_ppclust(se, mask_var = 1:120 <= 100)
  expect_s3_class(rowData(se)$ppclust, "factor")
  expect_identical(which(is.na(rowData(se)$ppclust)), 101:120)
})

test_that("tests give data frames, and NA is unlabelled", {
  se <- experiment()
  se$known <- replace(as.character(se$class), se$class == "c", NA)
  # A quarter of the genes differ between these groups, which SigClust takes for more noise.
  expect_warning(sigclust <- tl_sigclust(se, "known", n_sim = 19), "rounder .*tl_rotation_test")
  results <- list(
    rotation_test = tl_rotation_test(se, "known", n_sim = 19),
    sigclust = sigclust,
    sigpal = tl_sigpal(se, "known", n_sim = 19),
    diproperm = tl_diproperm(se, "known", n_perm = 19, direction = "mdp"),
    mdp_distance = tl_mdp_distance(se, "known")
  )
  for (name in names(results)) {
    table <- metadata(results[[name]])[[name]]$table
    expect_identical(table[c("group_a", "group_b")], data.frame(group_a = "a", group_b = "b"))
    expect_lte(table$pvalue, 0.05)
    expect_intact(results[[name]], se)
  }
  expect_identical(dim(metadata(results$sigclust)$sigclust$null), c(1L, 19L))
  expect_identical(dim(rowData(results$diproperm)$diproperm), c(120L, 1L))
})

test_that("later calls work on a saved result", {
  se <- saved_and_read(tl_mdp(experiment(), 3))
  expect_same_groups(cutree(as.hclust(se), 3), se$mdp)
  expect_identical(as.hclust(metadata(se)$mdp$tree), as.hclust(se))
  expect_identical(labels(as.dendrogram(as.hclust(se))), colnames(se)[as.hclust(se)$order])
  expect_identical(dim(tl_to_linkage(se, "mdp")), c(29L, 4L))
  se <- tl_cut_tree(se, 2, "mdp")
  expect_same_groups(cutree(as.hclust(se, "mdp"), 2), se$mdp_2)
  expect_error(as.hclust(se), "Give one as key: mdp, mdp_2")
  se <- tl_stability(se, groupby = "mdp", n_resamples = 10)
  expect_identical(dimnames(metadata(se)$stability$pairwise), list(colnames(se), colnames(se)))
  expect_error(tl_cut_tree(se[, 1:20], 2, "mdp"), "subset")
  expect_warning(tl_mdp_distance(se, se$mdp_2), "clustering of these same data")
})

test_that("the other tools run", {
  se <- experiment() |>
    tl_spatial_depth("class") |>
    tl_markers("class") |>
    tl_compare(
      methods = c("mdp", "ward"), groupby = "class", options = list(mdp = list(min_size = 3))
    )
  expect_true(all(se$spatial_depth >= 0 & se$spatial_depth <= 1))
  expect_s3_class(metadata(se)$markers$table, "data.frame")
  expect_identical(metadata(se)$compare$table$misclustered, c(0, 0))
})

test_that("python_help prints a tool's options", {
  need_python()
  expect_output(python_help("tl_mdp"), "min_size")
})

test_that("a new run replaces the old one, and nothing else", {
  se <- tl_mdp_distance(experiment(), "class")
  expect_true("mdp_distance_2" %in% names(colData(se)))
  se <- tl_mdp_distance(se, se$class == "a")
  expect_false("mdp_distance_2" %in% names(colData(se)))
  expect_error(tl_mdp(se, 2, key_added = "nested"), "column 'nested' that this tool did not write")
  expect_error(tl_mdp(se, 2, key_added = "model"), "metadata(x)[['model']] holds", fixed = TRUE)
})

test_that("Python's errors are plain R errors, in R's terms", {
  se <- experiment()
  expect_error(tl_mdp(se, 2.5), "^n_clusters must be a whole number")
  expect_error(tl_mdp(se, 2, colour = 1), "unexpected keyword argument 'colour'")
  expect_error(tl_mdp(se, 2, 3), "must be named")
  expect_error(tl_mdp(se, mean), "n_clusters must be a number")
  expect_error(tl_mdp("file.csv"), "x must be a matrix")
  expect_error(tl_mdp(matrix("a", 3, 3)), "no assay of numbers")
  expect_error(tl_sigclust(se, "nothing"), "not in colData(x)", fixed = TRUE)
  expect_error(tl_sigclust(se, 1:2), "each of the 30 samples")
  assay(se)[2, 2] <- NA
  expect_error(tl_mdp(se, 2), "1 gene has missing values .* pp_filter_missing")
})

test_that("a user's name stays as it is, even if it reads like Python", {
  expect_error(
    tl_sigclust(experiment(), "adata.obs=True"),
    "groupby='adata.obs=True' is not in colData(x)",
    fixed = TRUE
  )
})

test_that("a transposed matrix gets R's cure", {
  values <- assay(experiment())
  colnames(values) <- sprintf("ENSG%011d", 1:30)
  expect_warning(tl_mdp(values, 2), "take t() of the raw matrix, and then run pp_prepare.", fixed = TRUE)
})

test_that("discover says its answer, and keeps its levels through a reordering", {
  expect_message(se <- tl_discover(experiment()), "^3 .*distinct groups")
  expect_identical(se$discover_matrix[["3"]], se$discover)
  expect_identical(nrow(as.data.frame(colData(se))), 30L)
  gap <- function(x) picture(pl_gap, x, pair = 0:1)
  expect_lt(max(abs(gap(saved_and_read(se)[, 30:1]) - gap(se))), 0.02)
  expect_warning(tl_mdp_distance(se, se$discover_matrix[["2"]]), "same data")

  expect_message(none <- tl_discover(assay(se)[61:120, ]), "^No evidence of subtypes")
  expect_identical(nrow(as.data.frame(colData(none))), 30L)
})

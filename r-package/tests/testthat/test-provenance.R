said <- function(x, groupby) {
  paste(capture_warnings(tl_diproperm(x, groupby, n_perm = 9)), collapse = " ")
}

test_that("clusters of noise are known under new names, in any order of columns and samples", {
  need_python()
  set.seed(1)
  values <- matrix(rnorm(60 * 20), 60, dimnames = list(paste0("g", 1:60), paste0("s", 1:20)))
  se <- SummarizedExperiment(list(values = values), colData = DataFrame(sex = rep(1:2, 10)))
  se <- quietly(tl_discover(se, 2, n_sim = 19))
  se$a_copy <- ifelse(se$discover == "0", "basal", "luminal")
  colData(se) <- colData(se)[sort(names(colData(se)))]
  expect_match(said(se, "a_copy"), "a clustering of these same data.*tl_rotation_test")
  colData(se) <- colData(se)[c("a_copy", "sex")]
  se <- saved_and_read(se[, 20:2])
  expect_match(said(se, "a_copy"), "a clustering of these same data")
  expect_no_match(said(se, "sex"), "same data")
})

test_that("classes that were there before the clustering that finds them stay known", {
  se <- tl_distance_vector(experiment(), 3)
  expect_same_groups(se$distance_vector, se$class)
  expect_no_match(said(se, "class"), "same data")
})

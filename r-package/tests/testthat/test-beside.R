test_that("other splits and subclusters reach the object, and go back to Python", {
  need_python()
  set.seed(1)
  class <- rep(c("0.0", "0.1", "1"), c(18, 12, 18))
  batch <- rep(c("a", "a", "b"), 16)
  values <- matrix(rnorm(400 * 48), 400)
  values[1:200, class == "1"] <- values[1:200, class == "1"] + 8
  values[201:280, class == "0.1"] <- values[201:280, class == "0.1"] + 2.5
  values[301:312, batch == "b"] <- values[301:312, batch == "b"] + 6
  se <- saved_and_read(quietly(tl_subcluster(tl_discover(values, 2, n_sim = 99))))
  expect_identical(as.character(se$subcluster), class)
  is_batch <- vapply(se$discover_splits, function(side) all((side == "1") == (batch == "b")), NA)
  split <- names(which(is_batch))
  expect_identical(metadata(se)$discover$splits$split, names(is_batch))
  se <- quietly(tl_rename_clusters(se, split, c("a", "b")))
  expect_identical(as.character(se$discover_splits[[split]]), batch)
  expect_setequal(metadata(quietly(tl_markers(se, split)))$markers$table$group, c("a", "b"))
  se <- quietly(tl_rename_clusters(se, "discover", c("0" = "Basal")))
  expect_identical(levels(se$subcluster), c("Basal.0", "Basal.1", "1"))
  expect_s3_class(as.hclust(se), "hclust")
  expect_gt(ncol(picture(pl_splits, se, "subcluster")), 100)
})

test_that("without other splits their table has no columns", {
  se <- saved_and_read(quietly(tl_discover(experiment(), n_sim = 99)))
  expect_identical(dim(se$discover_splits), c(30L, 0L))
  expect_identical(nrow(metadata(se)$discover$splits), 0L)
  expect_gt(ncol(picture(pl_splits, se[, 30:1])), 100)
  expect_identical(dim(quietly(tl_discover(se, 2, n_sim = 99))$discover_splits)[1], 30L)
})

test_that("studies are combined, and the tools adjust for them", {
  set.seed(1)
  study <- function(level) {
    x <- matrix(rnorm(200 * 24, level), 200, 24, dimnames = list(paste0("G", 1:200), NULL))
    x[1:50, 1:10] <- x[1:50, 1:10] + 2
    x
  }
  first <- quietly(pp_prepare(study(0)))
  first$age <- 41:64
  both <- quietly(pp_combine(list(a = first, b = study(5)[200:11, ])))
  expect_identical(rownames(both), paste0("G", 11:200))
  expect_identical(both$study, factor(rep(c("a", "b"), each = 24)))
  expect_equal(both$age, c(41:64, rep(NA, 24)))
  expect_equal(rowMeans(assay(both)[, 1:24]), rowMeans(assay(both)[, 25:48]))

  found <- S4Vectors::metadata(quietly(tl_discover(both)))$discover
  expect_equal(as.vector(found$params$covariates), "study")
  expect_equal(found$studies$n, c(14, 14, 10, 10))
  expect_error(pp_combine(list(first, first)), "distinct names")
})

test_that("gene sets come as a list or a table, and their names stay text", {
  set.seed(1)
  x <- matrix(rnorm(100 * 16), 100, 16, dimnames = list(paste0("g", 1:100), NULL))
  x[1:10, 1:8] <- x[1:10, 1:8] + 3
  groups <- rep(c("a", "b"), each = 8)
  sets <- list(`stop("up")` = rownames(x)[1:10], `007` = rownames(x)[50:70], single = "g1")
  expect_message(se <- tl_pathways(x, groups, sets, reference = "b"), "Using 2 of 3") |>
    suppressMessages()
  table <- metadata(se)$pathways$table
  expect_identical(table$pathway, names(sets)[1:2])
  expect_lt(table$pvalue_adj[1], 0.01)
  expected <- rowMeans(scale(t(x[50:70, ])))
  expect_equal(se$pathways[, 2], expected, tolerance = 1e-5, ignore_attr = TRUE)
  long <- data.frame(gs_name = rep(names(sets), lengths(sets)), gene_symbol = unlist(sets))
  again <- suppressMessages(tl_pathways(se, groups, long, reference = "b"))
  expect_identical(metadata(again)$pathways$table, table)
  expect_true(file.exists(pl_pathways(se, file = tempfile(fileext = ".svg"))))
})

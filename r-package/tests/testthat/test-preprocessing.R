test_that("steps that change values agree with R's own arithmetic", {
  se <- experiment()
  values <- assay(se)
  expect_equal(assay(pp_clip(se, -1, 1)), pmin(pmax(values, -1), 1))
  expect_equal(assay(pp_standardize(se)), t(scale(t(values))), ignore_attr = TRUE)
  logged <- pp_log(se, layer = "counts", base = 10)
  expect_equal(assay(logged, "counts"), log10(assay(se, "counts")))
  expect_identical(assay(logged), values)
  assay(se)[1, 1] <- NA
  expect_equal(assay(pp_impute(se))[1, 1], mean(values[1, -1]))
  expect_identical(assay(pp_clip(se, 0))[1, 1], NA_real_)
  unnamed <- SummarizedExperiment(list(values))
  expect_length(assays(pp_clip(unnamed, 0)), 1)
})

test_that("filters only subset the object", {
  se <- experiment()
  values <- assay(se)
  expect_intact(pp_select_variable(se, 10), se[rank(-apply(values, 1, var)) <= 10, ])
  expect_intact(pp_select_variable(se, 1), se[which.max(apply(values, 1, var)), ])
  expect_intact(pp_filter_range(se, difference = 6), se[c(diff(apply(values, 1, range))) > 6, ])
  assay(se)[3, 1] <- NA
  result <- se |> pp_filter_missing() |> saved_and_read() |> pp_select_variable(5, subset = FALSE)
  expect_intact(result, se[-3, ])
  expect_identical(sum(rowData(result)$highly_variable), 5L)
  expect_identical(metadata(result)$preprocessing$step, c("filter_missing", "select_variable"))
})

test_that("duplicates are merged in every assay", {
  se <- experiment()
  merged <- pp_median_duplicates(se, "symbol")
  expect_identical(rownames(merged), as.character(1:60))
  for (k in 1:2) {
    expected <- (assay(se, k)[1:60, ] + assay(se, k)[61:120, ]) / 2
    expect_equal(assay(merged, k), expected, ignore_attr = TRUE)
  }
  expect_identical(colData(merged), colData(se))
  expect_identical(rowData(merged)$run, Rle("x", 60))
})

test_that("genes without a name pass through", {
  values <- assay(experiment())
  rownames(values) <- rep(c("a", NA, "b"), 40)
  expect_identical(rownames(pp_clip(values, 0)), rownames(values))
  expect_identical(rownames(pp_median_duplicates(values)), c("a", NA, "b", rep(NA, 39)))
  pairs <- pp_paired_difference(values, rep(1:15, 2), rep(1:2, each = 15), 2, 1)
  expect_identical(rownames(pairs), rownames(values))
})

test_that("genomic ranges stay with their genes", {
  se <- experiment()
  rowRanges(se) <- GRanges("1", IRanges(1:120, width = 5), kind = "gene")
  top <- rank(-apply(assay(se), 1, var)) <= 50
  expect_identical(rowRanges(tl_mdp(pp_select_variable(se, 50), 2)), rowRanges(se)[top])
  pairs <- pp_paired_difference(se, rep(1:15, 2), rep(1:2, each = 15), 2, 1)
  expect_identical(rowRanges(pairs), rowRanges(se))
})

test_that("paired differences have one column a pair", {
  se <- experiment()
  se$patient <- rep(1:15, 2)
  pairs <- pp_paired_difference(se, "patient", rep(1:2, each = 15), case = 2, control = 1)
  expect_equal(assay(pairs), assay(se)[, 16:30] - assay(se)[, 1:15], ignore_attr = TRUE)
  expect_identical(dimnames(pairs), list(rownames(se), as.character(1:15)))
  expect_identical(as.list(colData(pairs)), list(day = se$day[1:15], patient = 1:15))
  expect_identical(rowData(pairs), rowData(se))
  expect_identical(metadata(pairs)[1:3], metadata(se))
})

test_that("annotation is joined by identifier, from a file, a table or a vector", {
  x <- matrix(1:6, 3, dimnames = list(c("ENSG00000141510.17", "ENSG1", "ENSG00000136997"), NULL))
  symbols <- c(ENSG00000136997 = "stop('MYC')", ENSG00000141510 = "TP53")
  table <- data.frame(SYMBOL = symbols)
  write.csv(table, file <- tempfile(fileext = ".csv"))
  for (var in list(symbols, table, file)) {
    se <- suppressMessages(annotate_genes(x, var))
    expect_identical(as.character(rowData(se)$symbol), c("TP53", NA, "stop('MYC')"))
    expect_identical(rownames(se), rownames(x))
  }
})

test_that("prepared values get an assay of their own, which the tools then read", {
  counts <- read_counts()
  se <- SummarizedExperiment(list(counts = counts), colData = DataFrame(group = groups))
  said <- capture_messages(prepared <- pp_prepare(se))
  expect_match(said, "taken as raw counts", all = FALSE)
  expect_identical(assayNames(prepared), c("prepared", "counts"))
  expect_lt(nrow(prepared), 400)
  expect_identical(assay(prepared, "counts"), counts[rownames(prepared), ])
  expect_equal(prepared$`raw total`, unname(colSums(counts)))
  expect_identical(rownames(metadata(prepared)$prepare$depth), rownames(counts))

  assay(prepared, "logcounts") <- log2(assay(prepared, "counts") + 1)
  assays(prepared) <- rev(assays(prepared))
  found <- expect_silent(quietly(tl_discover(saved_and_read(prepared))))
  expect_same_groups(found$discover, groups)
  expect_identical(assayNames(quietly(pp_prepare(counts))), c("prepared", "raw"))
})

test_that("a second call changes nothing, and layer starts again", {
  once <- quietly(pp_prepare(read_counts()))
  said <- capture_messages(twice <- pp_prepare(saved_and_read(once)))
  expect_match(said, "prepared already", all = FALSE)
  expect_identical(assays(twice), assays(once))
  expect_identical(metadata(twice)$prepare, metadata(once)$prepare)
  expect_error(quietly(pp_prepare(once, scale = "tpm")), "giving their assay as layer")
  again <- quietly(pp_prepare(once, scale = "tpm", layer = "raw"))
  expect_identical(metadata(again)$prepare$recipe$scale, "tpm")
  expect_identical(assay(again, "raw"), assay(once, "raw"))
})

test_that("no assay of the user's is written over", {
  counts <- read_counts()
  se <- SummarizedExperiment(list(logcounts = log2(counts + 1) / 3, raw = -counts, counts = counts))
  result <- quietly(pp_normalize_counts(se))
  expect_identical(assay(result), assay(quietly(pp_normalize_counts(counts))))
  expect_identical(as.list(assays(result))[-1], as.list(assays(se[rownames(result), ])))
  unnamed <- quietly(pp_prepare(SummarizedExperiment(list(counts))))
  expect_identical(assayNames(unnamed), c("prepared", "raw"))
  expect_error(pp_prepare(SummarizedExperiment(list(prepared = counts))), "did not write")
  metadata(se)$prepare <- list(by = "me")
  expect_error(quietly(pp_prepare(se)), "metadata(x)[['prepare']] holds", fixed = TRUE)
})

test_that("genes that share a name are merged in the counts too, and it says so", {
  counts <- read_counts()
  rownames(counts)[400] <- "g399"
  said <- capture_messages(se <- pp_prepare(SummarizedExperiment(list(counts = counts))))
  expect_match(said, "median in 'counts'", all = FALSE)
  expect_equal(assay(se, "counts")["g399", ], colMeans(counts[399:400, ]))
  expect_output(print(metadata(se)$prepare$depth), "g399")
  expect_identical(assays(quietly(pp_prepare(se))), assays(se))
})

test_that("raw counts are warned of, in R's terms", {
  expect_warning(tl_spatial_depth(read_counts()), "Run pp_prepare first")
})

test_that("one raw file gives the labels and the confidence that Python gives", {
  # Weak groups and one cluster too many, so that the confidence depends on every step.
  counts <- read_counts(fold = 1.6)
  intensities <- signif(1e4 * (counts + 1) * exp(rnorm(length(counts), 0, 0.1)), 7)
  intensities[runif(length(counts)) < 0.05 | counts < 2] <- NA
  files <- c(counts = tempfile(fileext = ".csv"), intensities = tempfile(fileext = ".csv"))
  write.csv(counts, files["counts"])
  write.csv(intensities, files["intensities"])
  script <- c(
    "import sys, hdlss_bio as hb",
    "for file in sys.argv[1:]:",
    "    adata = hb.read(file)",
    "    hb.pp.prepare(adata)",
    "    hb.tl.discover(adata, 3, n_sim=99)",
    "    hb.tl.stability(adata, groupby='discover', n_resamples=20)",
    "    adata.obs.to_csv(file + '.out')"
  )
  in_python(script, files)
  for (scale in names(files)) {
    se <- read.csv(files[scale], row.names = 1) |>
      pp_prepare() |>
      tl_discover(3, n_sim = 99) |>
      tl_stability(groupby = "discover", n_resamples = 20) |>
      quietly()
    direct <- read.csv(paste0(files[scale], ".out"))
    expect_identical(metadata(se)$prepare$recipe$scale, scale)
    expect_identical(as.character(se$discover), as.character(direct$discover))
    expect_gt(sd(direct$stability_confidence), 0)
    expect_equal(se$stability_confidence, direct$stability_confidence, tolerance = 1e-12)
  }
})

test_that("rows and columns that are not data are set aside, or named in a warning", {
  counts <- read_counts()
  clean <- quietly(pp_prepare(counts))
  sizes <- 500 + (seq_len(nrow(counts)) * 7919) %% 9000
  untidy <- as.data.frame(rbind(cbind(Length = sizes, counts), "__no_feature" = 1e5))
  said <- capture_messages(prepared <- pp_prepare(untidy))
  expect_match(said, "'Length'", all = FALSE)
  expect_identical(assay(prepared), assay(clean))
  expect_equal(rowData(prepared)$Length, sizes[match(rownames(prepared), rownames(counts))])

  summed <- cbind(counts, all = rowSums(counts))
  expect_warning(suppressMessages(pp_prepare(summed)), "may be no samples: 'all'")
  expect_identical(assay(quietly(pp_prepare(summed, annotation = "all"))), assay(clean))
  expect_identical(colnames(quietly(pp_prepare(summed, keep = "all"))), colnames(summed))
})

test_that("markers know what prepare filled in or removed", {
  se <- experiment()
  values <- assay(se)
  values[1, 1:3] <- NA
  values[120, se$class == "a"] <- NA
  prepared <- quietly(pp_prepare(SummarizedExperiment(list(values), colData = colData(se)["class"])))
  result <- metadata(quietly(tl_markers(prepared[, 30:1], "class", n_genes = 120)))$markers
  expect_equal(subset(result$table, group == "a" & gene == "g1")$n_measured, 9)
  expect_identical(as.character(subset(result$presence, group == "a")$gene[1]), "g120")
})

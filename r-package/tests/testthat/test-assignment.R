test_that("names carry through the tree, the markers and the signature", {
  se <- experiment() |>
    tl_discover(3, n_sim = 19) |>
    tl_stability(groupby = "discover", n_resamples = 10) |>
    tl_markers("discover") |>
    tl_signature("discover") |>
    quietly()
  named <- saved_and_read(tl_rename_clusters(se, "discover", c("2" = "Her2", "0" = "Basal")))
  expected <- c("Basal", "1", "Her2")
  expect_identical(named$discover, factor(rep(expected, c(12, 10, 8)), expected))
  expect_identical(named$discover_matrix[["3"]], named$discover)
  expect_setequal(metadata(named)$markers$table$group, expected)
  expect_identical(metadata(named)$signature$table$group, expected)
  expect_identical(as.hclust(metadata(named)$discover$tree), as.hclust(se))
  expect_identical(metadata(named)$stability$pairwise, metadata(se)$stability$pairwise)
  expect_intact(named, experiment())

  some <- tl_rename_clusters(named[, 5:30], "discover", c("A", "B", "C"))
  expect_identical(levels(some$discover), c("A", "B", "C"))
  own <- tl_rename_clusters(se, "class", c(a = "first"))
  expect_identical(levels(own$class), c("c", "b", "first", "unused"))
  expect_error(tl_rename_clusters(se, "discover", "A"), "names=c('0' = 'Basal')", fixed = TRUE)
})

test_that("raw samples are assigned from an object, its signature or a file", {
  file <- tempfile(fileext = ".h5ad")
  reference <- quietly(tl_signature(pp_prepare(read_counts()), groups, save = file))
  saved <- tempfile(fileext = ".rds")
  saveRDS(reference, saved)
  new <- read_counts(2)[400:1, ]
  expect_message(from_file <- tl_assign(new, file, n_sim = 99), "prepared as the reference was")
  is_labelled <- !is.na(from_file$assign)
  expect_gte(sum(is_labelled), 22)
  expect_identical(as.character(from_file$assign)[is_labelled], groups[is_labelled])
  for (given in list(reference, metadata(reference)$signature, saved)) {
    result <- quietly(tl_assign(new, given, n_sim = 99))
    expect_equal(as.list(colData(result)), as.list(colData(from_file)))
    expect_equal(metadata(result)$assign, metadata(from_file)$assign)
  }
  first <- which(is_labelled)[1]
  expect_identical(quietly(tl_assign(new[, first], reference))$assign, from_file$assign[first])

  expect_error(tl_assign(new, experiment()), "Run tl_signature(x, groupby=", fixed = TRUE)
  expect_error(tl_assign(new, 3), "what tl_signature returned")
  expect_error(tl_assign(new, "absent.rds"), "no file")
})

test_that("a prepared cohort is assigned from the assay that it was prepared from", {
  reference <- quietly(tl_signature(pp_prepare(read_counts()), groups))
  counts <- read_counts(2)
  new <- SummarizedExperiment(list(counts = counts, raw = 0 * counts))
  result <- quietly(tl_assign(pp_prepare(new), reference, n_sim = 19))
  expect_match(metadata(result)$assign$assumed, "prepared as the reference was")
  expect_gte(sum(result$assign == groups, na.rm = TRUE), 22)
})

test_that("published centroids and marker genes give labels and probabilities", {
  x <- log2(read_counts() + 1)
  centroids <- sapply(split(seq_along(groups), groups), function(at) rowMeans(x[, at]))
  centroids <- centroids - rowMeans(centroids)
  markers <- lapply(asplit(centroids, 2), function(one) names(sort(-one))[1:20])
  for (reference in list(centroids, as.data.frame(centroids), markers)) {
    result <- quietly(tl_assign(read_counts(2), reference, n_sim = 19))
    expect_gte(sum(result$assign == groups), 22)
    expect_identical(result$assign_nearest, result$assign)
    expect_equal(unname(rowSums(as.matrix(result$assign_matrix))), rep(1, length(groups)))
  }
})

test_that("a list of matrices and a MultiAssayExperiment give the same subtypes", {
  need_package("MultiAssayExperiment")
  x <- experiment()
  tables <- list(rna = assay(x)[c(TRUE, FALSE), -(1:3)], protein = assay(x)[c(FALSE, TRUE), 30:1])
  found <- suppressMessages(tl_discover(pp_prepare(tables), n_sim = 99, weights = c(rna = 2)))
  expect_s4_class(found, "MultiAssayExperiment")
  samples <- colData(found)[colnames(x), ]
  expect_equal(as.character(samples$discover), c(a = "0", b = "1", c = "2")[as.character(x$class)],
    ignore_attr = TRUE
  )
  expect_equal(which(!samples$discover_complete), 1:3)
  expect_equal(metadata(found)$discover$modalities$weight, c(2, 1) / 3, ignore_attr = TRUE)

  # Columns may have names of their own, which the sample map translates.
  renamed <- tables
  colnames(renamed$rna) <- paste0("run_", colnames(tables$rna))
  map <- data.frame(
    assay = factor(rep(names(tables), c(27, 30))),
    primary = unlist(lapply(tables, colnames)), colname = unlist(lapply(renamed, colnames))
  )
  mapped <- MultiAssayExperiment::MultiAssayExperiment(renamed, colData(x)["class"], map)
  mapped <- suppressMessages(tl_discover(mapped, n_sim = 99))
  expect_equal(colData(mapped)[colnames(x), "discover"], samples$discover)

  found <- suppressMessages(tl_signature(tl_markers(found, "discover"), "discover"))
  expect_setequal(metadata(found)$markers$table$modality, names(tables))
  new <- suppressMessages(tl_assign(list(protein = tables$protein), found, n_sim = 99))
  expect_equal(colData(new)[colnames(x), "assign"], samples$discover)
  expect_true(file.exists(pl_modalities(found, file = tempfile(fileext = ".png"))))
  expect_error(tl_sigclust(found), "Pass one of them")
  expect_error(tl_discover(unname(tables)), "a name of its own")
})

test_that("a sample without values loses its column in that modality only", {
  need_package("MultiAssayExperiment")
  values <- assay(experiment())
  protein <- values[1:40, ]
  protein[, 1] <- NA
  x <- suppressMessages(pp_prepare(list(rna = values, protein = protein)))
  expect_equal(colnames(x[["rna"]]), colnames(values))
  expect_equal(colnames(x[["protein"]]), colnames(values)[-1])
})

test_that("patients with several columns are named, and each cure works", {
  need_package("MultiAssayExperiment")
  protein <- assay(experiment())
  patients <- colnames(protein)
  rna <- protein[, c(seq_along(patients), 1:3)]
  colnames(rna) <- c(patients, paste0("normal_", 1:3))
  map <- data.frame(
    assay = factor(rep(c("rna", "protein"), c(ncol(rna), ncol(protein)))),
    primary = c(patients, patients[1:3], patients), colname = c(colnames(rna), patients)
  )
  x <- MultiAssayExperiment::MultiAssayExperiment(
    list(rna = rna, protein = protein), S4Vectors::DataFrame(row.names = patients), map
  )
  expect_error(tl_discover(x), "sampleMap gives these patients.*'rna'.*mergeReplicates")
  tumours <- x
  tumours[["rna"]] <- tumours[["rna"]][, patients]
  for (cured in list(tumours, MultiAssayExperiment::mergeReplicates(x))) {
    found <- suppressMessages(suppressWarnings(tl_discover(cured, n_sim = 99)))
    expect_equal(nlevels(colData(found)$discover), 3)
  }
})

test_that("every plot draws a saved result", {
  se <- experiment() |>
    tl_discover(3, n_sim = 19) |>
    quietly() |>
    tl_associations("discover", survival = list(1:30, rep(0:1, 15)), n_perm = 19) |>
    tl_pathways("discover", list(first = rownames(experiment())[1:10])) |>
    tl_programs() |>
    tl_mdp(3) |>
    tl_distance_vector(3) |>
    tl_stability(groupby = "mdp", n_resamples = 10) |>
    tl_spatial_depth() |>
    tl_rotation_test(n_sim = 19) |>
    tl_sigclust(n_sim = 19) |>
    tl_diproperm("class", n_perm = 19, direction = "mdp") |>
    tl_ppclust(sweep = TRUE) |>
    saved_and_read()
  plots <- grep("^pl_", getNamespaceExports("hdlssbio"), value = TRUE)
  plots <- setdiff(plots, c("pl_confusion", "pl_modalities"))
  for (name in plots) expect_gt(sd(picture(get(name), se)), 0.01)

  grDevices::png(tempfile())
  on.exit(grDevices::dev.off())
  pl_confusion(se, se$class)
  expect_match(grid::grid.ls(print = FALSE)$name, "rastergrob")
})

test_that("a PDF device gets vectors, with a page for each plot or each row of panels", {
  se <- experiment()
  file <- tempfile(fileext = ".pdf")
  grDevices::pdf(file, compress = FALSE)
  expect_silent(pl_pca(se, "class"))
  par(mfrow = c(1, 2))
  pl_pca(se, "class")
  pl_pca(se)
  expect_identical(par("mfg"), c(1L, 2L, 1L, 2L))
  grDevices::dev.off()
  lines <- readLines(file, warn = FALSE)
  count <- function(text) sum(grepl(text, lines, fixed = TRUE, useBytes = TRUE))
  expect_identical(count("/Type /Page "), 2L)
  expect_identical(count("/Subtype /Image"), 0L)
  expect_gt(count(" l"), 1000)
})

test_that("the vectors make the picture that matplotlib makes", {
  se <- quietly(tl_discover(experiment(), 3, n_sim = 19))
  # The mean colour in each cell of a coarse grid, which the smoothing of edges does not change.
  coarse <- function(image) {
    cells <- list(cut(row(image[, , 1]), 25), cut(col(image[, , 1]), 25))
    vapply(1:3, function(channel) c(tapply(image[, , channel], cells, mean)), numeric(625))
  }
  for (name in c("levels", "heatmap", "gap")) {
    expected <- picture(get(paste0("pl_", name)), se)
    shapes <- python_shapes(paste0("pl.", name), list(x = se, arguments = list(show = FALSE)))
    file <- tempfile(fileext = ".png")
    grDevices::png(file, ncol(expected), nrow(expected), res = 200)
    show_shapes(shapes)
    grDevices::dev.off()
    expect_lt(mean(abs(coarse(png::readPNG(file)) - coarse(expected))), 0.02, label = name)
  }
})

test_that("plots take one panel each, beside R's own", {
  se <- experiment()
  file <- tempfile(fileext = ".png")
  grDevices::png(file, 900, 300)
  par(mfrow = c(1, 3))
  margins <- par("mar")
  pl_pca(se, "class")
  plot.new()
  pl_pca(se, c("class", "g1"))
  expect_identical(par("mfg"), c(1L, 3L, 1L, 3L))
  expect_identical(par("mar"), margins)
  grDevices::dev.off()
  inked <- colSums(png::readPNG(file)[, , 1] < 0.9) > 0
  expect_identical(as.vector(tapply(inked, rep(1:3, each = 300), mean) > 0.5), c(TRUE, FALSE, TRUE))
})

test_that("a heatmap takes tracks as vectors, and keeps its text in an SVG", {
  se <- experiment()
  rowData(se)$symbol <- paste0("SYM", 1:120)
  file <- tempfile(fileext = ".svg")
  pl_heatmap(se, "class", genes = "g7", tracks = list("day", dose = 1:30), file = file)
  for (text in c(">SYM7<", ">dose<", ">day<")) expect_true(any(grepl(text, readLines(file))))
})

test_that("a matrix of samples by samples follows the samples when they are reordered", {
  se <- tl_distance_vector(experiment(), 3)
  order <- c(seq(1, 30, 2), seq(2, 30, 2))
  again <- tl_distance_vector(se[, order], 3)
  expect_equal(picture(pl_xi, se[, order]), picture(pl_xi, again), tolerance = 1e-3)
})

test_that("the report is written from a saved result, with all that was stored", {
  se <- quietly(pp_prepare(read_counts()))
  se$drawn <- as.Date("2020-03-01") + 1:24
  se <- se |>
    tl_discover(covariates = list(lane = rep(c("x", "y"), 12)), n_sim = 99) |>
    tl_stability(groupby = "discover", n_resamples = 10) |>
    tl_associations("discover", survival = list(1:24, rep(c(0, 1, 1), 8))) |>
    tl_rename_clusters("discover", c("1" = "Her2")) |>
    quietly()
  text <- report_text(saved_and_read(se), title = "Two groups")
  for (part in c("<title>Two groups", "raw counts", "lane", "drawn", "Her2", "og-rank")) {
    expect_true(grepl(part, text, fixed = TRUE), label = part)
  }
})

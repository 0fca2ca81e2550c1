suppressPackageStartupMessages(library(SummarizedExperiment))

# Skip where something is absent. In CI that is a failure.
need <- function(is_there, what) {
  if (!is_there) {
    if (nzchar(Sys.getenv("HDLSS_BIO_REQUIRE_TOOLS"))) stop("needs ", what)
    skip(paste("needs", what))
  }
}

need_python <- function() need(hdlss_bio_available(), "Python with hdlss-bio")

need_package <- function(name) need(requireNamespace(name, quietly = TRUE), name)

# Three groups, with annotation of kinds that Python has no match for.
experiment <- function() {
  need_python()
  set.seed(1)
  class <- factor(rep(c("a", "b", "c"), c(12, 10, 8)), c("c", "b", "a", "unused"))
  values <- matrix(rnorm(120 * 30), 120, dimnames = list(paste0("g", 1:120), paste0("s", 1:30)))
  values[1:30, class == "b"] <- values[1:30, class == "b"] + 4
  values[31:60, class == "c"] <- values[31:60, class == "c"] + 3
  SummarizedExperiment(
    list(values = values, counts = matrix(1:3600, 120, dimnames = dimnames(values))),
    colData = DataFrame(
      class = class, `t(4;11)` = c(NA, TRUE), day = as.Date("2024-01-01") + 0:14,
      nested = I(as.list(1:30)), check.names = FALSE
    ),
    rowData = DataFrame(symbol = factor(rep(1:60, 2)), run = Rle("x", 120)),
    metadata = list(model = quote(stop("evaluated")), "unnamed", note = list(params = 1))
  )
}

# Read counts of two groups, at depths that do not follow the groups.
read_counts <- function(seed = 1, fold = 5) {
  need_python()
  set.seed(seed)
  means <- matrix(exp(seq(-1, 7, length.out = 400)), 400, 24)
  means[seq(200, 400, 4), 1:10] <- fold * means[seq(200, 400, 4), 1:10]
  means <- t(t(means) * rep(c(1, 4), 12))
  counts <- as.integer(rnbinom(length(means), mu = means, size = 20))
  matrix(counts, 400, dimnames = list(paste0("g", 1:400), paste0("s", 1:24)))
}

groups <- rep(c("a", "b"), c(10, 14))

quietly <- suppressMessages

picture <- function(plot, ...) png::readPNG(plot(..., file = tempfile(fileext = ".png")))

report_text <- function(x, ...) {
  paste(readLines(report_write(x, tempfile(fileext = ".html"), ...), warn = FALSE), collapse = " ")
}

# Run lines of Python in a process of their own, and return what they print.
in_python <- function(script, ...) {
  restore <- hide_system_libraries()
  on.exit(restore())
  system2(reticulate::py_exe(), c("-", shQuote(c(...))), input = script, stdout = TRUE)
}

expect_intact <- function(result, original) {
  expect_identical(assays(result), assays(original))
  expect_identical(colData(result)[names(colData(original))], colData(original))
  expect_identical(rowData(result)[names(rowData(original))], rowData(original))
  expect_identical(metadata(result)[seq_along(metadata(original))], metadata(original))
}

expect_same_groups <- function(a, b) {
  expect_identical(match(a, unique(a)), match(b, unique(b)))
}

saved_and_read <- function(x) {
  file <- tempfile()
  saveRDS(x, file)
  readRDS(file)
}

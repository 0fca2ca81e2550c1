# Naming subtypes, and carrying them over to new samples.

tl_rename_clusters <- function(x, key, names, ...) {
  if (is.factor(names)) names <- stats::setNames(as.character(names), base::names(names))
  # Only a list keeps its names on the way to Python.
  modify("tl.rename_clusters", x, list(key = key, names = as.list(names), ...))
}

tl_signature <- function(x, groupby, ...) {
  modify("tl.signature", x, list(groupby = groupby, ...))
}

tl_assign <- function(x, reference, ...) {
  if (is.numeric(x) && is.null(dim(x))) x <- as.matrix(x)
  modify("tl.assign", x, list(reference = as_reference(reference), ...))
}

# The path of a file that Python reads, or else the stored results that it needs.
as_reference <- function(reference) {
  if (is_string(reference)) {
    path <- path.expand(reference)
    if (!grepl("[.]rds$", path, ignore.case = TRUE) || !file.exists(path)) {
      return(path)
    }
    reference <- readRDS(path)
  }
  if (is_result(reference)) {
    return(list(signature = reference))
  }
  if (!inherits(reference, c("SummarizedExperiment", "MultiAssayExperiment"))) {
    stop(
      "reference must be what tl_signature returned, or the path of its file, not a ",
      class(reference)[1], ".",
      call. = FALSE
    )
  }
  results <- Filter(is_result, S4Vectors::metadata(reference))
  lapply(results, function(entry) if (entry$params$tool == "signature") entry else entry["params"])
}

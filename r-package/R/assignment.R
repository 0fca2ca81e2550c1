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

# The path of a file that Python reads, a published table, or the stored results that it needs.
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
  if (!is.null(table <- as_published(reference))) {
    return(table)
  }
  if (!inherits(reference, c("SummarizedExperiment", "MultiAssayExperiment"))) {
    stop(
      "reference must be what tl_signature returned, a table of centroids or marker genes, ",
      "or the path of a file, not a ",
      class(reference)[1], ".",
      call. = FALSE
    )
  }
  results <- Filter(is_result, S4Vectors::metadata(reference))
  lapply(results, function(entry) if (entry$params$tool == "signature") entry else entry["params"])
}

# A matrix, a data frame or a named list of genes as a data frame; NULL for anything else.
as_published <- function(reference) {
  if (is.matrix(reference) || is.data.frame(reference)) {
    table <- as.data.frame(reference, stringsAsFactors = FALSE)
    # Rows that are only counted have negative numbers.
    if (.row_names_info(table) > 0 && is.character(attr(table, "row.names"))) {
      table <- cbind(var_names = rownames(table), table, stringsAsFactors = FALSE)
    }
    rownames(table) <- NULL
    return(table)
  }
  if (!is.list(reference) || is.null(names(reference))) {
    return(NULL)
  }
  # genefu's models hold their centroids under this name.
  if (is.matrix(reference[["centroids"]])) {
    return(as_published(reference[["centroids"]]))
  }
  if (!all(vapply(reference, is.atomic, logical(1)))) {
    return(NULL)
  }
  genes <- unlist(lapply(reference, as.character), use.names = FALSE)
  data.frame(gene = genes, subtype = rep(names(reference), lengths(reference)))
}

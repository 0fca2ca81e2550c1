# The user's object on its way to Python, and the one path that writes the changes back into it.

as_input <- function(x) {
  if (has_modalities(x)) {
    return(as_carrier(x))
  }
  if (is.data.frame(x)) {
    if (length(text <- names(x)[!vapply(x, is.numeric, NA)])) {
      stop(
        "The column '", text[1], "' of x is not numeric. Give one column a sample, with the ",
        "genes as row names.",
        call. = FALSE
      )
    }
    x <- as.matrix(x)
  }
  if (is.matrix(x) || inherits(x, c("Matrix", "DelayedMatrix"))) {
    if (anyNA(colnames(x))) stop("Some column names of x are NA. Name every sample.", call. = FALSE)
    x <- SummarizedExperiment::SummarizedExperiment(list(X = x))
  }
  experiment <- shared()$as_experiment(x)
  if (is.null(experiment)) {
    stop(
      "x must be a matrix of genes by samples, a SummarizedExperiment, an ExpressionSet, a ",
      "DGEList or an EList, not a ", class(x)[1], ".",
      call. = FALSE
    )
  }
  # Names let a stored samples-by-samples matrix follow the samples when they are reordered.
  if (is.null(colnames(experiment))) {
    colnames(experiment) <- sprintf("sample_%d", seq_len(ncol(experiment)))
  }
  experiment
}

# Run a tool or a preprocessing step, and return the object with its changes.
modify <- function(name, x, arguments) {
  call <- with_labels(as_input(x), arguments)
  if (startsWith(name, "tl.")) warn_of_counts(name, call$x, arguments)
  changed <- apply_changes(call$x, call_python(name, call$x, call$arguments))
  if (has_modalities(x)) from_carrier(x, changed) else changed
}

apply_changes <- function(x, changes) {
  if (!is.null(changes$pairs)) x <- as_pairs(x, changes$pairs)
  if (!is.null(changes$samples$kept)) x <- x[, as.vector(changes$samples$kept)]
  if (!is.null(changes$genes$kept)) x <- x[as.vector(changes$genes$kept), ]
  if (!is.null(changes$genes$names)) rownames(x) <- changes$genes$names
  for (name in names(changes$assays)) {
    values <- shared()$as_matrix(changes$assays[[name]])
    dimnames(values) <- dimnames(x)
    SummarizedExperiment::assay(x, assay_position(x, name)) <- values
  }
  SummarizedExperiment::colData(x) <-
    with_columns(SummarizedExperiment::colData(x), changes$samples, "colData")
  SummarizedExperiment::rowData(x) <-
    with_columns(SummarizedExperiment::rowData(x, use.names = FALSE), changes$genes, "rowData")
  for (key in names(Filter(has_tree, changes$metadata))) {
    # Naming the clusters leaves the tree's shape as it was.
    parts <- changes$trees[[key]]
    if (is.null(parts)) parts <- attr(S4Vectors::metadata(x)[[key]]$tree, "hclust")
    if (length(parts)) changes$metadata[[key]]$tree <- as_tree(changes$metadata[[key]]$tree, parts)
  }
  S4Vectors::metadata(x)[names(changes$metadata)] <- changes$metadata
  x
}

assay_position <- function(x, name) {
  position <- match(name, assay_names(x))
  if (is.na(position)) name else position
}

with_columns <- function(table, change, where) {
  fresh <- names(change$columns)
  if (length(taken <- setdiff(intersect(fresh, names(table)), change$stale))) {
    stop(
      where, "(x) has a column '", taken[1], "' that this tool did not write. Choose another ",
      "key_added, or remove that column first.",
      call. = FALSE
    )
  }
  for (name in union(change$stale, fresh)) table[[name]] <- change$columns[[name]]
  table
}

# One column a pair, annotated as its samples are, and without what described single samples.
as_pairs <- function(x, pairs) {
  samples <- SummarizedExperiment::colData(x)[as.vector(pairs$like), pairs$columns, drop = FALSE]
  rownames(samples) <- pairs$names
  paired <- SummarizedExperiment::SummarizedExperiment(
    rowData = SummarizedExperiment::rowData(x, use.names = FALSE),
    colData = samples,
    metadata = Filter(Negate(is_result), S4Vectors::metadata(x))
  )
  if (methods::is(x, "RangedSummarizedExperiment")) {
    SummarizedExperiment::rowRanges(paired) <- SummarizedExperiment::rowRanges(x)
  }
  rownames(paired) <- rownames(x)
  paired
}

# A table or a vector that names its samples is joined by name. Any other is taken by position.

in_sample_order <- function(x, given, argument) {
  samples <- colnames(x)
  is_table <- length(dim(given)) == 2
  if (!is_table && !is.atomic(given)) {
    return(given)
  }
  labels <- if (is_table) rownames(given) else names(given)
  if (is_table && !is.na(key <- column_of_names(given, samples))) {
    labels <- as.character(given[[key]])
    given <- given[-key]
  }
  if (identical(labels, samples) || !may_name(labels, samples, is_table)) {
    return(given)
  }
  request <- list(name = "rows", samples = samples, labels = labels, argument = argument)
  rows <- as.vector(ask_python(request, is_talkative = TRUE))
  if (is_table && !inherits(given, "Surv")) given[rows, , drop = FALSE] else given[rows]
}

column_of_names <- function(table, samples) {
  if (is.matrix(table) || ncol(table) < 2) {
    return(NA)
  }
  has_names <- function(cells) {
    (is.character(cells) || is.factor(cells)) && mean(samples %in% cells) > 0.5
  }
  which(vapply(as.list(table), has_names, NA))[1]
}

may_name <- function(labels, samples, is_table) {
  if (is.null(labels) || identical(samples, sprintf("sample_%d", seq_along(samples)))) {
    return(any(labels %in% samples))
  }
  # R numbers the rows of a table, and they keep those numbers when they are sorted or subset.
  if (all(grepl("^[0-9]+$", labels))) {
    return(setequal(labels, sub("^X", "", samples)) && !setequal(labels, seq_along(labels)))
  }
  # Other names are those of columns, or come from looking values up.
  is_one_each <- length(labels) == length(samples) && !anyDuplicated(labels)
  is_table || is_one_each || any(labels %in% samples)
}

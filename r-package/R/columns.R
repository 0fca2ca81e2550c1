# Python takes what describes the samples by the names of columns. Vectors are put into columns.

with_labels <- function(x, arguments) {
  one <- c("groupby", "pair_by", "classes", "clusters", "subject", "highlight")
  several <- c("covariates", "tracks", "color", "survival", "survival_covariates")
  for (argument in intersect(names(arguments), c(one, several))) {
    given <- arguments[[argument]]
    if (is.null(given)) next
    given <- in_sample_order(x, given, argument)
    items <- if (argument %in% one) list(given) else as_items(x, given, argument)
    columns <- list()
    for (k in seq_along(items)) {
      column <- items[[k]]
      if (length(column) > 1) {
        name <- c(setdiff(names(items)[k], ""), argument)[1]
        column <- column_for(x, items[[k]], argument, name)
        x[[column]] <- items[[k]]
      }
      columns <- c(columns, if (is.factor(column)) as.character(column) else column)
    }
    # No covariates are not NULL, which stands for those of an earlier result.
    arguments[[argument]] <- if (length(columns)) unlist(columns) else character()
  }
  list(x = x, arguments = arguments)
}

# A list of names of columns, and of vectors with a value for each sample.
as_items <- function(x, given, argument) {
  samples <- SummarizedExperiment::colData(x)
  if (argument == "survival") {
    if (is_string(given) && inherits(samples[[given]], "Surv")) given <- samples[[given]]
    if (inherits(given, "Surv")) {
      return(time_and_event(given))
    }
    if (is.list(given) && length(given) == 2 && is.null(names(given))) {
      names(given) <- c("time", "event")
    }
  }
  if (inherits(given, "formula")) {
    return(as.list(formula_columns(given, argument)))
  }
  if (is.matrix(given)) given <- as.data.frame(given)
  if (inherits(given, c("data.frame", "DataFrame"))) {
    return(as.list(given))
  }
  if (inherits(given, "list")) {
    return(lapply(given, in_sample_order, x = x, argument = argument))
  }
  is_known <- function() all(given %in% c(names(samples), rownames(x))) && !anyDuplicated(given)
  are_names <- is.character(given) && (length(given) != ncol(x) || is_known())
  if (are_names) as.list(given) else list(given)
}

time_and_event <- function(outcome) {
  if (!identical(attr(outcome, "type"), "right")) {
    stop("survival must be right-censored, as Surv(time, event) is.", call. = FALSE)
  }
  list(time = unclass(outcome)[, "time"], event = unclass(outcome)[, "status"] == 1)
}

formula_columns <- function(formula, argument) {
  columns <- all.vars(formula)
  if (length(formula) != 2 || !all(all.names(formula) %in% c("~", "+", columns))) {
    stop(
      argument, " as a formula can only add columns of colData(x), as in ~ batch + sex. Put an ",
      "interaction or a transformation into a column of its own.",
      call. = FALSE
    )
  }
  columns
}

# Reusing a column that has these labels lets a test see that they are a clustering of the data.
column_for <- function(x, labels, argument, name) {
  if (length(labels) != ncol(x)) {
    stop(
      argument, " must name a column of colData(x), or have a label for each of the ", ncol(x),
      " samples, not ", length(labels), ". The samples are the columns of x.",
      call. = FALSE
    )
  }
  columns <- as.list(SummarizedExperiment::colData(x))
  same <- names(columns)[vapply(columns, identical, NA, labels)]
  c(intersect(name, same), same, rev(make.unique(c(names(columns), name))))[1]
}

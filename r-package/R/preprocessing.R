# One wrapper for each step of hdlss_bio.pp, and for the annotation of genes.

annotate_genes <- function(x, var) {
  if (is.atomic(var) && !is.null(names(var))) {
    var <- data.frame(identifier = names(var), symbol = as.character(var))
  }
  modify("io.annotate_genes", x, list(var = var))
}

pp_prepare <- function(x, ...) {
  if (has_modalities(x)) prepare_each(x, list(...)) else prepare("pp.prepare", x, list(...))
}

pp_combine <- function(x, ...) {
  if (!is.list(x) || is.object(x) || is.null(names(x)) || anyDuplicated(names(x))) {
    stop("x must be a list of studies with distinct names, as in list(nki = a, vdx = b).",
      call. = FALSE
    )
  }
  if (any(vapply(x, has_modalities, NA))) stop("Give one modality of each study.", call. = FALSE)
  arguments <- list(...)
  request <- list(
    name = "pp.combine",
    studies = lapply(x, function(study) modality_parts(as_input(study))),
    arguments = Map(as_argument, arguments, names(arguments))
  )
  combined <- shared()$put_together(ask_python(request, is_talkative = TRUE))
  SummarizedExperiment::assayNames(combined) <- "prepared"
  combined
}

pp_normalize_counts <- function(x, ...) {
  prepare("pp.normalize_counts", x, list(...), prefer = "counts")
}

pp_log <- function(x, ...) {
  modify("pp.log", x, list(...))
}

pp_clip <- function(x, lower = NULL, upper = NULL, ...) {
  modify("pp.clip", x, list(lower = lower, upper = upper, ...))
}

pp_filter_missing <- function(x, max_fraction = 0, ...) {
  modify("pp.filter_missing", x, list(max_fraction = max_fraction, ...))
}

pp_filter_range <- function(x, ...) {
  modify("pp.filter_range", x, list(...))
}

pp_select_variable <- function(x, n_genes, ...) {
  modify("pp.select_variable", x, list(n_genes = n_genes, ...))
}

pp_median_duplicates <- function(x, by = NULL, ...) {
  modify("pp.median_duplicates", x, list(by = by, ...))
}

pp_standardize <- function(x, axis = "genes", ...) {
  modify("pp.standardize", x, list(axis = axis, ...))
}

pp_impute <- function(x, method = "mean", ...) {
  modify("pp.impute", x, list(method = method, ...))
}

pp_paired_difference <- function(x, pair_by, groupby, case, control, ...) {
  arguments <- list(pair_by = pair_by, groupby = groupby, case = case, control = control, ...)
  modify("pp.paired_difference", x, arguments)
}

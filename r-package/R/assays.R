# Which assay a call reads, and where prepared values go.

# Python knows an unnamed assay by the name that take_apart gave it.
assay_names <- function(x) {
  assays <- as.list(SummarizedExperiment::assays(x, withDimnames = FALSE))
  names(shared()$with_names(assays, "assay"))
}

is_prepared <- function(x) {
  is_recipe(S4Vectors::metadata(x)[["prepare"]]) && "prepared" %in% assay_names(x)
}

main_assay <- function(x, names = assay_names(x)) {
  intersect(c(if (is_prepared(x)) "prepared", "logcounts", names), names)[1]
}

# Prepared values get an assay of their own, so that "counts" still holds counts.
prepare <- function(name, x, arguments, prefer = NULL) {
  x <- as_input(x)
  names <- assay_names(x)
  # Python prepares in place, so with its recipe the main assay is not raw.
  is_raw <- !is_recipe(S4Vectors::metadata(x)[["prepare"]])
  # The one assay of a plain matrix.
  if (is_raw && (identical(names, "X") || identical(names, "assay_1"))) {
    if (identical(arguments[["layer"]], names)) arguments$layer <- NULL
    names <- "raw"
  }
  if (length(names)) SummarizedExperiment::assayNames(x) <- names
  if (!is_prepared(x)) {
    if ("prepared" %in% names) {
      stop(
        "x has an assay 'prepared' that hdlssbio did not write, and the result would replace it. ",
        "Rename it with assayNames(x) first.",
        call. = FALSE
      )
    }
    if (is.null(arguments[["layer"]])) arguments$layer <- if (any(prefer %in% names)) prefer
  }
  main <- main_assay(x)
  source <- if (is_string(arguments[["layer"]])) arguments[["layer"]] else main
  if (length(names) > 1) message("Reading the assay '", source, "'.")
  changes <- call_python(name, x, arguments, into = "prepared")
  if (length(merged <- setdiff(names(changes$assays), c("prepared", "was_missing")))) {
    message("Merged genes have their median in ", toString(sQuote(merged, FALSE)), " too.")
  }
  x <- apply_changes(x, changes)
  if (is_raw || source != main) S4Vectors::metadata(x)$prepare$assay <- source
  message("The tools will use the assay 'prepared'.")
  with_prepared_first(x)
}

# So that assay(x) gives the new values, as after every other step. DESeq2 wants its counts first.
with_prepared_first <- function(x) {
  if (inherits(x, "DESeqDataSet")) {
    return(x)
  }
  assays <- SummarizedExperiment::assays(x, withDimnames = FALSE)
  assays <- assays[order(names(assays) != "prepared")]
  SummarizedExperiment::assays(x, withDimnames = FALSE) <- assays
  x
}

# These tools take raw values, or do not compare the samples' values.
takes_counts <- c("tl.assign", "tl.associations", "tl.cut_tree", "tl.rename_clusters")

warn_of_counts <- function(name, x, arguments) {
  is_chosen <- length(arguments[["layer"]]) || length(arguments[["use_rep"]])
  if (is_chosen || name %in% takes_counts || was_logged(x)) {
    return(invisible())
  }
  names <- assay_names(x)
  normalized <- "norm|log|vst|vsd|rld|voom|[ct]pm|[fr]pkm"
  others <- grep(normalized, sub("un[._]?norm", "", names, ignore.case = TRUE), ignore.case = TRUE)
  main <- main_assay(x)
  is_counts <- grepl("count|^raw$|^unstranded$", main, ignore.case = TRUE)
  if (is_counts && length(others) && !main %in% names[others]) {
    warning(
      "Using the assay '", main, "', because it is the first, though x also has ",
      toString(sQuote(names[others], FALSE)), ". Run pp_prepare first, or name an assay of ",
      "normalized and logged values as layer.",
      call. = FALSE
    )
  }
}

# pp_log leaves an assay its name.
was_logged <- function(x) {
  history <- S4Vectors::metadata(x)[["preprocessing"]]
  is_history(history) && any(history$step == "log" & !grepl("layer=", history$params))
}

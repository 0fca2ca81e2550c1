# The one path that sends Python an object and arguments, and passes on what it says.

# These decide things for the user, and say what.
talkative <- c(
  "io.annotate_genes", "tl.markers", "tl.pathways",
  "pp.prepare", "pp.normalize_counts", "tl.discover", "tl.associations", "tl.signature", "tl.assign"
)

# Call hdlss_bio's function `name`, such as "tl.mdp", on a SummarizedExperiment. New values of
# the main assay come back as the assay `into`, if that is given.
call_python <- function(name, x, arguments, file = "", into = NULL) {
  if (length(arguments) && (is.null(names(arguments)) || !all(nzchar(names(arguments))))) {
    stop("Options must be named, as in alpha = 0.01.", call. = FALSE)
  }
  modalities <- lapply(S4Vectors::metadata(x)[[".modalities"]], modality_parts)
  S4Vectors::metadata(x)[[".modalities"]] <- NULL
  if (length(arguments[["weights"]])) arguments$weights <- as.list(arguments$weights)
  S4Vectors::metadata(x) <- lapply(S4Vectors::metadata(x), for_python)
  parts <- shared()$take_apart(x)
  if (!length(parts$assays)) stop("x has no assay of numbers.", call. = FALSE)
  assay <- main_assay(x, names(parts$assays))
  request <- list(
    name = name, parts = parts, assay = assay, into = into,
    arguments = Map(as_argument, arguments, names(arguments)), file = file
  )
  if (length(modalities)) request$modalities <- modalities
  adjusts <- length(arguments[["covariates"]]) > 0
  ask_python(request, is_talkative = name %in% talkative || adjusts)
}

ask_python <- function(request, is_talkative) {
  reply <- unserialize(reticulate::py_to_r(host()$run(shared()$as_bytes(request))))
  if (is_talkative) {
    for (text in reply$messages) message(text)
  }
  for (text in reply$warnings) warning(text, call. = FALSE)
  if (!is.null(reply$error)) stop(reply$error, call. = FALSE)
  reply$value
}

as_argument <- function(value, name) {
  sent <- shared()$plain(value)
  if (is.null(sent) && !is.null(value)) {
    stop(name, " must be a number, text or a list, not a ", class(value)[1], ".", call. = FALSE)
  }
  sent
}

# Of the user's own metadata Python needs the names, so as not to write over them, and any colours.
for_python <- function(entry) {
  if (is_result(entry)) {
    at <- startsWith(names(entry), "pairwise")
    entry[at] <- lapply(entry[at], function(values) list(names = rownames(values), values = values))
    entry
  } else if (is.character(entry) || is_preparation(entry)) {
    entry
  } else {
    NA
  }
}

is_result <- function(entry) {
  is.list(entry) && is.list(entry[["params"]]) && !is.null(entry[["params"]][["format_version"]])
}

is_preparation <- function(entry) {
  is_history(entry) || is_recipe(entry) || all(c("samples", "genes", "measured") %in% names(entry))
}

is_history <- function(entry) identical(names(entry), c("step", "params", "summary"))

is_recipe <- function(entry) is.list(entry) && is.list(entry[["recipe"]])

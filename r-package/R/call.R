# The one path that sends Python an object and arguments, and passes on what it says.

# These decide things for the user, and say what.
talkative <- c(
  "pp.prepare", "pp.normalize_counts", "tl.discover", "tl.associations", "tl.signature", "tl.assign"
)

# Call hdlss_bio's function `name`, such as "tl.mdp", on a SummarizedExperiment. New values of
# the main assay come back as the assay `into`, if that is given.
call_python <- function(name, x, arguments, file = "", into = NULL) {
  if (length(arguments) && (is.null(names(arguments)) || !all(nzchar(names(arguments))))) {
    stop("Options must be named, as in alpha = 0.01.", call. = FALSE)
  }
  S4Vectors::metadata(x) <- lapply(S4Vectors::metadata(x), for_python)
  parts <- shared()$take_apart(x)
  if (!length(parts$assays)) stop("x has no assay of numbers.", call. = FALSE)
  assay <- main_assay(x, names(parts$assays))
  request <- list(
    name = name, parts = parts, assay = assay, into = into,
    arguments = Map(as_argument, arguments, names(arguments)), file = file
  )
  reply <- unserialize(reticulate::py_to_r(host()$run(shared()$as_bytes(request))))
  if (name %in% talkative || length(arguments[["covariates"]])) {
    for (text in reply$messages) message(in_r_terms(text))
  }
  for (text in reply$warnings) warning(in_r_terms(text), call. = FALSE)
  if (!is.null(reply$error)) stop(in_r_terms(reply$error), call. = FALSE)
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
  } else if (is.character(entry) || is_history(entry) || is_recipe(entry)) {
    entry
  } else {
    NA
  }
}

is_result <- function(entry) {
  is.list(entry) && is.list(entry[["params"]]) && !is.null(entry[["params"]][["format_version"]])
}

is_history <- function(entry) identical(names(entry), c("step", "params", "summary"))

is_recipe <- function(entry) is.list(entry) && is.list(entry[["recipe"]])

in_r_terms <- function(text) {
  terms <- c(
    "hb\\.(tl|pp|pl|report)\\." = "\\1_",
    "adata\\.var_names\\.isin\\(names\\)" = "rownames(x) %in% names",
    "adata\\.var_names_make_unique\\(\\)" = "rownames(x) <- make.unique(rownames(x))",
    "adata = adata\\.T\\b" = "t() of the matrix",
    "adata\\.obs\\['marked'\\] = " = "x$marked <- ",
    "adata\\.(obsm?|varm?|uns|obsp|layers)\\[('[^']*')\\]" = "adata.\\1[[\\2]]",
    "adata\\.obs_names\\b" = "colnames(x)",
    "adata\\.var_names\\b" = "rownames(x)",
    "adata\\.obsm?\\b" = "colData(x)",
    "adata\\.varm?\\b" = "rowData(x)",
    "adata\\.(uns|obsp)\\b" = "metadata(x)",
    "adata\\.layers\\b" = "assays(x)",
    "(_\\w+)\\(adata\\b" = "\\1(x",
    "the column of obs\\b" = "the column of colData",
    "(new data's|the) var\\b" = "\\1 rowData",
    "Give a list with a name for each, or a dictionary such as \\{'0': 'Basal'\\}" =
      "Give a name for each, or a named vector such as c('0' = 'Basal')",
    "if its rows are not the samples" = "if its columns are not the samples",
    "(?:read the file again, or )?(start from the raw values) with layer='raw'" =
      "\\1, by giving their assay as layer",
    "(\\w=|as in )\\(([^()]*, [^()]*)\\)" = "\\1c(\\2)",
    "(\\w=)\\[([^][]*)\\]" = "\\1c(\\2)",
    "\\bTrue(,| or| and) False\\b" = "TRUE\\1 FALSE",
    "(=|FALSE or )None\\b" = "\\1NULL",
    "=(True|False)\\b" = "=\\U\\1"
  )
  for (pattern in names(terms)) text <- gsub(pattern, terms[[pattern]], text, perl = TRUE)
  text
}

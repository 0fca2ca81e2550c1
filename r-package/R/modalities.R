# Several modalities: a MultiAssayExperiment, or a named list of matrices or experiments.

has_modalities <- function(x) {
  inherits(x, "MultiAssayExperiment") || (identical(class(x), "list") && length(x) > 0)
}

as_multi_assay <- function(x) {
  if (!requireNamespace("MultiAssayExperiment", quietly = TRUE)) {
    stop("Several modalities need Bioconductor's package MultiAssayExperiment.", call. = FALSE)
  }
  if (inherits(x, "MultiAssayExperiment")) {
    return(x)
  }
  if (is.null(names(x)) || !all(nzchar(names(x))) || anyDuplicated(names(x))) {
    stop("Give each modality a name of its own, as in list(rna = a, protein = b).", call. = FALSE)
  }
  for (name in names(x)) {
    samples <- colnames(x[[name]])
    if (is.null(samples) || anyDuplicated(samples)) {
      stop(
        "Samples are matched by name, so each column of '", name, "' needs a name of its own.",
        call. = FALSE
      )
    }
  }
  MultiAssayExperiment::MultiAssayExperiment(lapply(x, as_input))
}

# The samples and the results as an experiment without genes, which carries the modalities along.
as_carrier <- function(x) {
  x <- as_multi_assay(x)
  map <- MultiAssayExperiment::sampleMap(x)
  samples <- MultiAssayExperiment::colData(x)
  carrier <- SummarizedExperiment::SummarizedExperiment(
    list(X = matrix(0, 0, nrow(samples))),
    colData = samples, metadata = as.list(S4Vectors::metadata(x))
  )
  S4Vectors::metadata(carrier)$.modalities <- lapply(stats::setNames(nm = names(x)), function(name) {
    one <- as_input(x[[name]])
    own <- map[map$assay == name, ]
    colnames(one) <- own$primary[match(colnames(one), own$colname)]
    one
  })
  carrier
}

modality_parts <- function(x) {
  S4Vectors::metadata(x) <- lapply(S4Vectors::metadata(x), for_python)
  parts <- shared()$take_apart(x)
  list(parts = parts, assay = main_assay(x, names(parts$assays)))
}

from_carrier <- function(x, carrier) {
  x <- as_multi_assay(x)
  S4Vectors::metadata(carrier)$.modalities <- NULL
  MultiAssayExperiment::colData(x) <- SummarizedExperiment::colData(carrier)
  S4Vectors::metadata(x) <- S4Vectors::metadata(carrier)
  x
}

prepare_each <- function(x, arguments) {
  x <- as_multi_assay(x)
  own <- arguments$per_modality
  arguments$per_modality <- NULL
  if (length(unknown <- setdiff(names(own), names(x)))) {
    stop("per_modality names '", unknown[1], "', which is no modality of x.", call. = FALSE)
  }
  for (name in names(x)) {
    message("Modality '", name, "':")
    options <- arguments
    options[names(own[[name]])] <- own[[name]]
    x[[name]] <- tryCatch(prepare("pp.prepare", x[[name]], options), error = function(error) {
      stop("Modality '", name, "': ", conditionMessage(error), call. = FALSE)
    })
  }
  x
}

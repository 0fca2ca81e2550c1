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
    refuse_replicates(own$primary, name)
    colnames(one) <- own$primary[match(colnames(one), own$colname)]
    one
  })
  carrier
}

refuse_replicates <- function(patients, name) {
  if (anyDuplicated(patients)) {
    stop(
      "The sampleMap gives these patients several columns of '", name, "': ",
      toString(sQuote(unique(patients[duplicated(patients)]), FALSE), width = 200), ". ",
      "replicated(x) lists them. Keep one for each patient, such as the tumour, with x[['", name,
      "']] <- x[['", name, "']][, keep]. Average technical replicates with mergeReplicates(x).",
      call. = FALSE
    )
  }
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
    x[[name]] <- tryCatch(
      prepare("pp.prepare", measured_samples(as_input(x[[name]]), options), options),
      error = function(error) stop("Modality '", name, "': ", conditionMessage(error), call. = FALSE)
    )
  }
  x
}

# A sample without a value in any feature that preparation keeps lacks this modality.
measured_samples <- function(x, options) {
  assay <- if (is_string(options[["layer"]])) options[["layer"]] else main_assay(x)
  at <- match(assay, assay_names(x))
  if (is.na(at) || !anyNA(SummarizedExperiment::assay(x, at))) {
    return(x)
  }
  present <- !is.na(as.matrix(SummarizedExperiment::assay(x, at)))
  max_missing <- if (is.numeric(options[["max_missing"]])) options[["max_missing"]] else 0.25
  missing <- rowMeans(!present[, colSums(present) > 0, drop = FALSE])
  measured <- colSums(present[which(missing <= max_missing + 1e-12), , drop = FALSE]) > 0
  if (all(measured) || !any(measured)) {
    return(x)
  }
  message(
    "These samples have no usable values, and so lack it: ",
    toString(sQuote(colnames(x)[!measured], FALSE)), "."
  )
  x[, measured]
}

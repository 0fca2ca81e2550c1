# Bioconductor's containers to and from the plain lists that _experiments.py reads and writes.
# hb.r and the R package hdlssbio both load this file, so the two ends always match.

as_bytes <- function(x) serialize(x, NULL, xdr = FALSE, version = 2)

as_experiment <- function(x) {
  if (isS4(x) && methods::is(x, "ExpressionSet")) x <- from_expression_set(x)
  if (inherits(x, "DGEList")) x <- from_list(list(counts = x[["counts"]]), x[["samples"]], x)
  if (inherits(x, c("EList", "EListRaw"))) x <- from_list(list(E = x[["E"]]), x[["targets"]], x)
  if (isS4(x) && methods::is(x, "SummarizedExperiment")) x
}

# Bioconductor's own coercion would rename a column such as "t(4;11)".
from_expression_set <- function(x) {
  annotation <- function(annotated) {
    table <- S4Vectors::DataFrame(Biobase::pData(annotated), check.names = FALSE)
    S4Vectors::mcols(table) <- S4Vectors::DataFrame(Biobase::varMetadata(annotated))
    table
  }
  SummarizedExperiment::SummarizedExperiment(
    as.list(Biobase::assayData(x))[union("exprs", Biobase::assayDataElementNames(x))],
    rowData = annotation(Biobase::featureData(x)),
    colData = annotation(Biobase::phenoData(x)),
    metadata = list(
      experimentData = Biobase::experimentData(x),
      annotation = Biobase::annotation(x),
      protocolData = Biobase::protocolData(x)
    )
  )
}

# edgeR and limma match their tables to the matrix by position, whatever the tables' row names.
from_list <- function(assays, samples, x) {
  values <- assays[[1]]
  annotation <- function(table, side) {
    columns <- if (!is.null(table)) as.list(as.data.frame(table, optional = is.list(table)))
    result <- S4Vectors::make_zero_col_DFrame(dim(values)[side])
    for (name in names(columns)) result[[name]] <- columns[[name]]
    BiocGenerics::`rownames<-`(result, value = dimnames(values)[[side]])
  }
  SummarizedExperiment::SummarizedExperiment(
    assays,
    rowData = annotation(x[["genes"]], 1),
    colData = annotation(samples, 2)
  )
}

# The part of a value that Python can read. NULL stands for whatever it cannot.
plain <- function(x) {
  if (isS4(x)) {
    return(plain_s4(x))
  }
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (inherits(x, "integer64")) x <- as.character(x)
  if (is.data.frame(x)) {
    rows <- if (.row_names_info(x) > 0) row.names(x) else .set_row_names(nrow(x))
    return(plain_table(Filter(is_column, lapply(x, plain)), rows))
  }
  if (is.list(x)) {
    return(lapply(unclass(x), plain))
  }
  if (typeof(x) %in% c("logical", "integer", "double", "character")) {
    kept <- c("dim", "levels", if (inherits(x, c("factor", "Date", "POSIXct"))) "class")
    attributes(x) <- attributes(x)[intersect(names(attributes(x)), kept)]
    x
  }
}

plain_s4 <- function(x) {
  if (methods::is(x, "sparseMatrix")) {
    for (kind in c("dMatrix", "generalMatrix", "CsparseMatrix")) x <- methods::as(x, kind)
    structure(list(i = x@i, p = x@p, Dim = x@Dim, x = x@x), class = "sparse_slots")
  } else if (methods::is(x, "DataFrame")) {
    plain(plain_table(as.list(x), .set_row_names(x@nrows)))
  } else if (methods::is(x, "Rle")) {
    plain(S4Vectors::decode(x))
  } else if (methods::is(x, "Matrix") || methods::is(x, "Array")) {
    plain(if (length(dim(x)) == 2) as.matrix(x) else as.array(x))
  }
}

plain_table <- function(columns, rows) structure(columns, class = "data.frame", row.names = rows)

is_column <- function(x) !is.null(x) && is.atomic(x) && length(dim(x)) < 2

is_numbers <- function(x) {
  inherits(x, "sparse_slots") || (is.matrix(x) && (is.numeric(x) || is.logical(x)))
}

# Give every element a name of its own, as the keys of an AnnData need.
with_names <- function(x, prefix) {
  given <- if (is.null(names(x))) character(length(x)) else names(x)
  blank <- is.na(given) | given == ""
  given[blank] <- paste0(prefix, "_", which(blank))
  names(x) <- make.unique(given)
  x
}

annotation_apart <- function(table, names, count, prefix, more = list()) {
  columns <- lapply(with_names(c(as.list(table), more), "column"), plain)
  simple <- vapply(columns, is_column, NA)
  wide <- vapply(columns, function(x) is_numbers(x) || is.data.frame(x), NA)
  if (is.null(names)) names <- sprintf("%s_%d", prefix, seq_len(count))
  list(
    table = plain_table(columns[simple], paste(names)),
    matrices = columns[wide],
    left_out = names(columns)[!simple & !wide]
  )
}

take_apart <- function(x) {
  assays <- as.list(SummarizedExperiment::assays(x, withDimnames = FALSE))
  assays <- lapply(with_names(assays, "assay"), function(values) {
    plain(if (is.data.frame(values)) as.matrix(values) else values)
  })
  usable <- vapply(assays, is_numbers, NA)
  embeddings <- if (methods::is(x, "SingleCellExperiment")) {
    as.list(SingleCellExperiment::reducedDims(x))
  }
  size <- dim(x)
  names <- dimnames(x)
  genes <- annotation_apart(
    SummarizedExperiment::rowData(x, use.names = FALSE), names[[1]], size[1], "gene"
  )
  samples <- annotation_apart(
    SummarizedExperiment::colData(x), names[[2]], size[2], "sample", embeddings
  )
  metadata <- lapply(with_names(S4Vectors::metadata(x), "metadata"), plain)
  list(
    assays = assays[usable], samples = samples, genes = genes,
    metadata = Filter(length, metadata),
    left_out = c(names(assays)[!usable], samples$left_out, genes$left_out)
  )
}

as_matrix <- function(x) {
  if (!inherits(x, "sparse_slots")) {
    return(x)
  }
  Matrix::sparseMatrix(i = x$i, p = x$p, x = x$x, dims = x$Dim, index1 = FALSE)
}

annotation_together <- function(part) {
  table <- S4Vectors::make_zero_col_DFrame(length(part$names))
  for (name in names(part$columns)) table[[name]] <- as_matrix(part$columns[[name]])
  BiocGenerics::`rownames<-`(table, value = part$names)
}

put_together <- function(parts) {
  SummarizedExperiment::SummarizedExperiment(
    lapply(parts$assays, as_matrix),
    rowData = annotation_together(parts$genes),
    colData = annotation_together(parts$samples),
    metadata = parts$metadata
  )
}

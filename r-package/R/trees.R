# Stored trees as R's hclust.

new_hclust <- function(parts) {
  parts$height <- as.vector(parts$height)
  structure(parts, class = "hclust")
}

has_tree <- function(entry) is_result(entry) && "split_order" %in% names(entry[["tree"]])

as_tree <- function(table, parts) {
  structure(table, hclust = new_hclust(parts), class = c("hdlss_tree", "data.frame"))
}

as.hclust.hdlss_tree <- function(x, ...) {
  if (is.null(attr(x, "hclust"))) {
    stop("This is only part of a tree. Convert the whole table.", call. = FALSE)
  }
  attr(x, "hclust")
}

as.hclust.SummarizedExperiment <- function(x, key = NULL, ...) {
  if (is.null(key)) {
    key <- names(Filter(has_tree, S4Vectors::metadata(x)))
    if (length(key) != 1) {
      stop(
        "metadata(x) has ", length(key), " trees. ",
        if (length(key)) paste("Give one as key:", toString(key)) else "Run tl_discover first",
        ".",
        call. = FALSE
      )
    }
  }
  new_hclust(call_python("hclust", as_input(x), list(key = key)))
}

tl_to_linkage <- function(x, key) call_python("tl.to_linkage", as_input(x), list(key = key))

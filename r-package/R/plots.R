# The report, and one wrapper for each plot of hdlss_bio.pl.

report_write <- function(x, path, ...) {
  call_python("report.write", as_input(x), list(path = as_path(path, "path"), ...))
  invisible(path)
}

draw <- function(name, x, arguments, file) {
  call <- with_labels(as_input(x), arguments)
  if (!is.null(file)) {
    call_python(name, call$x, call$arguments, as_path(file, "file"))
    return(invisible(file))
  }
  if (is_vector_device()) {
    shapes <- python_shapes(name, call)
    show_shapes(shapes)
    return(invisible())
  }
  picture <- tempfile(fileext = ".png")
  on.exit(unlink(picture))
  call_python(name, call$x, call$arguments, picture)
  show_image(png::readPNG(picture, native = TRUE))
  invisible()
}

# A whole page is drawn with grid, so that grid can add to it or grab it. grid knows no panels.
is_whole_page <- function() {
  all(graphics::par("mfrow") == 1) && isTRUE(all.equal(graphics::par("fig"), c(0, 1, 0, 1)))
}

show_image <- function(image) {
  if (is_whole_page()) {
    grid::grid.newpage()
    return(grid::grid.raster(image))
  }
  margins <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(margins))
  graphics::plot.new()
  graphics::plot.window(c(0, ncol(image)), c(0, nrow(image)), xaxs = "i", yaxs = "i", asp = 1)
  graphics::rasterImage(image, 0, 0, ncol(image), nrow(image))
}

as_path <- function(path, argument) {
  if (!is_string(path)) stop(argument, " must be the name of one file.", call. = FALSE)
  path.expand(path)
}

pl_tree <- function(x, key = "discover", ..., file = NULL) {
  draw("pl.tree", x, list(key = key, ...), file)
}

pl_levels <- function(x, key = "discover", ..., file = NULL) {
  draw("pl.levels", x, list(key = key, ...), file)
}

pl_gap <- function(x, key = "discover", pair = NULL, ..., file = NULL) {
  draw("pl.gap", x, list(key = key, pair = pair, ...), file)
}

pl_splits <- function(x, key = "discover", ..., file = NULL) {
  draw("pl.splits", x, list(key = key, ...), file)
}

pl_programs <- function(x, key = "programs", ..., file = NULL) {
  draw("pl.programs", x, list(key = key, ...), file)
}

pl_heatmap <- function(x, groupby = "discover", ..., file = NULL) {
  draw("pl.heatmap", x, list(groupby = groupby, ...), file)
}

pl_pathways <- function(x, key = "pathways", ..., file = NULL) {
  draw("pl.pathways", x, list(key = key, ...), file)
}

pl_survival <- function(x, key = "associations", ..., file = NULL) {
  draw("pl.survival", x, list(key = key, ...), file)
}

pl_hazards <- function(x, key = "associations", ..., file = NULL) {
  draw("pl.hazards", x, list(key = key, ...), file)
}

pl_modalities <- function(x, key = "discover", ..., file = NULL) {
  draw("pl.modalities", x, list(key = key, ...), file)
}

pl_pca <- function(x, color = NULL, ..., file = NULL) {
  draw("pl.pca", x, list(color = color, ...), file)
}

pl_confusion <- function(x, classes, clusters = "discover", ..., file = NULL) {
  draw("pl.confusion", x, list(classes = classes, clusters = clusters, ...), file)
}

pl_consensus <- function(x, key = "stability", ..., file = NULL) {
  draw("pl.consensus", x, list(key = key, ...), file)
}

pl_depth <- function(x, key = "spatial_depth", ..., file = NULL) {
  draw("pl.depth", x, list(key = key, ...), file)
}

pl_eigenvectors <- function(x, key = "mdp", ..., file = NULL) {
  draw("pl.eigenvectors", x, list(key = key, ...), file)
}

pl_xi <- function(x, key = "distance_vector", ..., file = NULL) {
  draw("pl.xi", x, list(key = key, ...), file)
}

pl_null <- function(x, key = "rotation_test", ..., file = NULL) {
  draw("pl.null", x, list(key = key, ...), file)
}

pl_sigclust <- function(x, key = "sigclust", ..., file = NULL) {
  draw("pl.sigclust", x, list(key = key, ...), file)
}

pl_projection <- function(x, key = "diproperm", ..., file = NULL) {
  draw("pl.projection", x, list(key = key, ...), file)
}

pl_ppclust <- function(x, key = "ppclust", ..., file = NULL) {
  draw("pl.ppclust", x, list(key = key, ...), file)
}

pl_ppclust_sweep <- function(x, key = "ppclust", ..., file = NULL) {
  draw("pl.ppclust_sweep", x, list(key = key, ...), file)
}

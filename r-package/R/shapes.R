# A plot as vectors: matplotlib lists its outlines and images, and grid draws them.

# PostScript is left out, since it has no transparent colours.
is_vector_device <- function() {
  if (grDevices::dev.cur() == 1) grDevices::dev.new()
  names(grDevices::dev.cur()) %in% c("pdf", "cairo_pdf", "svg", "devSVG")
}

python_shapes <- function(name, call) {
  host()
  # Importing this module adds the format to matplotlib.
  reticulate::import("hdlss_bio.r._shapes", convert = FALSE)
  file <- tempfile(fileext = ".rshapes")
  on.exit(unlink(file))
  call_python(name, call$x, call$arguments, file)
  unserialize(readBin(file, "raw", file.size(file)))
}

# Fill the page or the next panel, as far as the figure's proportions allow.
show_shapes <- function(shapes) {
  region <- next_region()
  room <- c(diff(region$x), diff(region$y)) * grDevices::dev.size("in")
  inches_per_point <- min(room / shapes$size)
  size <- grid::unit(inches_per_point * shapes$size, "in")
  frame <- grid::viewport(
    mean(region$x), mean(region$y), size[1], size[2],
    xscale = c(0, shapes$size[1]), yscale = c(0, shapes$size[2])
  )
  # On these devices a line of width 1 is 1/96 inch wide.
  layers <- lapply(shapes$layers, layer_grob, lwd_per_point = 96 * inches_per_point)
  grid::grid.draw(grid::gTree(children = do.call(grid::gList, layers), vp = frame))
}

# Start a page or a panel, and return its edges as shares of the device.
next_region <- function() {
  if (is_whole_page()) {
    grid::grid.newpage()
    return(list(x = 0:1, y = 0:1))
  }
  margins <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(margins))
  graphics::plot.new()
  list(x = graphics::grconvertX(0:1, "nfc", "ndc"), y = graphics::grconvertY(0:1, "nfc", "ndc"))
}

layer_grob <- function(layer, lwd_per_point) {
  box <- layer$clip
  clipped <- grid::viewport(
    box[1], box[2], box[3], box[4], default.units = "native", just = c(0, 0), clip = "on",
    xscale = box[1] + c(0, box[3]), yscale = box[2] + c(0, box[4])
  )
  if (layer$kind == "image") {
    images <- lapply(seq_along(layer$pixels), image_grob, layer = layer)
    return(grid::gTree(children = do.call(grid::gList, images), vp = clipped))
  }
  style <- lapply(layer$style, as.vector)
  style$lwd <- style$lwd * lwd_per_point
  common <- list(
    x = layer$x, y = layer$y, id.lengths = as.vector(layer$piece_lengths),
    default.units = "native", gp = do.call(grid::gpar, style), vp = clipped
  )
  if (layer$kind == "lines") {
    return(do.call(grid::polylineGrob, common))
  }
  do.call(grid::pathGrob, c(common, list(pathId.lengths = as.vector(layer$shape_lengths))))
}

image_grob <- function(number, layer) {
  x <- layer$x[2 * number - 1:0]
  y <- layer$y[2 * number - 1:0]
  grid::rasterGrob(
    grDevices::as.raster(layer$pixels[[number]], max = 255), mean(x), mean(y), diff(x), diff(y),
    default.units = "native", interpolate = FALSE
  )
}

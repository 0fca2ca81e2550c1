# One wrapper for each tool of hdlss_bio.tl.

tl_discover <- function(x, n_clusters = NULL, ...) {
  modify("tl.discover", x, list(n_clusters = n_clusters, ...))
}

tl_subcluster <- function(x, groupby = "discover", ...) {
  modify("tl.subcluster", x, list(groupby = groupby, ...))
}

tl_programs <- function(x, n_programs = NULL, ...) {
  modify("tl.programs", x, list(n_programs = n_programs, ...))
}

tl_mdp <- function(x, n_clusters = NULL, ...) {
  modify("tl.mdp", x, list(n_clusters = n_clusters, ...))
}

tl_distance_vector <- function(x, n_clusters, ...) {
  modify("tl.distance_vector", x, list(n_clusters = n_clusters, ...))
}

tl_kspatial_median <- function(x, n_clusters, ...) {
  modify("tl.kspatial_median", x, list(n_clusters = n_clusters, ...))
}

tl_sparse_kmeans <- function(x, n_clusters, ...) {
  modify("tl.sparse_kmeans", x, list(n_clusters = n_clusters, ...))
}

tl_ppclust <- function(x, ...) {
  modify("tl.ppclust", x, list(...))
}

tl_cut_tree <- function(x, n_clusters, key, ...) {
  modify("tl.cut_tree", x, list(n_clusters = n_clusters, key = key, ...))
}

tl_rotation_test <- function(x, groupby = NULL, ...) {
  modify("tl.rotation_test", x, list(groupby = groupby, ...))
}

tl_sigclust <- function(x, groupby = NULL, ...) {
  modify("tl.sigclust", x, list(groupby = groupby, ...))
}

tl_sigpal <- function(x, groupby, ...) {
  modify("tl.sigpal", x, list(groupby = groupby, ...))
}

tl_diproperm <- function(x, groupby, ...) {
  modify("tl.diproperm", x, list(groupby = groupby, ...))
}

tl_mdp_distance <- function(x, groupby, ...) {
  modify("tl.mdp_distance", x, list(groupby = groupby, ...))
}

tl_stability <- function(x, n_clusters = NULL, ...) {
  modify("tl.stability", x, list(n_clusters = n_clusters, ...))
}

tl_compare <- function(x, n_clusters = NULL, ...) {
  modify("tl.compare", x, list(n_clusters = n_clusters, ...))
}

tl_spatial_depth <- function(x, groupby = NULL, ...) {
  modify("tl.spatial_depth", x, list(groupby = groupby, ...))
}

tl_markers <- function(x, groupby, ...) {
  modify("tl.markers", x, list(groupby = groupby, ...))
}

tl_pathways <- function(x, groupby, gene_sets, ...) {
  if (is_string(gene_sets)) gene_sets <- path.expand(gene_sets)
  if (methods::is(gene_sets, "List") && is.null(dim(gene_sets))) gene_sets <- as.list(gene_sets)
  if (inherits(gene_sets, "list") && anyDuplicated(names(gene_sets))) {
    stop("Two gene sets have one name. Rename one of them.", call. = FALSE)
  }
  modify("tl.pathways", x, list(groupby = groupby, gene_sets = gene_sets, ...))
}

tl_associations <- function(x, groupby, ...) {
  modify("tl.associations", x, list(groupby = groupby, ...))
}

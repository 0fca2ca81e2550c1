\name{clustering}
\alias{tl_discover}
\alias{tl_subcluster}
\alias{tl_mdp}
\alias{tl_distance_vector}
\alias{tl_kspatial_median}
\alias{tl_sparse_kmeans}
\alias{tl_ppclust}
\alias{tl_cut_tree}
\title{Cluster the samples or the genes}
\description{
Start with \code{tl_discover}, which also decides whether there are clusters, and how many.
}
\usage{
tl_discover(x, n_clusters = NULL, \dots)
tl_subcluster(x, groupby = "discover", \dots)
tl_mdp(x, n_clusters = NULL, \dots)
tl_distance_vector(x, n_clusters, \dots)
tl_kspatial_median(x, n_clusters, \dots)
tl_sparse_kmeans(x, n_clusters, \dots)
tl_ppclust(x, \dots)
tl_cut_tree(x, n_clusters, key, \dots)
}
\arguments{
  \item{x}{A matrix of genes by samples, a \code{SummarizedExperiment}, or another input that
    \link{hdlssbio-package} lists.}
  \item{n_clusters}{The number of clusters. With \code{NULL}, the tool decides.}
  \item{groupby}{The column of \code{colData(x)} with the clusters, or a label for each sample.}
  \item{key}{The result to cut, such as \code{"discover"}.}
  \item{\dots}{Named options: those listed for each function, and the shared ones in
    \link{hdlssbio-package}. \code{python_help("tl_discover")} explains each, with its default.}
}
\details{
\describe{
  \item{\code{tl_discover}}{Tests for any structure, picks the best of the partitions into 2, 3,
    \dots clusters, and says whether gaps part its clusters. Options: \code{covariates},
    \code{subject}, \code{exclude_sex}, \code{alpha}, \code{method}, \code{min_size},
    \code{n_sim}.}
  \item{\code{tl_subcluster}}{Looks inside each cluster with its own genes, and goes on while gaps
    part the pieces. Its labels are \code{"0"}, \code{"1.0"}, \code{"1.1"}, \dots, and its \code{tree}
    is a plain data frame. Options: \code{covariates}, \code{subject}, \code{alpha},
    \code{min_size}.}
  \item{\code{tl_mdp}}{Maximal data piling (Ahn, Lee and Yoon 2012). Options: \code{n_components},
    \code{min_size}, \code{criterion}, \code{stop}, \code{alpha}, \code{n_sim},
    \code{exhaustive}.}
  \item{\code{tl_distance_vector}}{Distance vector clustering (Terada 2013). Options:
    \code{matrix}, \code{method}, \code{n_init}.}
  \item{\code{tl_kspatial_median}}{Bisecting around spatial medians, which resists outliers (Ding,
    Dang, Peng and Wilkins 2007). Options: \code{select}, \code{center}, \code{n_init},
    \code{min_size}.}
  \item{\code{tl_sparse_kmeans}}{Sparse k-means (Witten and Tibshirani 2010), with the genes'
    weights in \code{rowData}. Options: \code{l1_bound}, \code{n_perm}, \code{n_init}.}
  \item{\code{tl_ppclust}}{Clusters the genes (von Borries and Wang 2009), so its labels go to
    \code{rowData}. It accepts missing values. Options: \code{alpha}, \code{order}, \code{refine},
    \code{sweep}.}
  \item{\code{tl_cut_tree}}{Cuts a stored tree at fewer clusters, and stores that under a key such
    as \code{"mdp_2"}.}
}
}
\value{
A \code{SummarizedExperiment}. The clusters are a factor in \code{colData}, named after the tool,
with levels \code{"0"}, \code{"1"}, \dots by falling size. The entry of that name in \code{metadata}
holds \code{params} and any \code{tree}: a data frame with one row a node, which
\code{\link[=as.hclust.hdlss_tree]{as.hclust}} converts.

For \code{tl_discover} that entry also holds the \code{verdict} (\code{"none"},
\code{"overlapping"} or \code{"distinct"}), the scores of the \code{levels}, and the tests of the
\code{gaps}. The labels at every level are in \code{x$discover_matrix}, so that
\code{x$discover_matrix[["4"]]} gives four clusters. Other splits with a gap are the columns of
\code{x$discover_splits}, if any, and the rows of the entry's \code{splits}. Other functions take them
by name, as in \code{tl_markers(x, "split_1")}.
}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  x <- matrix(rnorm(200 * 24), 200, 24)
  x[1:50, 1:10] <- x[1:50, 1:10] + 2
  se <- tl_mdp(x, n_clusters = 2)
  print(table(se$mdp))
  S4Vectors::metadata(se)$mdp$tree
}
}

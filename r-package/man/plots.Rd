\name{plots}
\alias{pl_tree}
\alias{pl_levels}
\alias{pl_gap}
\alias{pl_splits}
\alias{pl_programs}
\alias{pl_heatmap}
\alias{pl_pathways}
\alias{pl_survival}
\alias{pl_hazards}
\alias{pl_modalities}
\alias{pl_pca}
\alias{pl_confusion}
\alias{pl_consensus}
\alias{pl_depth}
\alias{pl_eigenvectors}
\alias{pl_xi}
\alias{pl_null}
\alias{pl_sigclust}
\alias{pl_projection}
\alias{pl_ppclust}
\alias{pl_ppclust_sweep}
\title{Plot a result}
\description{
Each plot is laid out by matplotlib, and drawn on R's current device or saved to a file. A PDF or SVG
device gets vectors, with letters as outlines; other devices get an image.
After \code{par(mfrow = )} or \code{layout}, it takes the next panel.
}
\usage{
pl_tree(x, key = "discover", \dots, file = NULL)
pl_levels(x, key = "discover", \dots, file = NULL)
pl_gap(x, key = "discover", pair = NULL, \dots, file = NULL)
pl_splits(x, key = "discover", \dots, file = NULL)
pl_programs(x, key = "programs", \dots, file = NULL)
pl_heatmap(x, groupby = "discover", \dots, file = NULL)
pl_pathways(x, key = "pathways", \dots, file = NULL)
pl_survival(x, key = "associations", \dots, file = NULL)
pl_hazards(x, key = "associations", \dots, file = NULL)
pl_modalities(x, key = "discover", \dots, file = NULL)
pl_pca(x, color = NULL, \dots, file = NULL)
pl_confusion(x, classes, clusters = "discover", \dots, file = NULL)
pl_consensus(x, key = "stability", \dots, file = NULL)
pl_depth(x, key = "spatial_depth", \dots, file = NULL)
pl_eigenvectors(x, key = "mdp", \dots, file = NULL)
pl_xi(x, key = "distance_vector", \dots, file = NULL)
pl_null(x, key = "rotation_test", \dots, file = NULL)
pl_sigclust(x, key = "sigclust", \dots, file = NULL)
pl_projection(x, key = "diproperm", \dots, file = NULL)
pl_ppclust(x, key = "ppclust", \dots, file = NULL)
pl_ppclust_sweep(x, key = "ppclust", \dots, file = NULL)
}
\arguments{
  \item{x}{The object that a tool returned.}
  \item{key}{The name of the result in \code{metadata(x)}.}
  \item{color, groupby, classes, clusters}{Columns of \code{colData(x)}, or a value for each sample.
    \code{color} can also name a gene, or several columns and genes.}
  \item{pair}{The two clusters to show.}
  \item{\dots}{Named options. \code{python_help("pl_tree")} explains those of a plot.}
  \item{file}{A file to write instead of drawing. PDF and SVG files keep their text editable.}
}
\details{
\describe{
  \item{\code{pl_tree}}{The split tree, with its scores and p-values.}
  \item{\code{pl_levels}}{How the samples flow from 2 to 3 to more clusters, and each level's score.
    Options: \code{color}, \code{n_clusters}.}
  \item{\code{pl_gap}}{The samples along the line between two clusters: two peaks, or one.}
  \item{\code{pl_splits}}{The samples across the gap of each other split; with
    \code{key = "subcluster"}, of each cluster that was divided.}
  \item{\code{pl_programs}}{The scores and genes of \code{\link{tl_programs}}, and the columns that
    they follow. Options: \code{n_programs}, \code{color}, \code{columns}, \code{n_genes}.}
  \item{\code{pl_heatmap}}{Marker genes by samples. Options: \code{n_genes}, \code{genes},
    \code{tracks} (columns of \code{colData}, or a list of vectors), \code{gene_symbols}.}
  \item{\code{pl_pathways}}{The leading gene sets of each group. Options: \code{n_sets}, \code{sets}.}
  \item{\code{pl_survival}}{Kaplan-Meier curves, after \code{\link{tl_associations}} with
    \code{survival}.}
  \item{\code{pl_modalities}}{How well each modality of a \code{MultiAssayExperiment} supports each split.}
  \item{\code{pl_hazards}}{A forest plot of that result's hazard ratios. Option: \code{reference}.}
  \item{\code{pl_pca}}{The samples on two principal components. Option: \code{components}.}
  \item{\code{pl_confusion}}{Known classes against clusters.}
  \item{\code{pl_consensus}}{The consensus matrix of \code{tl_stability}. Option: \code{groupby}.}
  \item{\code{pl_depth}}{The depths of \code{tl_spatial_depth}.}
  \item{\code{pl_eigenvectors}}{The sorted eigenvectors behind a split of \code{tl_mdp}. Options:
    \code{node}, \code{n_components}, \code{color}.}
  \item{\code{pl_xi}}{The matrix that \code{tl_distance_vector} clusters. Option: \code{groupby}.}
  \item{\code{pl_null}}{A test's null distribution. Option: \code{pair}.}
  \item{\code{pl_sigclust}}{SigClust's three diagnostics. Option: \code{pair}.}
  \item{\code{pl_projection}}{The samples along the direction between two groups. Option:
    \code{pair}.}
  \item{\code{pl_ppclust}}{Heatmaps of the genes, before and after \code{tl_ppclust}.}
  \item{\code{pl_ppclust_sweep}}{The number of gene groups against \code{alpha}, after
    \code{tl_ppclust(x, sweep = TRUE)}.}
}
}
\value{
\code{file}, invisibly.
}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  x <- matrix(rnorm(200 * 24), 200, 24)
  x[1:50, 1:10] <- x[1:50, 1:10] + 2
  pl_tree(tl_mdp(x, 2), "mdp")
}
}

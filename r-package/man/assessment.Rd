\name{assessment}
\alias{tl_stability}
\alias{tl_compare}
\alias{tl_spatial_depth}
\alias{tl_markers}
\alias{tl_pathways}
\title{Look closer at a clustering}
\description{
Stability, agreement between methods, outlying samples, marker genes and pathways.
}
\usage{
tl_stability(x, n_clusters = NULL, \dots)
tl_compare(x, n_clusters = NULL, \dots)
tl_spatial_depth(x, groupby = NULL, \dots)
tl_markers(x, groupby, \dots)
tl_pathways(x, groupby, gene_sets, \dots)
}
\arguments{
  \item{x}{A matrix of genes by samples, a \code{SummarizedExperiment}, or another input that
    \link{hdlssbio-package} lists.}
  \item{n_clusters}{The number of clusters; for \code{tl_stability}, one or several.}
  \item{groupby}{The name of a column of \code{colData(x)}, or a label for each sample.
    \code{NA} means unlabelled.}
  \item{gene_sets}{A GMT file, a named list of genes, or a data frame with a row for each gene of each
    set, such as that of \pkg{msigdbr}.}
  \item{\dots}{Named options: those listed for each function, and the shared ones in
    \link{hdlssbio-package}. \code{python_help("tl_stability")} explains each, with its default.}
}
\details{
\describe{
  \item{\code{tl_stability}}{Clusters many subsamples. The consensus matrix is \code{pairwise} in
    the result, and each sample's confidence is in \code{colData}. Options: \code{groupby} (a
    stored clustering to assess), \code{method}, \code{options}, \code{n_resamples},
    \code{fraction}.}
  \item{\code{tl_compare}}{Runs several methods, and tabulates their agreement. Options:
    \code{methods}, \code{groupby} (known classes), \code{options} (such as \code{list(mdp =
    list(min_size = 3))}).}
  \item{\code{tl_spatial_depth}}{How central each sample is, overall or in its group.}
  \item{\code{tl_markers}}{Ranks the genes that set each group apart, with p-values where they are
    valid. Options: \code{reference}, \code{n_genes}, \code{rankby_abs}, \code{subject}.}
  \item{\code{tl_pathways}}{The same for gene sets. \code{x$pathways} holds each sample's scores, with
    a column for each row of \code{metadata(x)$pathways$sets}. Options: \code{reference},
    \code{min_genes}, \code{subject}.}
}
}
\value{
A \code{SummarizedExperiment}, with values for the samples in \code{colData}, and tables in the entry
of \code{metadata} that is named after the tool.
}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  x <- matrix(rnorm(200 * 24), 200, 24)
  x[1:50, 1:10] <- x[1:50, 1:10] + 2
  se <- tl_compare(x, n_clusters = 2, methods = c("mdp", "kmeans"))
  S4Vectors::metadata(se)$compare$table
}
}

\name{assignment}
\alias{tl_rename_clusters}
\alias{tl_signature}
\alias{tl_assign}
\title{Name subtypes, and assign new samples to them}
\description{
Give the clusters names, learn a small classifier of them, and label other samples with it.
}
\usage{
tl_rename_clusters(x, key, names, \dots)
tl_signature(x, groupby, \dots)
tl_assign(x, reference, \dots)
}
\arguments{
  \item{x}{A matrix of genes by samples, a \code{SummarizedExperiment}, or another input that
    \link{hdlssbio-package} lists. \code{tl_assign} also takes one sample, as a vector named by gene.}
  \item{key}{The column of \code{colData(x)} with the labels, such as \code{"discover"}.}
  \item{names}{New names for some clusters, as in \code{c("0" = "Basal")}; or one for each level of
    the factor, in order.}
  \item{groupby}{The name of a column of \code{colData(x)}, or a label for each sample.}
  \item{reference}{What \code{tl_signature} returned, or only its \code{metadata(x)$signature}; an
    \code{.rds} file of either; or an \code{.h5ad} file from \code{save}, Python or the command.
    Or published subtypes: a matrix or data frame of centroids (genes by subtypes), a data frame
    with the columns \code{gene} and \code{subtype}, a named list of marker genes, or a text, Excel
    or R file of one of these.}
  \item{\dots}{Named options: those listed for each function, and the shared ones in
    \link{hdlssbio-package}. \code{python_help("tl_assign")} explains each, with its default.}
}
\details{
\describe{
  \item{\code{tl_rename_clusters}}{Renames the labels in every result that was made from them.
    Changing the factor's levels yourself does not.}
  \item{\code{tl_signature}}{Keeps each group's mean in the genes that best tell the groups apart,
    and no sample's values. Options: \code{n_genes}, \code{save} (an \code{.h5ad} file).}
  \item{\code{tl_assign}}{Labels raw or prepared samples, from any platform, and says how it read
    them. For a cohort it tests whether each group's genes agree, whether the group stands out, and
    whether there is a gap. Options: \code{key}, \code{match_by} (a column of
    \code{rowData}), \code{platform}, \code{alpha}, \code{n_sim}.}
}
}
\value{
A \code{SummarizedExperiment}. \code{tl_signature} adds \code{metadata(x)$signature}.
\code{tl_assign} adds the columns \code{assign} (\code{NA} for a sample that is foreign, or whose
values cannot carry a label), \code{assign_confidence} and \code{assign_nearest}; each group's
probability in \code{assign_matrix}; and \code{metadata(x)$assign$table}, with one row and a verdict
for each group. \code{report_write(x, "report.html", key = "assign")} makes a page of it.
}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  x <- matrix(rnorm(200 * 24), 200, 24, dimnames = list(paste0("g", 1:200), NULL))
  x[1:50, 1:10] <- x[1:50, 1:10] + 2
  reference <- tl_mdp(x[, -1], 2) |>
    tl_rename_clusters("mdp", c("low", "high")) |>
    tl_signature("mdp")
  tl_assign(x[, 1], reference)$assign
}
}

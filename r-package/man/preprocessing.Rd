\name{preprocessing}
\alias{pp_log}
\alias{pp_clip}
\alias{pp_filter_missing}
\alias{pp_filter_range}
\alias{pp_select_variable}
\alias{pp_median_duplicates}
\alias{pp_standardize}
\alias{pp_impute}
\alias{pp_paired_difference}
\title{Single steps of preparation}
\description{
Each step changes the main assay, or the one named by \code{layer}. \code{NA} is a missing value.
For raw values, \code{\link{pp_prepare}} chooses the steps.
}
\usage{
pp_log(x, \dots)
pp_clip(x, lower = NULL, upper = NULL, \dots)
pp_filter_missing(x, max_fraction = 0, \dots)
pp_filter_range(x, \dots)
pp_select_variable(x, n_genes, \dots)
pp_median_duplicates(x, by = NULL, \dots)
pp_standardize(x, axis = "genes", \dots)
pp_impute(x, method = "mean", \dots)
pp_paired_difference(x, pair_by, groupby, case, control, \dots)
}
\arguments{
  \item{x}{A matrix of genes by samples, a \code{SummarizedExperiment}, or another input that
    \link{hdlssbio-package} lists.}
  \item{lower, upper}{The floor and the ceiling.}
  \item{max_fraction}{The largest share of missing values that a gene may have.}
  \item{n_genes}{The number of genes to keep.}
  \item{by}{A column of \code{rowData(x)} with the names; by default, the row names.}
  \item{axis}{\code{"genes"} or \code{"samples"}.}
  \item{method}{How to fill in, such as \code{"mean"} or \code{"knn"}.}
  \item{pair_by, groupby}{Each sample's pair and its group: columns of \code{colData(x)}, or vectors.}
  \item{case, control}{The two values of \code{groupby}.}
  \item{\dots}{Named options: those listed for each function, and the shared ones in
    \link{hdlssbio-package}. \code{python_help("pp_impute")} explains each, with its default.}
}
\details{
\describe{
  \item{\code{pp_log}}{Takes logarithms. Options: \code{base}, \code{offset}, \code{nonpositive}.}
  \item{\code{pp_clip}}{Raises values to \code{lower}, and lowers them to \code{upper}.}
  \item{\code{pp_filter_missing}}{Removes the genes with too many missing values.}
  \item{\code{pp_filter_range}}{Keeps the genes whose extremes are far apart. Options:
    \code{fold}, \code{difference}.}
  \item{\code{pp_select_variable}}{Keeps the genes of largest variance. Option: \code{subset}.}
  \item{\code{pp_median_duplicates}}{Replaces the genes that share a name by their median, in
    every assay.}
  \item{\code{pp_standardize}}{Scales to mean 0 and variance 1.}
  \item{\code{pp_impute}}{Fills in missing values. Option: \code{n_neighbors}.}
  \item{\code{pp_paired_difference}}{Case minus control, with one column a pair. Only that assay
    is kept, and the columns of \code{colData} that agree within every pair.}
}
}
\value{
A \code{SummarizedExperiment} with the new values in place of the old, and a row for the step in
\code{metadata(x)$preprocessing}.
}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  x <- matrix(rnorm(200 * 24), 200, 24)
  x[1:50, 1:10] <- x[1:50, 1:10] + 2
  x[1, 1] <- NA
  se <- x |> pp_filter_missing() |> pp_select_variable(50)
  S4Vectors::metadata(se)$preprocessing
}
}

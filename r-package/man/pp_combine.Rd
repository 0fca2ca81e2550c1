\name{pp_combine}
\alias{pp_combine}
\title{Make one cohort of several studies}
\description{
Keeps the genes that all studies have, and puts the studies on one scale, so that the tools give one
set of labels. It suits studies with similar mixes of subtypes.
}
\usage{
pp_combine(x, \dots)
}
\arguments{
  \item{x}{A named list of two or more studies, each from \code{\link{pp_prepare}}. One that is not
    yet prepared is prepared with the default options.}
  \item{\dots}{\code{match_by}: the column of \code{rowData} by which to match genes. By default
    the row names, unless other identifiers find many more.}
}
\value{
A \code{SummarizedExperiment} with the assay \code{prepared}. \code{colData} has \code{study}, and
the columns of all studies. The tools adjust for the study unasked, and \code{\link{tl_discover}}
says in \code{metadata(x)$discover$studies} which studies hold each subtype.
}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  study <- function(level) {
    x <- matrix(rnorm(200 * 24, level), 200, 24, dimnames = list(paste0("G", 1:200), NULL))
    x[1:50, 1:10] <- x[1:50, 1:10] + 2
    x
  }
  both <- pp_combine(list(a = study(0), b = study(5))) |> tl_discover()
  S4Vectors::metadata(both)$discover$studies
}
}

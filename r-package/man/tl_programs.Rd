\name{tl_programs}
\alias{tl_programs}
\title{Find gene programs}
\description{
Finds the sets of genes that rise and fall together, and scores each sample on them. Those are
reported that are found again in separate halves of the samples.
}
\usage{
tl_programs(x, n_programs = NULL, \dots)
}
\arguments{
  \item{x}{A matrix of genes by samples, a \code{SummarizedExperiment}, or another input that
    \link{hdlssbio-package} lists.}
  \item{n_programs}{The number of programs. By default the data choose it.}
  \item{\dots}{Named options: \code{clusters}, \code{subject}, \code{weights}, and the shared ones in
    \link{hdlssbio-package}. \code{python_help("tl_programs")} explains each, with its default.}
}
\details{
\code{\link{tl_associations}} and \code{\link{tl_pathways}} take \code{"programs"} in the place of
a column of groups. A name such as \code{"program_1"} can be a covariate.
}
\value{
A \code{SummarizedExperiment}. \code{x$programs} holds the scores, \code{rowData(x)$programs} the
loadings, and \code{metadata(x)$programs$table} has one row a program.
}
\seealso{\code{\link{pl_programs}}}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  x <- matrix(rnorm(200 * 24), 200, 24, dimnames = list(paste0("g", 1:200), NULL))
  x[1:50, ] <- x[1:50, ] + rep(rnorm(24), each = 50)
  se <- tl_programs(x)
  S4Vectors::metadata(se)$programs$table[c("program", "reproducibility", "shape")]
}
}

\name{significance}
\alias{tl_rotation_test}
\alias{tl_sigclust}
\alias{tl_sigpal}
\alias{tl_diproperm}
\alias{tl_mdp_distance}
\title{Test whether groups of samples are real}
\description{
\code{tl_rotation_test} and \code{tl_sigclust} are valid for a two-way split that was found in the
same data. The others need labels that were known in advance.
}
\usage{
tl_rotation_test(x, groupby = NULL, \dots)
tl_sigclust(x, groupby = NULL, \dots)
tl_sigpal(x, groupby, \dots)
tl_diproperm(x, groupby, \dots)
tl_mdp_distance(x, groupby, \dots)
}
\arguments{
  \item{x}{A matrix of genes by samples, a \code{SummarizedExperiment}, or another input that
    \link{hdlssbio-package} lists.}
  \item{groupby}{The name of a column of \code{colData(x)}, or a label for each sample.
    \code{NA} means unlabelled.}
  \item{\dots}{Named options: those listed for each function, and the shared ones in
    \link{hdlssbio-package}. \code{python_help("tl_sigpal")} explains each, with its default.}
}
\details{
\describe{
  \item{\code{tl_rotation_test}}{An exact test against one Gaussian. Without \code{groupby} it
    tests the best 2-means split. Option: \code{n_sim}.}
  \item{\code{tl_sigclust}}{SigClust, which simulates from a fitted Gaussian. Options:
    \code{n_sim}, \code{covariance}, \code{noise}, \code{search}.}
  \item{\code{tl_sigpal}}{SigPal, for classes of which only some samples are labelled. Options:
    \code{n_sim}, \code{method}, \code{null}, \code{covariance}, \code{axes}, \code{penalty},
    \code{margin_weight}.}
  \item{\code{tl_diproperm}}{The direction-projection-permutation test. Options: \code{n_perm},
    \code{direction}, \code{statistic}, \code{balanced}.}
  \item{\code{tl_mdp_distance}}{The maximal data piling distance, with its chi-square test.}
}
}
\value{
A \code{SummarizedExperiment}. Its \code{metadata} has an entry named after the tool, whose
\code{table} has one row a pair of groups: \code{group_a}, \code{group_b}, \code{statistic},
\code{z}, \code{pvalue} and \code{pvalue_adj} (Holm). Simulated statistics are in \code{null}.
Directions are a matrix column of \code{rowData}, and projections are in \code{colData}.
}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  x <- matrix(rnorm(200 * 24), 200, 24)
  x[1:50, 1:10] <- x[1:50, 1:10] + 2
  se <- tl_rotation_test(x, groupby = rep(c("a", "b"), c(10, 14)))
  S4Vectors::metadata(se)$rotation_test$table
}
}

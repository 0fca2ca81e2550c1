\name{tl_associations}
\alias{tl_associations}
\title{Test the sample sheet and survival against clusters or programs}
\description{
Tests which columns of \code{colData} follow the clusters, as a batch or the sequencing depth may,
and compares the clusters' survival with the log-rank test and a Cox model.
}
\usage{
tl_associations(x, groupby, \dots)
}
\arguments{
  \item{x}{A matrix of genes by samples, a \code{SummarizedExperiment}, or another input that
    \link{hdlssbio-package} lists.}
  \item{groupby}{The name of a column of \code{colData(x)}, or a label for each sample; or
    \code{"programs"}, for the scores of \code{\link{tl_programs}}.}
  \item{\dots}{Named options: those listed for each function, and the shared ones in
    \link{hdlssbio-package}. \code{python_help("tl_associations")} explains each, with its default.}
}
\details{
Options: \code{survival}, \code{event}, \code{survival_covariates}, \code{subject}, \code{n_perm}.

\code{survival} is two names of columns, \code{c("months", "status")}; a list of two vectors; or a
right-censored \code{Surv} object, or the name of a column that holds one. Where the coding is
ambiguous, as 1 and 2 are outside \code{Surv}, \code{event} gives the value that means the event.
\code{survival_covariates}, such as \code{~ age + stage}, adjusts the hazard ratios.
}
\value{
A \code{SummarizedExperiment}. \code{metadata(x)$associations$table} has one row a column, with its
\code{verdict}, \code{strength} and \code{pvalue_adj}. With \code{survival}, the entry also holds a
summary of each cluster in \code{survival}, the Kaplan-Meier \code{curves}, the ratio of each pair in
\code{hazards}, and the rest of the model in \code{cox}.
}
\seealso{\code{\link{pl_survival}}, \code{\link{pl_hazards}}}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  x <- matrix(rnorm(200 * 24), 200, 24, dimnames = list(paste0("g", 1:200), NULL))
  x[1:50, 1:10] <- x[1:50, 1:10] + 2
  se <- tl_mdp(x, 2)
  se$batch <- rep(c("spring", "autumn"), c(11, 13))
  se <- tl_associations(se, "mdp")
  S4Vectors::metadata(se)$associations$table[c("column", "verdict", "pvalue_adj")]
}
}

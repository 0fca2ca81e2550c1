\name{hdlssbio-package}
\alias{hdlssbio-package}
\alias{hdlssbio}
\docType{package}
\title{Find and test subtypes in data with few samples and many genes}
\description{
The tools of the Python package hdlss-bio, for Bioconductor's containers. Python's
\code{hb.tl.mdp} is \code{tl_mdp} here, and likewise for \code{pp_}, \code{pl_} and
\code{report_}. Set up with \code{\link{install_hdlss_bio}}, and start with
\code{\link{pp_prepare}}, \code{\link{tl_discover}} and \code{vignette("hdlssbio")}.
}
\section{Input and output}{
Genes are rows and samples are columns. A tool takes a matrix (dense, sparse or delayed), a data
frame of numbers, a \code{SummarizedExperiment} (or a subclass), an \code{ExpressionSet}, a
\code{DGEList} or an \code{EList}, and returns a \code{SummarizedExperiment} with its result added.
\code{suppressMessages} silences what it says.

Samples without names get \code{sample_1},
\code{sample_2}, \dots. The result is plain R data: it can be saved with \code{saveRDS}, and later
calls build on it.
}
\section{Shared options}{
\code{\link{python_help}} tells which of these a function takes.
\describe{
  \item{\code{layer}}{The assay to use. By default it is the main one: \code{prepared} after
    \code{\link{pp_prepare}}, or else \code{logcounts}, or else the first.}
  \item{\code{covariates}}{What to adjust for, such as a batch or age: names of columns of
    \code{colData}, a formula such as \code{~ batch + age}, a vector with a value for each sample,
    or a data frame. Vectors are added to \code{colData}. The assays are not changed. Tools that
    follow a clustering use its covariates; \code{character()} turns that off.}
  \item{\code{subject}}{Each sample's patient or donor, where there are several samples of one: the
    name of a column, or a vector.}
  \item{\code{use_rep}}{A matrix column of \code{colData}, or one of \code{reducedDims}, to use
    instead of an assay.}
  \item{\code{mask_var}}{The genes to use: a logical vector, or such a column of \code{rowData}.}
  \item{\code{key_added}}{The name of the result; by default, the tool's.}
  \item{\code{rng}}{The seed, 0 by default. \code{set.seed} has no effect on the tools.}
  \item{\code{n_jobs}}{The number of threads; by default, every core.}
}
}

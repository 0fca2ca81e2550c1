\name{pp_prepare}
\alias{pp_prepare}
\alias{pp_normalize_counts}
\title{Bring raw values to the scale that the tools need}
\description{
\code{pp_prepare} recognizes counts, TPM, intensities, ratios, methylation betas and logged values,
and brings them to a log scale, on one level, without gaps. Its messages say what it took the values
for, and what it did. \code{pp_normalize_counts} is the step for counts alone.
}
\usage{
pp_prepare(x, \dots)
pp_normalize_counts(x, \dots)
}
\arguments{
  \item{x}{A matrix of genes by samples, a \code{SummarizedExperiment}, or another input that
    \link{hdlssbio-package} lists.}
  \item{\dots}{Named options: those listed for each function, and the shared ones in
    \link{hdlssbio-package}. \code{python_help("pp_prepare")} explains each, with its default.}
}
\details{
Options of \code{pp_prepare}: \code{scale} (what the values are, if it is wrong about that),
\code{level}, \code{clip}, \code{min_fold}, \code{min_difference}, \code{max_missing},
\code{impute}, \code{keep_duplicates}, \code{top_genes}, \code{standardize}.

Both set aside rows and columns that are not data, such as totals, spike-ins and gene lengths, and
warn of doubtful ones. Name those in \code{annotation} to set them aside, or in \code{keep}.

Both read the main assay, or the one named by \code{layer}; \code{pp_normalize_counts} prefers one
named \code{counts}. Depths are estimated from the values, so the \code{norm.factors} of a
\code{DGEList} play no part. A second call does not transform the values again. To start again, give
the raw assay as \code{layer}.
}
\value{
A \code{SummarizedExperiment} with the new assay \code{prepared}, which the tools then use. It comes
first, except in a \code{DESeqDataSet}. The other assays keep their names and values; that of a plain
matrix is called \code{raw}. Genes that are hardly seen or mostly missing leave every assay, and
genes that share a name become their median in every assay, unless \code{keep_duplicates = TRUE}.

\code{colData} gains \code{raw total} or \code{raw level}, and \code{share missing}.
\code{metadata} gains the steps in \code{preprocessing}, and the recipe for new samples in
\code{prepare}.
}
\seealso{\link[=pp_log]{preprocessing} for single steps; \code{\link{tl_discover}}.}
\examples{
if (hdlss_bio_available()) {
  set.seed(1)
  counts <- matrix(rpois(500 * 12, rlnorm(500, 4)), 500, 12)
  SummarizedExperiment::assayNames(pp_prepare(counts))
}
}

\name{annotate_genes}
\alias{annotate_genes}
\title{Add gene symbols, joined by identifier}
\description{
Joins annotation to the rows of \code{x}. The column of identifiers is found by its values, and
versions are ignored. Markers, plots and the report then show the symbols.
}
\usage{
annotate_genes(x, var)
}
\arguments{
  \item{x}{A matrix of genes by samples, a \code{SummarizedExperiment}, or another input that
    \link{hdlssbio-package} lists.}
  \item{var}{The path of a table (from BioMart, the maker of an array, or GEO) or of a GTF or GFF3
    file; a data frame; or a vector of symbols, named by identifier.}
}
\value{
A \code{SummarizedExperiment} with the annotation in \code{rowData(x)}, and the symbols in its
column \code{symbol}. The rows keep their names and their order.
}
\examples{
if (hdlss_bio_available()) {
  x <- matrix(1:6, 2, dimnames = list(c("ENSG00000141510.17", "ENSG00000136997.21"), NULL))
  se <- annotate_genes(x, c(ENSG00000136997 = "MYC", ENSG00000141510 = "TP53"))
  SummarizedExperiment::rowData(se)$symbol
}
}

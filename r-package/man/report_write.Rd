\name{report_write}
\alias{report_write}
\title{Write the HTML report}
\description{
Writes the result of \code{\link{tl_discover}} as one HTML file that opens offline.
}
\usage{
report_write(x, path, \dots)
}
\arguments{
  \item{x}{The object that \code{tl_discover} returned.}
  \item{path}{The file to write.}
  \item{\dots}{Named options: \code{key}, \code{title}, \code{figures} and \code{force}. See
    \code{python_help("report_write")}.}
}
\value{
\code{path}, invisibly.
}
\examples{
\dontrun{
report_write(tl_discover(x), "report.html")
}
}

\name{install_hdlss_bio}
\alias{install_hdlss_bio}
\alias{hdlss_bio_available}
\alias{python_help}
\title{Set up the Python side}
\description{
\code{install_hdlss_bio} installs hdlss-bio with pip, into a virtual environment that it makes if
need be. \code{hdlss_bio_available} starts Python and tells whether hdlss-bio loads.
\code{python_help} prints a function's full documentation.
}
\usage{
install_hdlss_bio(source, envname = "r-hdlssbio", python = NULL)
hdlss_bio_available()
python_help(name)
}
\arguments{
  \item{source}{A folder with the project, a wheel, or a git URL.}
  \item{envname}{The name or the path of the virtual environment.}
  \item{python}{The Python, 3.11 or newer, to make a new environment from.}
  \item{name}{A function of this package, such as \code{"tl_discover"}.}
}
\details{
The first of these that applies gives the Python:
\enumerate{
  \item Your own choice, by \env{RETICULATE_PYTHON} or \code{reticulate::use_python}.
  \item The environment \code{"r-hdlssbio"}.
  \item With reticulate 1.41 or newer, an environment that it builds itself, if the variable
    \env{HDLSS_BIO_SOURCE} holds a \code{source} when this package is loaded.
  \item The Python that reticulate finds, such as an active virtual environment.
}
hdlss-bio is not on PyPI, so never ask for it there by name. Python must have been built with a
shared library. reticulate 1.28 cannot start Python 3.12 or newer.
}
\value{
\code{install_hdlss_bio} returns the path of the interpreter, invisibly, and
\code{hdlss_bio_available} \code{TRUE} or \code{FALSE}.
}
\examples{
\dontrun{
install_hdlss_bio("path/to/hdlss-bio")
}
if (hdlss_bio_available()) python_help("tl_cut_tree")
}

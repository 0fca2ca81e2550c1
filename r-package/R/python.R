# Installing, finding and starting Python.

protocol <- 1L
session <- new.env(parent = emptyenv())

install_hdlss_bio <- function(source, envname = "r-hdlssbio", python = NULL) {
  if (missing(source) || !is_string(source)) {
    stop("source must be the folder, the wheel or the git URL of hdlss-bio.", call. = FALSE)
  }
  source <- as_source(source, "source")
  restore <- hide_system_libraries()
  on.exit(restore())
  if (!reticulate::virtualenv_exists(envname)) {
    reticulate::virtualenv_create(envname, python, packages = FALSE)
  }
  python <- reticulate::virtualenv_python(envname)
  if (system2(python, c("-m", "pip", "install", "--upgrade", shQuote(source))) != 0) {
    stop(
      "pip could not install hdlss-bio; see its output above. If ", python, " is older than ",
      "Python 3.11, give another envname, and a newer Python as `python`.",
      call. = FALSE
    )
  }
  invisible(python)
}

# hdlss-bio is not on PyPI, where its bare name could fetch somebody else's package.
as_source <- function(source, argument) {
  if (file.exists(source)) {
    return(normalizePath(source, winslash = "/"))
  }
  if (!grepl("^[a-z+]+://", source)) {
    stop(argument, " '", source, "' is neither an existing path nor a URL.", call. = FALSE)
  }
  if (grepl("^git\\+|\\.(whl|zip|tar\\.gz)$", source)) source else paste0("git+", source)
}

# Another package may start reticulate's managed environment first, so declare the needs early.
.onLoad <- function(libname, pkgname) try(declare_requirements(), silent = TRUE)

# Tell whether reticulate, from version 1.41 on, knows where to get hdlss-bio by itself.
declare_requirements <- function(py_require = asNamespace("reticulate")$py_require) {
  if (is.null(py_require)) {
    return(FALSE)
  }
  if (nzchar(source <- Sys.getenv("HDLSS_BIO_SOURCE"))) {
    py_require(paste0("hdlss-bio@", as_source(source, "HDLSS_BIO_SOURCE")), ">=3.11")
  }
  any(grepl("hdlss.bio", py_require()$packages, ignore.case = TRUE))
}

# The variables that lead reticulate to hdlss-bio. Each ranks below RETICULATE_PYTHON and the user's
# use_python(), which use_virtualenv(required = TRUE) would override.
python_hints <- function() {
  if (reticulate::virtualenv_exists("r-hdlssbio")) {
    python <- reticulate::virtualenv_python("r-hdlssbio")
    # The first outranks a .venv in a current reticulate, and the second Miniconda in 1.28.
    c(VIRTUAL_ENV = dirname(dirname(python)), RETICULATE_PYTHON_FALLBACK = python)
  } else if (!nzchar(Sys.getenv("RETICULATE_USE_MANAGED_VENV"))) {
    # A managed environment without hdlss-bio would be downloaded for nothing.
    c(RETICULATE_USE_MANAGED_VENV = if (declare_requirements()) "yes" else "no")
  }
}

# Set variables, and return the function that sets them back.
set_variables <- function(values) {
  before <- vapply(names(values), Sys.getenv, "", unset = NA_character_)
  for (name in names(values)) do.call(Sys.setenv, as.list(values[name]))
  function() {
    for (name in names(before)) {
      if (is.na(before[name])) Sys.unsetenv(name) else do.call(Sys.setenv, as.list(before[name]))
    }
  }
}

# R puts the system's library folder first, where another Python would find the system's libpython
# before its own. The loader searches that folder anyway.
hide_system_libraries <- function() {
  path <- Sys.getenv("LD_LIBRARY_PATH")
  folders <- strsplit(path, ":", fixed = TRUE)[[1]]
  is_system <- grepl("^(/usr)?/lib(64|/[^/]+-linux-[^/]+)?/?$", folders)
  set_variables(if (any(is_system)) c(LD_LIBRARY_PATH = paste(folders[!is_system], collapse = ":")))
}

hdlss_bio_available <- function() {
  !inherits(try(host(), silent = TRUE), "try-error")
}

python_help <- function(name) {
  if (!is_string(name) || !grepl("^(tl|pp|pl|report)_", name)) {
    stop("name must be that of a function, such as \"tl_discover\".", call. = FALSE)
  }
  module <- sub("_.*", "", name)
  host()
  module <- reticulate::import(paste0("hdlss_bio.", module), convert = FALSE)
  python_function <- reticulate::py_get_attr(module, sub("^[a-z]+_", "", name))
  pydoc <- reticulate::import("pydoc")
  text <- pydoc$render_doc(python_function, "%s", renderer = pydoc$plaintext)
  writeLines(c(
    "This is Python's help. In R, hb.tl.name is tl_name, adata is x, obs is colData(x), var is",
    "rowData(x), uns is metadata(x), layers are assays, and None is NULL.\n",
    sub("\n *Examples\n.*", "", text)
  ))
}

host <- function() {
  if (is.null(session$host)) {
    module <- tryCatch(import_host(), error = function(error) {
      stop(no_python(conditionMessage(error)), call. = FALSE)
    })
    if (!identical(reticulate::py_to_r(module$PROTOCOL), protocol) || is_outdated(module)) {
      stop("hdlssbio and hdlss-bio do not match. Install both from one source.", call. = FALSE)
    }
    # The R code that takes an experiment apart ships with the Python code that reads the parts.
    session$shared <- new.env(parent = baseenv())
    sys.source(reticulate::py_to_r(module$R_SOURCE), session$shared)
    session$host <- module
  }
  session$host
}

is_outdated <- function(module) {
  release <- function(version) numeric_version(sub("^(\\d+\\.\\d+).*", "\\1", version))
  !reticulate::py_has_attr(module, "VERSION") ||
    release(reticulate::py_to_r(module$VERSION)) < release(unname(getNamespaceVersion("hdlssbio")))
}

shared <- function() {
  host()
  session$shared
}

import_host <- function() {
  forget_hints <- set_variables(if (!reticulate::py_available()) python_hints())
  restore <- hide_system_libraries()
  on.exit(forget_hints())
  on.exit(restore(), add = TRUE)
  reticulate::import("hdlss_bio.r._host", convert = FALSE)
}

no_python <- function(reason) {
  paste0(
    "hdlssbio could not load the Python package hdlss-bio: ", trimws(reason), "\n",
    "Install it with install_hdlss_bio(\"path or git URL\"), or set RETICULATE_PYTHON to a ",
    "Python that has it. Then restart R. reticulate 1.28 cannot start Python 3.12 or newer: ",
    "use Python 3.11, or update reticulate."
  )
}

is_string <- function(x) is.character(x) && length(x) == 1 && !is.na(x)

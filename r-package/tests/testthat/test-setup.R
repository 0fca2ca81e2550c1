test_that("the installer refuses a source that is not there", {
  expect_error(install_hdlss_bio(), "source must be")
  expect_error(install_hdlss_bio("hdlss-bio"), "neither an existing path nor a URL")
})

test_that("hdlss-bio is required by its address, and never by its bare name", {
  declared <- function(source) {
    restore <- set_variables(c(HDLSS_BIO_SOURCE = source))
    on.exit(restore())
    required <- "numpy"
    is_known <- declare_requirements(function(packages = NULL, python_version = NULL) {
      list(packages = required <<- c(required, packages))
    })
    expect_identical(is_known, length(required) > 1)
    required[-1]
  }
  expect_identical(declared(""), character())
  expect_identical(declared("https://host.example/a"), "hdlss-bio@git+https://host.example/a")
  expect_identical(declared(tempdir()), paste0("hdlss-bio@", normalizePath(tempdir(), "/")))
  expect_error(declared("hdlss-bio"), "neither an existing path nor a URL")
  expect_false(declare_requirements(NULL))
})

test_that("variables are set back, or unset again", {
  restore <- set_variables(c(HOME = "elsewhere", HDLSS_BIO_UNSET = "1"))
  expect_identical(Sys.getenv("HOME"), "elsewhere")
  restore()
  expect_false(Sys.getenv("HOME") == "elsewhere")
  expect_identical(Sys.getenv("HDLSS_BIO_UNSET", NA), NA_character_)
})

test_that("covariates can be names, vectors, a table or a formula", {
  se <- experiment()
  batch <- rep(c("x", "y"), 15)
  age <- 30 + sqrt(1:30 * 7 %% 11) + sin(1:30)
  assay(se)[, batch == "y"] <- assay(se)[, batch == "y"] + rnorm(120, sd = 6)
  adjusted <- function(x, ...) suppressWarnings(quietly(tl_discover(x, 3, n_sim = 19, ...)))
  taken <- function(x) metadata(x)$discover$adjustment$covariates[c("column", "taken_as")]

  one <- adjusted(se, covariates = batch)
  expect_same_groups(one$discover, se$class)
  expect_identical(one$covariates, batch)
  followed <- function(...) metadata(quietly(tl_markers(one, "discover", ...)))$markers$params
  expect_identical(as.vector(followed()$covariates), "covariates")
  expect_length(followed(covariates = character())$covariates, 0)

  both <- adjusted(se, covariates = data.frame(batch, age))
  expected <- data.frame(column = c("batch", "age"), taken_as = c("categories", "numbers"))
  expect_identical(taken(both), expected)
  for (covariates in list(c("batch", "age"), ~ batch + age, list(batch, "age"))) {
    expect_identical(taken(adjusted(both, covariates = covariates)), expected)
  }
  expect_error(adjusted(both, covariates = ~ batch * age), "can only add columns")
  expect_error(adjusted(both, covariates = 1:3), "each of the 30 samples")
  expect_error(adjusted(both, covariates = "site"), "colData(x)", fixed = TRUE)
})

test_that("the samples of one subject get one label", {
  se <- experiment()
  patient <- rep(1:15, each = 2)
  result <- quietly(tl_discover(se, 3, subject = patient, n_sim = 19))
  expect_identical(metadata(result)$discover$params$subject, "subject")
  expect_identical(result$subject, patient)
  expect_same_groups(result$discover, se$class)
  expect_warning(tl_spatial_depth(se, setNames(se$class, rev(colnames(se)))), "by position")
})

test_that("survival is given in any of R's ways, and agrees with survdiff", {
  se <- experiment()
  need_package("survival")
  se$months <- rexp(30, 1 / as.integer(se$class)^2)
  se$status <- rep(c("Dead", "Dead", "Alive"), 10)
  outcome <- survival::Surv(se$months, se$status == "Dead")
  se$outcome <- outcome
  expected <- survival::survdiff(outcome ~ droplevels(se$class))$chisq
  for (survival in list(c("months", "status"), list(se$months, se$status), outcome, "outcome")) {
    result <- quietly(tl_associations(se, "class", survival = survival, n_perm = 19))
    table <- metadata(result)$associations$table
    expect_equal(table$statistic[table$kind == "survival"], expected)
  }
  late <- survival::Surv(se$months, se$months + 1, se$status == "Dead")
  expect_error(tl_associations(se, "class", survival = late), "right-censored")
})

test_that("dates are tested as dates", {
  se <- experiment()
  se$drawn <- as.Date("2020-03-01") + 1:30
  se <- tl_associations(se, "class")
  table <- metadata(se)$associations$table
  expect_identical(table$kind[table$column == "drawn"], "dates")
  expect_true(table$lines_up[table$column == "drawn"])
  expect_s3_class(se$drawn, "Date")
})

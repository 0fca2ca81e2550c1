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
})

test_that("what names its samples is joined by name, and anything else by position", {
  se <- experiment()
  sheet <- data.frame(time = 30:1 + 0.5, event = rep(c(1, 1, 0), 10), row.names = colnames(se))
  times <- function(survival) {
    quietly(tl_associations(se, "class", survival = survival, n_perm = 1))$time
  }
  shuffled <- sheet[c(2:30, 1), ]
  by_column <- data.frame(id = rownames(shuffled), shuffled, row.names = NULL)
  respelled <- `rownames<-`(shuffled, toupper(rownames(shuffled)))
  vectors <- lapply(shuffled, setNames, rownames(shuffled))
  for (given in list(shuffled, DataFrame(shuffled), by_column, respelled, vectors)) {
    expect_equal(unname(times(given)), sheet$time)
  }
  expect_warning(found <- times(rbind(extra = 1, shuffled)), "left out: 'extra'")
  expect_equal(found, sheet$time)
  # Row numbers are no names, even for samples s1, s2 and so on.
  numbered <- data.frame(sheet, row.names = NULL)[30:1, ]
  expect_equal(times(numbered), numbered$time)
  expect_warning(found <- times(`rownames<-`(shuffled, paste0(letters, 30:1, "z"))), "by position")
  expect_equal(found, shuffled$time)
  named <- rev(setNames(se$class, colnames(se)))
  expect_identical(unname(quietly(tl_spatial_depth(se, named))$groupby), se$class)
})

test_that("a sheet in another order gives the same answer", {
  se <- experiment()
  sheet <- data.frame(batch = as.character(se$class), row.names = colnames(se))
  shuffled <- sheet[sample(30), , drop = FALSE]
  result <- suppressWarnings(quietly(tl_discover(se, covariates = shuffled, n_sim = 19)))
  expect_identical(result$batch, sheet$batch)
  expect_identical(nlevels(result$discover), 1L)
})

test_that("a factor of numbers is a factor", {
  se <- experiment()
  se$pool <- factor(rep(c(2, 7, 13, 4), c(10, 10, 9, 1)))
  expect_error(tl_discover(se, covariates = ~pool), "'4' has only one sample")
})

test_that("hazard ratios are those of coxph", {
  se <- experiment()
  need_package("survival")
  se$class <- droplevels(se$class)
  se$age <- runif(30, 40, 80)
  se$outcome <- survival::Surv(rexp(30, as.integer(se$class)), rep(1, 30))
  expected <- exp(coef(survival::coxph(se$outcome ~ se$class + se$age)))
  se <- quietly(tl_associations(se, "class", survival = "outcome", survival_covariates = ~age))
  result <- metadata(se)$associations
  found <- c(result$hazards$hazard_ratio[1:2], result$cox$covariates$hazard_ratio)
  expect_equal(found, unname(expected), tolerance = 1e-6)
  expect_gt(sd(picture(pl_hazards, saved_and_read(se))), 0.01)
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

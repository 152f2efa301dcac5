visits <- trial()

test_that("a PanelSurv has spef's fields, whatever the order of the rows", {
  response <- PanelSurv(c("b", "a", "b", "a"), c(4, 2, 1, 4), c(3, 0, 1, 2))
  expect_true(is.PanelSurv(response))
  expect_false(is.PanelSurv(visits))
  expect_identical(response$psDF, data.frame(ID = c("a", "a", "b", "b"), time = c(2, 4, 1, 4), count = c(0, 2, 1, 3)))
  expect_identical(response[["timeGrid"]], c(1, 2, 4))
  expect_identical(response$panelMatrix, rbind(c(NA, 0, 2), c(1, NA, 3)))
  expect_identical(PanelSurv(c(1, 1), 1:2, c(2, 5), cumulative = TRUE)$psDF$count, c(2, 3))
  expect_output(print(response), "4 rows for 2 subjects")
})

test_that("panelMatrix takes no room until it is asked for", {
  many <- simulatePanel("wang2013-1", n = 2000, seed = 1, digits = -1)
  response <- with(many, PanelSurv(id, time, count))
  expect_lt(object.size(response), object.size(many))
  expect_output(str(response), "panelMatrix.*built when read")
  expect_identical(summary(response), summary(many[c("id", "time", "count")]))
})

test_that("arguments, methods and control entries match by position and in part", {
  expected <- panelReg(counts, visits, method = "HWZ", se = "Bootstrap", control = list(R = 5, seed = 1, maxIter = 90))
  expect_same_fit(panelReg(counts, visits, "HW", "Boot", list(R = 5, seed = 1, max = 90)), expected, tolerance = 0)
  expect_same_fit(panelReg(f = counts, d = visits, m = "HWZ", s = "B", c = list(R = 5, seed = 1)), expected,
                  tolerance = 0)
  expect_identical(panelReg(counts, visits, se = "I", control = list(R = 3))$seMethod, "Impute")
  expect_null(panelReg(counts, visits, se = "NULL")$betaSE)
  expect_null(panelReg(counts, visits, se = NULL)$betaSE)
  expect_identical(panelReg(counts, visits)$seMethod, "Adjusted")
  expect_null(panelReg(counts, visits, spef_methods, spef_variances)$betaSE)
  expect_data_error(panelReg(counts, visits, "EE.SW"), "'EE.SWa'")
})

test_that("each of spef's control entries reaches the solver", {
  default <- panelReg(counts, visits)
  loose <- list(betaInit = c(0.3, -0.2), interval = c(-5, 5), maxIter = 150, absTol = 1e-2, relTol = 1e-2, a = 0.1,
                adjust = "W", unitWeight = TRUE)
  expect_same_fit(panelReg(counts, visits, control = loose), default)
  expect_typed_warning(panelReg(counts, visits, control = list(R = 30)), "'R' does not apply")
  expect_warning(panelReg(counts, visits, control = list(interval = c(4, 5))), "interval")
  expect_warning(stopped <- panelReg(counts, visits, control = list(maxIter = 1)), "converge")
  expect_identical(stopped$convergence, 1L)
  expect_output(print(stopped), "did NOT converge")
  differs <- function(method, control) max(abs(coef(fit_of(method, control = control)) - coef(fit_of(method))))
  expect_gt(differs("AEEX", list(a = 5)), 1e-6)
  expect_gt(differs("HWZ", list(unitWeight = FALSE)), 1e-6)
  expect_data_error(fit_of("AEEX", control = list(a = 0)), "positive")
  expect_data_error(fit_of("HWZ", control = list(adjust = "Q")), "adjust")
})

test_that("a fit has spef's fields", {
  fit <- panelReg(counts, visits, se = "Bootstrap", control = list(R = 40, seed = 1))
  grid <- sort(unique(visits$time))
  expect_s3_class(fit, "panelReg")
  expect_identical(fit[c("convergence", "method", "R")], list(convergence = 0L, method = "AEE", R = 40L))
  expect_identical(fit$call[[1L]], quote(panelReg))
  expect_gt(fit$iter, 0L)
  expect_equal(fit$timeGrid, grid)
  expect_s3_class(fit$baseline, "stepfun")
  expect_equal(cumsum(fit$lambda), fit$baseline(grid))
  expect_equal(fit$betaVar, cov(fit$betaSEmat))
  expect_equal(fit$betaSE, sqrt(diag(fit$betaVar)))
  expect_identical(dim(fit$baselineMat), c(40L, length(grid)))
  expect_equal(fit$baselineSE, apply(fit$baselineMat, 2L, sd))
  beyond_percentiles <- c(-1, 1) * (fit$baselineQT - apply(fit$baselineMat, 2L, quantile, c(0.025, 0.975)))
  expect_gt(min(beyond_percentiles, na.rm = TRUE), -1e-9)
  expect_lt(mean(is.na(fit$baselineQT)), 0.5)
})

test_that("fields that are built on demand can be reached in every usual way", {
  fit <- panelReg(counts, visits)
  expect_identical(fit[["lambda"]], fit$lambda)
  expect_identical(fit[[match("lambda", names(fit))]], fit$lambda)
  expect_identical(fit$lamb, fit$lambda)
  expect_identical(fit["lambda"], list(lambda = fit$lambda))
  expect_identical(with(fit, baseline(timeGrid)), fit$baseline(fit$timeGrid))
  expect_identical(lengths(as.list(fit))[["baselineSE"]], length(fit$timeGrid))
  expect_output(str(fit, max.level = 1L), "lambda")
})

test_that("replicate baselines stay bounded on a large grid", {
  fit <- panelReg(counts, simulatePanel("wang2013-1", 300, seed = 1, digits = -1), se = "Bootstrap",
                  control = list(R = 5))
  expect_gt(length(fit$timeGrid), 200L)
  expect_lte(ncol(fit$baselineMat), 200L)
  expect_length(fit$baselineTime, ncol(fit$baselineMat))
  expect_length(fit$baselineSE, length(fit$timeGrid))
})

test_that("past 5,000 times the baseline's errors are given at baselineTime", {
  many <- simulatePanel("wang2013-1", 2000, seed = 1, digits = -1)
  for (fit in list(panelReg(counts, many), panelReg(counts, many, se = "Bootstrap", control = list(R = 5)))) {
    expect_length(fit$baselineTime, 200L)
    expect_equal(fit$baselineSE, baseline_curve(fit, fit$baselineTime)$se)
  }
})

test_that("a spline baseline is a function that can be plotted", {
  baseline <- fit_of("MLs")$baseline
  last <- max(visits$time)
  expect_identical(baseline(c(-1, 0, NA)), c(0, 0, NA))
  expect_identical(baseline(last + 1), baseline(last))
  expect_false(is.unsorted(baseline(seq(0, last, length.out = 20))))
  expect_output(print(baseline), "interior knots")
  withr::local_pdf(NULL)
  expect_silent(plot(baseline))
})

test_that("add = TRUE draws on the current plot", {
  withr::local_pdf(NULL)
  plot(fit_of("AEE"), xlim = c(0, 50), verticals = TRUE)
  region <- par("usr")
  expect_silent(plot(fit_of("MPL"), add = TRUE, lty = 2, main = "", do.points = FALSE))
  expect_silent(plot(fit_of("MLs")$baseline, add = TRUE))
  expect_identical(par("usr"), region)
})

test_that("the printed table has spef's columns, and says which variance it used", {
  expect_output(print(fit_of("AEE", se = "Sandwich")),
                "coef +exp\\(coef\\) +se\\(coef\\) +z +Pr\\(>\\|z\\|\\).*Sandwich")
  expect_output(print(fit_of("AEE")), "Pr\\(>\\|t\\|\\).*Adjusted.*Used 60 subjects")
  expect_output(print(fit_of("AMM")), "NA.*Standard errors: none")
})

test_that("EE.HSWc and EE.HSWm say once that they differ from spef's", {
  said <- session$announced
  withr::defer(session$announced <- said)
  session$announced <- NULL
  for (method in c("EE.HSWc", "EE.HSWm")) {
    expect_message(panelReg(counts, visits, method, control = list(checks = FALSE)), "spef 1.0.9")
    expect_silent(panelReg(counts, visits, method, control = list(checks = FALSE)))
  }
})

# A package with spef's names and S3 registrations, whose methods say that they were reached.
install_namesake <- function(library) {
  source <- file.path(withr::local_tempdir(), "namesake")
  dir.create(file.path(source, "R"), recursive = TRUE)
  methods <- c("coef.panelReg", "vcov.panelReg", "print.panelReg", "plot.panelReg", "plot.PanelSurv", "plot.isplineFun")
  writeLines(c("Package: namesake", "Version: 1.0"), file.path(source, "DESCRIPTION"))
  writeLines(c("import(stats)", "export(PanelSurv)", sprintf("S3method(%s)", sub(".", ", ", methods, fixed = TRUE))),
             file.path(source, "NAMESPACE"))
  writeLines(c(sprintf("%s <- function(...) 'theirs'", methods),
               "PanelSurv <- function(...) structure(list(), class = 'PanelSurv')"),
             file.path(source, "R", "code.R"))
  callr::rcmd("INSTALL", c("--no-test-load", "--no-byte-compile", "-l", library, source), fail_on_status = TRUE)
}

test_that("neither package's objects reach the other's methods, in either load order", {
  skip_on_cran()
  library <- withr::local_tempdir()
  install_namesake(library)
  dispatch <- function(packages, folder, visits) {
    .libPaths(c(folder, .libPaths()))
    for (package in packages) library(package, character.only = TRUE)
    grDevices::pdf(NULL)
    reached <- function(fit, response) {
      results <- list(coef(fit), vcov(fit), print(fit), plot(fit), plot(fit$baseline), plot(response))
      vapply(results, identical, NA, "theirs")
    }
    theirs <- structure(list(baseline = structure(identity, class = c("isplineFun", "function"))), class = "panelReg")
    ours <- panelbridge::panelReg(PanelSurv(id, time, count) ~ x1, visits, "MLs")
    list(ours = reached(ours, with(visits, panelbridge::PanelSurv(id, time, count))),
         theirs = reached(theirs, asNamespace("namesake")$PanelSurv()))
  }
  for (packages in list(c("namesake", "panelbridge"), c("panelbridge", "namesake"))) {
    expect_identical(in_new_process(dispatch, packages, library, visits),
                     list(ours = rep(FALSE, 6L), theirs = rep(TRUE, 6L)))
  }
})

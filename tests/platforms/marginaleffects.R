# Fits in marginaleffects, which Debian 12 lacks. test_sid.py runs this, and any failure ends it with an error.
library(testthat)
library(panelbridge)
options(warn = 2)

visits <- transform(MASS::epil, week = 2 * period, site = factor(letters[subject %% 3 + 1]))
columns_of <- function(table, names = c("estimate", "std.error")) as.data.frame(table)[names]

test_that("the class is listed only once marginaleffects is loaded", {
  expect_null(getOption("marginaleffects_model_classes"))
  loadNamespace("marginaleffects")
  expect_identical(getOption("marginaleffects_model_classes"), "panelbridge_fit")
})

test_that("comparisons and slopes equal those of the Poisson glm", {
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt * (site + log(base)) + offset(lage), visits, se = "Sandwich")
  twin <- glm(y ~ trt * (site + log(base)) + offset(lage) + factor(week), poisson, visits,
              control = list(epsilon = 1e-13))
  robust <- sandwich::vcovCL(twin, cluster = visits$subject, type = "HC0", cadjust = FALSE)
  for (summarise in list(marginaleffects::avg_comparisons, marginaleffects::avg_slopes)) {
    found <- summarise(fit, variables = c("trt", "site", "base"), type = "link")
    expected <- summarise(twin, variables = c("trt", "site", "base"), type = "link", vcov = robust)
    expect_equal(columns_of(found), columns_of(expected), tolerance = 1e-3)
  }
})

test_that("with its degrees of freedom, a comparison or a hypothesis is the fit's own test", {
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt + lbase + strata(site), visits)
  table <- tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  found <- marginaleffects::avg_comparisons(fit, variables = "trt", type = "link", transform = exp, df = table$df[[1L]])
  shown <- c("estimate", "p.value", "conf.low", "conf.high")
  expect_equal(columns_of(found, shown), table[1L, shown], tolerance = 1e-5)
  expect_identical(marginaleffects::avg_comparisons(fit, type = "link")$term, c("lbase", "trt"))
  own <- waldTest(fit, c(1, -1))
  found <- marginaleffects::hypotheses(fit, "trtprogabide - lbase = 0", df = own$parameter[[2L]])
  expect_equal(c(found$p.value), own$p.value, tolerance = 1e-5)
})

test_that("a model with an intercept gives predict's means, and one with a baseline says why it cannot", {
  fit <- suppressWarnings(longReg(PanelLong(id, time, count > 1) ~ x1 + time, simulatePanel("wang2013-1", 80, 1),
                                  method = "IIW", visits = ~x1, family = binomial))
  new <- data.frame(x1 = 0:1, time = 2:3)
  expected <- predict(fit, new, interval = "confidence")
  found <- marginaleffects::predictions(fit, new)
  expect_equal(c(found$estimate, found$std.error), c(expected$estimate, expected$se), tolerance = 1e-4)
  slopes <- marginaleffects::avg_slopes(fit, type = "link")
  expect_equal(slopes$estimate, unname(coef(fit)[c("time", "x1")]), tolerance = 1e-6)
  counts <- panelReg(PanelSurv(subject, week, y) ~ trt, visits)
  expect_error(marginaleffects::avg_comparisons(counts), "marginalMeans")
})

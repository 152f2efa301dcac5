visits <- trial()
newdata <- data.frame(x1 = c(0, 1), x2 = c(0, 0.5))

for (model in all_models) {
  fit <- fit_with_variance(model, visits)

  test_that(paste(model, "has consistent estimates, intervals and tests"), {
    table <- tidy(fit, conf.int = TRUE, conf.level = 0.9)
    quantile <- qt(0.95, summary(fit)$df$coefficients)
    expect_true(fit$converged)
    expect_identical(table$term, c("x1", "x2"))
    expect_equal(table$std.error, unname(sqrt(diag(vcov(fit)))))
    expect_equal(confint(fit, level = 0.9), coef(fit) + outer(fit$betaSE * quantile, c("5 %" = -1, "95 %" = 1)))
    expect_equal(cbind(table$conf.low, table$conf.high), unname(confint(fit, level = 0.9)))
    expect_equal(unname(lmtest::coeftest(fit)[, 4L]), table$p.value)
    expect_equal(lmtest::coefci(fit), confint(fit))
    expect_equal(anova(fit)[[ncol(anova(fit))]], table$p.value)
    expect_equal(unname(coef(summary(fit))[, "coef"]), table$estimate)
    expect_output(print(summary(fit)), paste("Method:", sub("long", "ZTS", model)), fixed = TRUE)
  })

  test_that(paste(model, "describes its data and predicts"), {
    expect_identical(nobs(fit), 60L)
    expect_equal(glance(fit)$n.visits, nrow(visits))
    expect_identical(attr(terms(fit), "term.labels"), c("x1", "x2"))
    expect_identical(model.frame(fit)$x2, visits$x2)
    observed <- switch(model, status = as.numeric(visits$count > 1), long = log1p(visits$count), visits$count)
    expect_equal(fitted(fit) + residuals(fit), observed)
    expect_identical(augment(fit)$.resid, residuals(fit))
    expect_named(residuals(fit, "subject"), as.character(1:60))

    predicted <- predict(fit, newdata, times = c(3, 5), interval = "confidence")
    expect_identical(predicted[c("row", "time")], data.frame(row = c(1L, 1L, 2L, 2L), time = c(3, 5, 3, 5)))
    expect_true(all(predicted$lower < predicted$upper & predicted$se > 0))
    if (!model %in% c("AMM", "long")) {
      expect_equal(predicted$estimate, c(outer(fit$baseline(c(3, 5)), exp(drop(as.matrix(newdata) %*% coef(fit))))))
    }
  })

  test_that(paste(model, "can be plotted"), {
    withr::local_pdf(NULL)
    expect_silent(curve <- plot(fit, main = model))
    expect_equal(max(curve$estimate), fit$baseline(max(curve$time)))
    expect_draws(ggplot2::autoplot(fit))
  })

  if (model != "AMM") {
    test_that(paste(model, "gives the sandwich package its own sandwich"), {
      expect_equal(sandwich::sandwich(fit), vcov(fit_of(model, visits, se = "Sandwich")))
    })
  }
}

test_that("the sandwich package allows for case weights and clusters", {
  fit <- panelReg(counts, visits, se = "Sandwich", weights = 1 + id %% 3)
  expect_equal(sandwich::sandwich(fit), vcov(fit))
  fit <- update(fit, weights = NULL)
  expect_equal(sandwich::vcovCL(fit, cluster = 1:60, cadjust = FALSE), vcov(fit))
})

test_that("likelihood fits have AIC and BIC, and others say that they have none", {
  for (model in c("AEE", "MLs", "GammaFrailty", "status")) {
    fit <- fit_of(model, visits)
    expect_equal(suppressWarnings(c(AIC(fit), BIC(fit))), c(glance(fit)$AIC, glance(fit)$BIC))
  }
  expect_data_error(AIC(fit_of("EE.SWa", visits)), "no likelihood")
  expect_identical(glance(fit_of("EE.SWa", visits))$AIC, NA_real_)
})

test_that("update() changes the formula and the arguments", {
  fit <- panelReg(counts, visits)
  expect_same_fit(update(fit, . ~ . - x2, method = "MPL"), panelReg(PanelSurv(id, time, count) ~ x1, visits, "MPL"))
  expect_identical(deparse(formula(fit)), deparse(counts))
})

test_that("a fit without standard errors says so when they are needed", {
  fit <- panelReg(counts, visits, se = NULL)
  for (needs_variance in list(confint, anova, function(fit) predict(fit, interval = "confidence"))) {
    expect_data_error(needs_variance(fit), "no standard errors")
  }
  expect_warning(expect_null(vcov(fit)), "no standard errors")
  expect_identical(tidy(fit)$std.error, c(NA_real_, NA_real_))
  expect_output(print(summary(fit)), "none")
})

test_that("intervals follow parm and the fit's own level", {
  fit <- panelReg(counts, visits, control = list(level = 0.8))
  expect_identical(confint(fit, "x2"), confint(panelReg(counts, visits), 2L, level = 0.8))
  expect_data_error(confint(fit, "x9"), "x9")
  ratios <- tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_equal(cbind(ratios$conf.low, ratios$conf.high), unname(exp(confint(fit))))
})

test_that("other parameters are reached by component", {
  long <- fit_of("long", visits)
  expect_setequal(tidy(long, component = "all")$component, c("coefficients", "intercept", "visit"))
  expect_identical(rownames(confint(long, component = "visit")), c("x1", "x2"))
  expect_output(print(summary(long)), "Visit model")
  expect_data_error(tidy(long, exponentiate = TRUE), "ratios")
  expect_data_error(coef(fit_of("AEE", visits), "visit"), "component")
  frail <- fit_of("GammaFrailty", visits)
  expect_equal(unname(coef(frail, "frailty")), frail$frailtyVariance)
  expect_named(frail$frailty, as.character(1:60))
})

test_that("knots are given as a number, as positions or by a criterion", {
  status <- PanelSurv(id, time, count > 1) ~ x1
  visits <- trial(200)
  fit <- function(...) quietly(statusReg(status, visits, ...))
  expect_length(knots(fit(order = 2, knots = 2)), 2L)
  expect_equal(knots(fit(order = 2, knots = c(3, 6))), c(3, 6))
  expect_equal(knots(fit(order = 2, control = list(knotPositions = 4))), 4)
  searched <- fit(knots = "BIC")
  expect_setequal(searched$knotSearch$order, 2:4)
  expect_equal(BIC(searched), min(searched$knotSearch$criterion, na.rm = TRUE))
  expect_setequal(fit(order = 2, knots = "BIC")$knotSearch$order, 2)
  chosen <- panelReg(counts, visits, "MLs", control = list(knots = "AIC"))
  expect_equal(glance(chosen)$AIC, min(chosen$knotSearch$criterion, na.rm = TRUE))
})

test_that("augment() adds to the data that the fit was given", {
  fit <- panelReg(counts, visits, subset = id > 5)
  augmented <- augment(fit, visits)
  expect_identical(augmented$site, visits$site[visits$id > 5])
  expect_identical(augmented$.fitted, fitted(fit))
  expect_data_error(augment(fit, visits[-1L, ]), "rows")
})

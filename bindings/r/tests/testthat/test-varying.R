skip_if_not_installed("survival")

infections <- survival::cgd
cuts <- c(120, 240.5)
by_period <- function() {
  pieces <- survival::survSplit(infections, cut = cuts, start = "tstart", end = "tstop", event = "status",
                                episode = "period")
  pieces$treated <- (pieces$treat == "rIFN-g") * outer(pieces$period, 1:3, "==")
  pieces
}
cox <- function(formula, ...) {
  formula <- update(formula, survival::Surv(tstart, tstop, status) ~ .)
  do.call(survival::coxph, list(formula, by_period(), ties = "breslow", cluster = quote(id), ...))
}
constant <- panelReg(Surv(tstart, tstop, status) ~ treat + age, infections, id = id, se = "Sandwich")
fit <- update(constant, varying = ~treat, control = list(cuts = cuts))

test_that("with exact times, effects by period are those of coxph on split rows", {
  peer <- cox(~ treated + age)
  expect_named(coef(fit), c(paste0("treatrIFN-g:", c("(0,120]", "(120,240.5]", "(240.5,Inf)")), "age"))
  expect_equal(unname(coef(fit)), unname(coef(peer)), tolerance = 1e-6)
  expect_equal(unname(vcov(fit)), unname(vcov(peer)), tolerance = 1e-6)
  hazard <- survival::basehaz(peer, centered = FALSE)
  expect_equal(fit$baseline(hazard$time), hazard$hazard, tolerance = 1e-6)
  expect_equal(fit$cuts, cuts)
})

test_that("the test of proportionality is the robust score test from coxph's residuals", {
  wide <- cox(~ treated + age, init = coef(constant)[c(1, 1, 1, 2)], iter.max = 0, x = TRUE)
  influence <- residuals(wide, "score", collapse = by_period()$id) %*% wide$naive.var
  differences <- influence[, 2:3] - influence[, 1L]
  expected <- drop(colSums(differences) %*% solve(crossprod(differences), colSums(differences)))
  check <- checkFit(constant, R = 10, seed = 1, cuts = cuts)
  expect_equal(check$proportionality$statistic[[1L]], expected, tolerance = 1e-6)
  expect_equal(check$effects$estimate[1:3], unname(coef(fit)[1:3]))
})

test_that("terms, nested fits, predictions and saved fits know of the periods", {
  expect_equal(anova(fit)$Df, c(3, 1))
  expect_equal(anova(constant, fit)$Chisq[[2L]], unname(waldTest(fit, rbind(c(1, -1, 0, 0), c(0, 1, -1, 0)))$statistic))
  expect_error(anova(fit, update(fit, control = list(cuts = c(100, 200, 300)))), "not nested")

  treated <- data.frame(treat = "rIFN-g", age = 0)
  expected <- sum(exp(coef(fit)[1:3]) * diff(fit$baseline(c(0, cuts, 300))))
  restored <- unserialize(serialize(fit, NULL))
  expect_equal(predict(restored, treated, times = 300, interval = "confidence")$estimate, expected)
  expect_equal(predict(fit, times = 300)$estimate, fit$baseline(300))
  expect_error(predict(fit, treated, type = "lp"), "no one linear predictor")
})

test_that("a subject's leverage counts once, and not once for each period", {
  skip_if_not_installed("MASS")
  # One patient's hat values in the three periods add up to more than 1.
  seizures <- expect_silent(panelReg(PanelSurv(subject, period, y) ~ trt + lbase, MASS::epil, varying = ~lbase))
  ratios <- seizures$betaSE / update(seizures, se = "Jackknife")$betaSE
  expect_true(all(ratios > 2 / 3 & ratios < 3 / 2))
})

test_that("what cannot vary is refused, and cuts alone get a warning", {
  visits <- simulatePanel("wang2013-1", n = 60, seed = 1)
  plain <- panelReg(PanelSurv(id, time, count) ~ x1 * x2, visits)
  expect_length(coef(update(plain, varying = ~ x2:x1)), 5L)
  expect_error(update(plain, varying = ~x1, method = "HWZ"), "Use method AEE, MLs, GammaFrailty or Rate")
  expect_error(update(plain, varying = ~x3), "'x3', which the formula lacks")
  expect_error(update(plain, varying = "x1"), "one-sided formula")
  expect_error(update(plain, varying = ~x1, se = "Impute"), "Impute does not take")
  expect_warning(update(plain, control = list(cuts = 3)), "'cuts' does not apply")
})

test_that("a check has a table, and a panel, for each test", {
  check <- checkFit(constant, R = 100, seed = 1)
  expect_output(print(check), "Functional form.*age.*Proportionality.*treat.*Coefficients by period.*no test of form")
  expect_equal(as.data.frame(check)[1:2], data.frame(check = c("form", rep("proportionality", 2L)),
                                                     term = c("age", "treat", "age")))
  bare <- checkFit(constant, R = 100, seed = 1, effects = FALSE)
  expect_equal(list(as.data.frame(bare), nrow(bare$effects)), list(as.data.frame(check), 0L))
  skip_if_not_installed("ggplot2")
  panels <- function(...) nrow(ggplot2::ggplot_build(ggplot2::autoplot(check, ...))$layout$layout)
  expect_equal(c(panels(), panels("age"), panels(type = "form")), c(3L, 2L, 1L))
  expect_error(panels("treat", type = "form"), "no such panel")
})

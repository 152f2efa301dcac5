clinic <- simulatePanel("clinic-previous", n = 80, seed = 1)
outcome <- PanelLong(id, time, y, followup = followup) ~ x1 * time
iiw <- function(visits, data = clinic, formula = outcome, ...) {
  longReg(formula, data, method = "IIW", visits = visits, ...)
}

test_that("the four methods give the reference values", {
  folder <- Sys.getenv("PANELBRIDGE_REFERENCE_DATA")
  skip_if(!dir.exists(folder) && !nzchar(Sys.getenv("CI")), "The reference data are not here.")
  read <- function(name) utils::read.csv(file.path(folder, paste0(name, ".csv")))
  reference <- read("reference-extensions")
  parts <- function(fit, ...) do.call(rbind, lapply(c(...), function(part) tidy(fit, component = part)))
  expect_rows <- function(model, found) {
    rows <- reference[reference$model == model, ]
    expect_lt(max(abs(found$estimate - rows$coef)), 1e-5)
    expect_lt(max(abs(found$std.error / rows$se_sandwich - 1)), 0.005)
  }

  bands <- ~ cut(previous(y, first = 0), c(-Inf, 0, 20, 30, Inf))
  curve <- PanelLong(id, time, y, followup = followup) ~ I(time / 100) + I((time / 100)^3) + log(time)
  plain <- iiw(bands, read("phenobarb"), curve, se = "Sandwich")
  stable <- iiw(update(bands, ~ . + wt), read("phenobarb"), update(curve, . ~ I(time / 100) + wt), stabilize = ~wt,
                se = "Sandwich")
  own <- c("intercept", "coefficients")
  expect_rows("IIW", rbind(parts(plain, own, "visit"), parts(stable, own)))

  bladder <- read("blaTum")
  bladder$y <- log1p(ave(bladder$count, bladder$id, FUN = cumsum))
  followed <- PanelLong(id, time, y, followup = 53) ~ treatment + num
  expect_rows("LinYing", parts(longReg(followed, bladder, method = "LinYing", se = "Sandwich"), "coefficients"))
  liang <- longReg(followed, bladder, method = "Liang", random = ~treatment, se = "Sandwich")
  expect_rows("Liang", parts(liang, "coefficients", "association", "frailty"))
  sun <- longReg(PanelLong(id, time, y) ~ treatment + num, bladder, method = "SunSunLiu", center = FALSE,
                 se = "Sandwich")
  expect_rows("SunSunLiu", parts(sun, "coefficients", "association"))
})

test_that("IIW is coxph and then geeglm", {
  skip_if_not_installed("geepack")
  skip_if_not_installed("survival")
  for (family in c("gaussian", "binomial", "poisson")) {
    clinic$z <- switch(family, gaussian = clinic$y, binomial = as.double(clinic$y > 3), poisson = round(abs(clinic$y)))
    seen <- clinic[clinic$time > 0, ]
    fit <- iiw(~1, clinic, PanelLong(id, time, z, followup = followup) ~ x1 * time, family = family, se = "Sandwich")
    peer <- geepack::geeglm(z ~ x1 * time, family, seen, id = id)
    expect_equal(c(coef(fit, "intercept"), coef(fit)), coef(peer), tolerance = 1e-7)
    expect_equal(unname(fit$betaSE), summary(peer)$coefficients[-1L, 2L], tolerance = 1e-6)
    expect_equal(predict(fit, seen)$estimate, as.vector(fitted(peer)), tolerance = 1e-7)
  }

  is_last <- !duplicated(clinic$id, fromLast = TRUE)
  gaps <- transform(clinic, stop = ifelse(is_last, followup, c(time[-1L], NA)), visit = !is_last)
  cox <- survival::coxph(survival::Surv(time, stop, visit) ~ y + x1, gaps, ties = "breslow", cluster = id)
  fit <- iiw(~ previous(y) + x1, se = "Sandwich")
  expect_equal(unname(coef(fit, "visit")), unname(coef(cox)), tolerance = 1e-7)
  expect_equal(unname(vcov(fit, "visit")), unname(vcov(cox)), tolerance = 1e-6)
  weights <- exp(-predict(cox))[gaps$visit]
  expect_equal(fit$visitWeights[clinic$time > 0], unname(weights / mean(weights)), tolerance = 1e-7)
})

test_that("the last value may come from a row at entry, from 'first' or from a history, in any row order", {
  expected <- iiw(~ previous(y) * x1)
  expect_named(coef(expected, "visit"), c("previous(y)", "x1", "previous(y):x1"))
  expect_same_fit(iiw(~ previous(y) * x1, clinic[rev(seq_len(nrow(clinic))), ]), expected)
  later <- transform(clinic, entry = y[match(id, id)], y = ifelse(time > 0, y, NA))
  expect_same_fit(iiw(~ previous(y, entry) * x1, later), expected)
  expect_same_fit(iiw(~ last * x1, history = with(clinic, data.frame(id, time, last = y))), expected)
  expect_same_fit(iiw(~ previous(y, entry) * x1, later, subset = id > 9),
                  iiw(~ previous(y) * x1, clinic[clinic$id > 9, ]))
  expect_data_error(iiw(~ previous(y), later), "no value before the first visit")
})

test_that("a bad visit model or family is refused", {
  expect_data_error(iiw(~ y + x1), "current outcome")
  expect_data_error(iiw(~ previous(y):y), "current outcome")
  expect_data_error(iiw(~ previous(y, first = y)), "fixed within a subject")
  expect_data_error(iiw(~ x1 + I(1 - x1)), "singular")
  expect_data_error(iiw(y ~ x1), "no left side")
  expect_data_error(iiw(~x1, family = binomial), "from 0 to 1")
  expect_data_error(iiw(~x1, family = binomial("probit")), "logit")
  expect_data_error(longReg(outcome, clinic), "IIW")
  expect_data_error(iiw(~x1, formula = PanelLong(id, time, y) ~ previous(y)), "belongs in")
})

test_that("means over time are predicted and drawn", {
  fit <- iiw(~ previous(y) + x1)
  arms <- data.frame(x1 = 0:1)
  beta <- c(coef(fit, "intercept"), coef(fit))
  expect_equal(predict(fit, arms, times = c(2, 5))$estimate,
               drop(cbind(1, c(0, 0, 1, 1), c(2, 5), c(0, 0, 2, 5)) %*% beta))
  expect_draws(ggplot2::autoplot(fit, "mean", newdata = arms))
  expect_output(print(fit), "weights run from")
  effects <- simulatePanel("clinic-effects", n = 200, seed = 1)
  for (method in c("LinYing", "Liang", "SunSunLiu")) {
    fit <- longReg(PanelLong(id, time, y, followup = followup) ~ x1, effects, method = method)
    means <- predict(fit, arms, times = 4, interval = "confidence")
    expect_equal(diff(means$estimate), unname(coef(fit)))
    expect_true(all(means$lower < means$estimate & means$estimate < means$upper))
    expect_draws(ggplot2::autoplot(fit))
  }
})

test_that("the visit model alone is IIW's, and ZTS is the released method", {
  seen <- visitModel(PanelLong(id, time, y, followup = followup) ~ previous(y) + x1, clinic)
  expect_equal(coef(seen), coef(iiw(~ previous(y) + x1), "visit"))
  expect_identical(nrow(seen$gaps), nrow(clinic))
  expect_output(print(seen), "Median gap")
  expect_draws(ggplot2::autoplot(seen))
  fixed <- PanelLong(id, time, y, followup = followup) ~ x1
  expect_same_fit(longReg(fixed, clinic, method = "ZTS", center = TRUE),
                  longReg(fixed, clinic, method = "long", center = TRUE))
})

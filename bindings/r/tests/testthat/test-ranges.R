# Counts known only as a range, the status model's frailty and changes, and interval-censored times.

mixed <- function(n = 150, frailty = 0) {
  simulatePanel("general", n = n, seed = 1, frailty = frailty, jitter = 0.5, yes_no = 0.5, cap = 3)
}

onsets <- function() {
  simulatePanel("general", n = 150, seed = 1, beta = c(-0.5, 0.5), response = "interval", baseline = 2, jitter = 0.5)
}

test_that("yes or no at common visits is the binomial glm with a complementary log-log link", {
  visits <- simulatePanel("general", n = 150, seed = 1, frailty = 0, yes_no = 1)
  fit <- panelReg(PanelSurv(id, time, count, upper = upper) ~ x1, visits, se = "Information")
  peer <- glm(count ~ factor(time) + x1, binomial("cloglog"), visits, control = list(epsilon = 1e-14))
  expect_equal(coef(fit), coef(peer)["x1"], tolerance = 1e-7)
  curve <- panelMean(PanelSurv(id, time, count, upper = upper) ~ 1, visits)
  expect_equal(curve$curves$mean, cumsum(-log1p(-as.vector(tapply(visits$count, visits$time, mean)))))
})

test_that("a missing upper limit means a known count, and bad ones are refused", {
  visits <- mixed()
  fit <- function(limits, ...) panelReg(PanelSurv(id, time, count, upper = limits) ~ x1, visits, ...)
  expect_identical(coef(fit(ifelse(is.finite(visits$upper), NA, Inf))), coef(fit(visits$upper)))
  expect_data_error(fit(visits$count - 1), "below its count")
  expect_data_error(fit(visits$upper, method = "HWZ"), "GammaFrailty")
  expect_data_error(fit(visits$upper, se = "Impute"), "every count")
})

test_that("a frailty gets a warning, which its remedy ends", {
  visits <- mixed(300, frailty = 1)
  counts <- PanelSurv(id, time, count, upper = upper) ~ x1
  expect_warning(panelReg(counts, visits), "GammaFrailty")
  expect_equal(expect_silent(panelReg(counts, visits, "GammaFrailty"))$frailtyVariance, 1, tolerance = 0.3)
  answers <- PanelSurv(id, time, count > 0) ~ x1
  expect_warning(statusReg(answers, visits), "'frailty'")
  fit <- expect_silent(statusReg(answers, visits, frailty = TRUE))
  chance <- predict(fit, times = 4, type = "probability")$estimate
  expect_equal(chance, 1 - (1 + fit$frailtyVariance * fit$baseline(4))^(-1 / fit$frailtyVariance))
})

test_that("statusReg reads changing covariates alike from rows and from a history", {
  visits <- mixed()
  visits$dose <- (visits$id * 7 + seq_len(nrow(visits)) * 3) %% 5
  history <- transform(visits[c("id", "time", "dose")], time = ave(time, id, FUN = function(t) c(0, t[-length(t)])))
  formula <- PanelSurv(id, time, count > 0) ~ x1 + dose
  expect_equal(coef(statusReg(formula, visits)),
               coef(statusReg(formula, visits[names(visits) != "dose"], history = history)))
})

test_that("the reference values of interval-censored times hold", {
  references <- reference_table("reference-extensions")
  references <- references[references$model == "interval", ]
  for (rows in split(references, references$data)) {
    terms <- rows[rows$term != "loglik", ]
    formula <- reformulate(terms$term, quote(Surv(left, right, type = "interval2")))
    fit <- intervalReg(formula, reference_table(rows$data[[1L]]), se = "Sandwich")
    expect_equal(unname(c(coef(fit), fit$betaSE)), c(terms$coef, terms$se_sandwich), tolerance = 1e-6)
    expect_equal(as.numeric(logLik(fit)), rows$coef[rows$term == "loglik"], tolerance = 1e-7)
  }
})

test_that("Turnbull's curve is survfit's, to that function's tolerance", {
  times <- reference_table("diabetes")
  ours <- intervalReg(Surv(left, right, type = "interval2") ~ 1, times)
  peer <- survival::survfit(survival::Surv(left, right, type = "interval2") ~ 1, times)
  at <- sort(unique(times$right))
  expect_lt(max(abs(predict(ours, times = at)$estimate - summary(peer, at, extend = TRUE)$surv)), 1e-3)
})

test_that("every way to write the times gives one fit", {
  times <- onsets()
  expected <- coef(intervalReg(Surv(left, right, type = "interval2") ~ x1, times))
  times <- within(times, {
    low <- ifelse(left == 0, NA, left)
    high <- ifelse(is.finite(right), right, NA)
    code <- ifelse(is.na(high), 0, ifelse(is.na(low), 2, 3))
    entry <- as.POSIXct("2024-01-01", "UTC") + 86400 * id
  })
  times$stored <- survival::Surv(times$low, times$high, type = "interval2")
  forms <- list(
    Surv(low, high, type = "interval2") ~ x1,
    Surv(ifelse(code == 2, high, low), high, code, type = "interval") ~ x1,
    Surv(entry + 86400 * low, entry + 86400 * high, type = "interval2", origin = entry) ~ x1,
    stored ~ x1
  )
  for (form in forms) expect_equal(coef(intervalReg(form, times)), expected, tolerance = 1e-7)
  expect_data_error(intervalReg(Surv(right, left, type = "interval2") ~ x1, times[is.finite(times$right), ]), "below")
  expect_data_error(intervalReg(left ~ x1, times), "interval2")
})

test_that("right-censored times give Kaplan and Meier's curve", {
  fit <- intervalReg(Surv(time, status) ~ 1, survival::lung, se = "Sandwich")
  peer <- summary(survival::survfit(survival::Surv(time, status) ~ 1, survival::lung), c(100, 300, 600))
  ours <- predict(fit, times = peer$time, interval = "confidence")
  expect_equal(c(ours$estimate, ours$se), c(peer$surv, peer$std.err), tolerance = 1e-7)
})

test_that("an interval fit has the tools of the others", {
  times <- onsets()
  for (baseline in c("step", "spline")) {
    fit <- intervalReg(Surv(left, right, type = "interval2") ~ x1 + x2, times, baseline, cluster = id %/% 3)
    expect_output(print(summary(fit)), "51 clusters, 150 subjects, [0-9]+ events")
    expect_equal(sum(residuals(fit) * times$x2), 0, tolerance = 1e-6)
    expect_equal(nrow(augment(fit, times)), 150)
    expect_equal(anova(update(fit, ~ x1), fit)[2L, "Pr(>F)"], tidy(fit)$p.value[[2L]])
    drawn <- autoplot.panelbridge_fit(fit, newdata = data.frame(x1 = 0:1, x2 = 0))$data
    expect_equal(drawn$estimate[drawn$time == 0][[1L]], 1)
    expect_true(all(drawn$estimate <= 1))
  }
})

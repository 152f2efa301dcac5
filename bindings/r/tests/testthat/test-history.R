visits <- trial()
visits$dose <- round(sin(visits$id + 3 * visits$time), 2)
# A value on a visit's row holds from just after the visit before.
changes <- data.frame(
  id = visits$id, time = ave(visits$time, visits$id, FUN = function(times) c(0, times[-length(times)])),
  dose = visits$dose
)
fixed <- visits[names(visits) != "dose"]
formula <- PanelSurv(id, time, count) ~ dose * arm + x2

for (method in c("FZSW", "Rate")) {
  test_that(paste(method, "gives one fit from a history and from values on visit rows"), {
    expected <- panelReg(formula, visits, method)
    fit <- panelReg(formula, fixed, method, history = changes[rev(seq_len(nrow(changes))), ])
    expect_named(coef(fit), names(coef(expected)))
    expect_same_fit(fit, expected)
    expect_equal(residuals(fit), residuals(expected))
    expect_equal(predict(fit, visits[1:2, ], 3), predict(expected, visits[1:2, ], 3))
  })
}

test_that("Rate equals AEE, and FZSW equals EE.HSWm, when covariates are fixed", {
  expect_same_fit(fit_of("Rate", se = "Sandwich"), fit_of("AEE", se = "Sandwich"), tolerance = 1e-6)
  expect_same_fit(fit_of("FZSW"), fit_of("EE.HSWm"))
})

test_that("a history follows the data's ids, dates and subset", {
  expected <- panelReg(formula, visits, "Rate", subset = id > 5)
  dated <- function(table) transform(table, id = paste0("P", id), time = as.Date("2024-01-01") + id + round(time * 10))
  seen <- transform(dated(fixed), id = factor(id), number = fixed$id, entry = as.Date("2024-01-01") + fixed$id)
  fit <- panelReg(PanelSurv(id, time, count, origin = entry) ~ dose * arm + x2, seen, "Rate", subset = number > 5,
                  history = dated(changes))
  expect_same_fit(fit, expected, tolerance = 1e-6)
})

test_that("a factor in a history is coded with all its levels", {
  level_of <- function(dose) c("low", "high")[(dose > 0) + 1L]
  by_level <- PanelSurv(id, time, count) ~ level + x2
  expect_same_fit(
    panelReg(by_level, fixed, "Rate", history = transform(changes, level = level_of(dose))),
    panelReg(by_level, transform(visits, level = level_of(dose)), "Rate")
  )
})

test_that("a history that cannot be used says why", {
  expect_data_error(panelReg(formula, fixed, "Rate", history = changes[-2L]), "needs the column 'time'")
  expect_typed_warning(panelReg(counts, fixed, "Rate", history = changes), "no covariate of the formula")
  expect_data_error(panelReg(formula, fixed, "AEE", history = changes), "Rate")
  expect_data_error(panelReg(PanelSurv(id, time, count) ~ dose:time, fixed, "Rate", history = changes),
                    "'time' changes")
})

test_that("a mean along a path adds up over its segments", {
  fit <- panelReg(PanelSurv(id, time, count) ~ dose, visits, "Rate")
  along <- predict(fit, data.frame(start = c(0, 2), dose = c(0, 1)), times = 5, path = "start")
  expect_equal(along$estimate, fit$baseline(2) + exp(coef(fit)[[1L]]) * (fit$baseline(5) - fit$baseline(2)))
})

test_that("longReg takes both extensions, weights and subjects who were never seen", {
  outcome <- PanelLong(id, time, y, followup = followup) ~ x1
  control <- list(R = 5, seed = 1)
  censored <- longReg(outcome, simulatePanel("zhao2012-censoring", 150, seed = 1), "cov", control = control)
  expect_identical(censored$seMethod, "Bootstrap")
  expect_named(coef(censored, "censoring"), "x1")

  changing <- simulatePanel("zhao2012-changing", 60, seed = 1)
  fit <- longReg(outcome, changing, history = attr(changing, "history"), control = control)
  expect_true(is.finite(fit$betaSE))
  expect_identical(nobs(fit), 60L)

  measured <- simulatePanel("zhao2012", 100, seed = 1)
  plain <- longReg(outcome, measured)
  expect_same_fit(longReg(outcome, measured, subjectWeights = rep(3, nrow(measured))), plain)
  expect_gt(abs(coef(longReg(outcome, measured, subjectWeights = 1 + id %% 2)) - coef(plain)), 1e-6)
})

test_that("a fit's frames hold a history's value at each visit", {
  epil <- epilepsy()[236:1, ]
  epil$z <- seq_len(nrow(epil)) %% 7
  changes <- with(epil, data.frame(subject, week = week - 2, z))
  visits <- epil[c("subject", "week", "y", "trt")]
  for (fit in list(panelReg(PanelSurv(subject, week, y) ~ trt * z, visits, "Rate", history = changes),
                   panelReg(PanelSurv(subject, week, y) ~ trt * z, visits, "FZSW", history = changes))) {
    expect_identical(augment(fit)$z, epil$z)
    expect_identical(model.frame(fit)$z, epil$z)
    expect_equal(model.matrix(fit), model.matrix(~ trt * z, epil)[, -1L], ignore_attr = TRUE)
  }
})

test_that("the model matrix keeps a level of a history that holds at no visit", {
  visits <- trial()
  first <- tapply(visits$time, visits$id, min)
  odd <- seq(1, 59, by = 2)
  changes <- rbind(data.frame(id = 1:60, time = 0, stage = ifelse(1:60 %in% odd, "waiting", "a")),
                   data.frame(id = odd, time = 0.9 * first[odd], stage = "b"))
  fit <- suppressWarnings(panelReg(PanelSurv(id, time, count) ~ stage, visits, "Rate", se = NULL, history = changes))
  expect_equal(colSums(model.matrix(fit)), c(stageb = sum(visits$id %in% odd), stagewaiting = 0))
})

test_that("add1 tests each term in the fit that adds it, and step says why it stops", {
  visits <- grouped_epilepsy()
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt + lbase + cluster(centre), visits)
  table <- add1(fit, ~ . + lbase:trt + group + group:lage)
  expect_setequal(row.names(table), c("group", "trt:lbase"))
  for (term in row.names(table)) {
    expected <- anova(fit, update(fit, paste(". ~ . +", term)))
    expect_equal(table[term, "Pr(>F)"], expected[2L, "Pr(>F)"])
  }
  expect_equal(add1(fit, "lbase:trt")$F, table["trt:lbase", "F"])
  expect_data_error(add1(fit, ~ . + strata(group)), "adds no coefficient")
  expect_data_error(add1(fit, ~ . + group + offset(lage)), "adds no coefficient")
  expect_data_error(add1(fit, ~trt), "no term")
  expect_data_error(step(fit, trace = 0), "likelihood.*add1")
  visits$y <- rev(visits$y)
  expect_data_error(add1(fit, "group"), "have changed")
})

test_that("labels are the terms that have coefficients", {
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt * lbase + strata(group) + offset(lage), grouped_epilepsy())
  expect_identical(labels(fit), c("trt", "lbase", "trt:lbase"))
})

test_that("dfbeta is coxph's, with weights too", {
  infections <- transform(survival::cgd, copies = id %% 3 + 1)
  formula <- survival::Surv(tstart, tstop, status) ~ treat + age
  fit <- panelReg(formula, infections, id = id, weights = copies)
  peer <- survival::coxph(formula, infections, weights = copies, ties = "breslow")
  expected <- residuals(peer, "dfbeta", collapse = infections$id, weighted = TRUE)
  expect_equal(unname(dfbeta(fit)[rownames(expected), ]), unname(expected), tolerance = 1e-6)
  expect_equal(dfbetas(fit)[, "age"], dfbeta(fit)[, "age"] / sqrt(vcov(fit)["age", "age"]))
})

test_that("augment gives the fit's own rows their fitted values, in any order and without their counts", {
  visits <- trial()
  backwards <- rev(seq_len(nrow(visits)))
  for (model in all_models) {
    fit <- fit_of(model, se = NULL)
    found <- augment(fit, newdata = visits[backwards, names(visits) != "count"])
    expect_equal(found$.fitted, fitted(fit)[backwards], label = model)
  }
  infections <- survival::cgd
  fit <- panelReg(Surv(tstart, tstop, status) ~ treat + strata(hos.cat) + offset(age / 50), infections, id = id)
  expect_equal(augment(fit, newdata = infections)$.fitted, fitted(fit))
})

test_that("augment reads new dates on the fit's clock, and without ids counts from 0", {
  visits <- transform(epilepsy(), entry = as.Date("2020-01-01") + subject)
  visits$day <- visits$entry + 7 * visits$week
  fit <- panelReg(PanelSurv(subject, day, y, origin = entry) ~ trt, visits)
  new <- data.frame(trt = "placebo", entry = as.Date("2024-03-01"), day = as.Date("2024-03-01") + c(14, 56, NA))
  expect_equal(augment(fit, newdata = new)$.fitted, c(fit$baseline(c(14, 56)), NA))
  expect_data_error(augment(fit, newdata = new["trt"]), "'day'")
  expect_data_error(augment(fit, newdata = data.frame(trt = "placebo", entry = 0, day = 2)), "same kind")
  expect_data_error(augment(fit, visits, new), "not both")
})

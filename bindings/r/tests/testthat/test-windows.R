test_that("a start is on the visits' clock", {
  visits <- transform(field_study(), entry = as.Date("2024-01-01") + id)
  fit <- panelReg(PanelSurv(id, time, count, start = from) ~ arm, visits)
  expect_same_fit(update(fit, PanelSurv(id, entry + time, count, origin = entry, start = entry + from) ~ .), fit)
  expect_same_fit(update(fit, PanelSurv(id, entry + time, count, origin = entry, start = from) ~ .), fit)
  expect_same_fit(update(fit, PanelSurv(id, time + id, count, origin = id, start = from + id) ~ .), fit)
  in_unit <- function(values, unit) as.difftime(values, units = unit)
  expect_same_fit(update(fit, PanelSurv(id, in_unit(time, "weeks"), count, start = in_unit(7 * from, "days")) ~ .), fit)
  expect_data_error(update(fit, PanelSurv(id, time, count, start = entry + from) ~ .), "holds dates")
})

test_that("Surv() is PanelSurv() with a start and exact times", {
  cgd <- survival::cgd
  fit <- panelReg(PanelSurv(id, tstop, status, start = tstart, exact = TRUE) ~ treat, cgd)
  surv <- panelReg(Surv(tstart, tstop, status) ~ treat, cgd, id = id)
  expect_same_fit(surv, fit)
  expect_same_fit(update(surv, survival::Surv(event = status + 1, time = tstart, time2 = tstop) ~ .), fit)
  cgd$outcome <- with(cgd, survival::Surv(tstart, tstop, status))
  expect_same_fit(update(surv, outcome ~ .), fit)
  expect_same_fit(update(fit, PanelSurv(id, tstop, status, exact = ifelse(status == 1, "yes", "no")) ~ .), fit)
  expect_same_fit(update(surv, Surv(tstop, status) ~ ., subset = enum == 1), update(surv, subset = enum == 1))
  expect_equal(sandwich::vcovCL(surv, ~center), sandwich::vcovCL(fit, ~center))

  expect_data_error(update(surv, id = NULL), "id = patient")
  expect_data_error(update(surv, id = "id"), "bare column")
  expect_data_error(update(fit, id = id), "'id' goes with Surv")
  expect_data_error(update(surv, Surv(tstart, tstop, enum) ~ .), "enum == 1")
  expect_data_error(update(surv, Surv(tstart, tstop, type = "interval2") ~ .), "not supported")
  expect_data_error(update(surv, Surv(tstop, status) ~ .), "overlaps")
})

test_that("faulty windows are named by their rows", {
  visits <- transform(epilepsy(), from = week - 2)
  fit_with <- function(start) panelReg(PanelSurv(subject, week, y, start = start) ~ trt, visits)
  expect_data_error(fit_with(replace(visits$from, 7L, 3)), "overlaps.*row 7")
  expect_data_error(fit_with(replace(visits$from, 7L, 6)), "at or after.*row 7")
  expect_data_error(fit_with(visits$from[-1L]), "235 values")
  expect_typed_warning(fit <- fit_with(replace(visits$from, visits$period == 3L, 5)), "Nobody was watched from 4 to 5")
  expect_typed_warning(across <- predict(fit, times = c(4, 8)), "not determined")
  expect_identical(is.na(across$estimate), c(FALSE, TRUE))
  expect_gt(predict(fit, times = 8, from = 5)$estimate, 0)
  expect_error(with(visits, PanelSurv(subject, from, week, y)), "PanelSurv(subject, week, y, start = from)",
               fixed = TRUE)
  expect_data_error(with(visits, PanelSurv(subject, week, y, skipMissing = NA)), "skipMissing")
  expect_data_error(panelReg(PanelSurv(subject, week, y, exact = period) ~ trt, visits), "neither true nor false")
})

test_that("a subset that cuts a visit warns only where it changes another's window", {
  visits <- transform(epilepsy(), from = week - 2, total = ave(y, subject, FUN = cumsum))
  cut <- function(left) panelReg(update(seizures, left), visits, subset = subject > 9 | period != 2)
  expect_typed_warning(cut(. ~ .), "Give each row's 'start'")
  expect_silent(cut(PanelSurv(subject, week, y, start = from) ~ .))
  expect_typed_warning(cut(PanelSurv(subject, week, y, start = replace(from, period == 3, NA)) ~ .), "reaches back")
  expect_typed_warning(cut(PanelSurv(subject, week, total, TRUE, start = from) ~ .), "running total")
  types <- rbind(transform(visits, type = "a"), transform(visits, type = "b"))
  expect_typed_warning(panelReg(update(seizures, . ~ . + strata(type)), types, subset = type == "a" | period != 2))
})

test_that("a response shows its windows", {
  response <- PanelSurv(c(1, 1, 1, 2), c(2, 5, 9, 4), c(1, NA, 0, 3), start = c(1, NA, NA, 3))
  expect_identical(ncol(as.data.frame(response)), 4L)
  expect_equal(suppressWarnings(plot(response))$data$start, c(1, 5, 3))
})

test_that("no mean is given or drawn before the first entry", {
  visits <- transform(epilepsy(), age = 30 + week, from = 28 + week)
  model <- PanelSurv(subject, age, y, start = from) ~ 1
  curves <- panelMean(model, visits)
  expect_equal(summary(curves, times = c(10, 32))$mean, c(NA, mean(visits$y[visits$period == 1L])))
  for (plot in list(ggplot2::autoplot(curves), ggplot2::autoplot(panelReg(model, visits)))) {
    expect_draws(plot)
    expect_equal(unlist(plot$data[1L, 2:3], use.names = FALSE), c(30, 0))
  }
})

test_that("refusals name a remedy that works", {
  visits <- transform(epilepsy(), y = replace(y, trt == "progabide" & period == 1L, NA))
  expect_data_error(panelReg(seizures, visits), "constant.*skipMissing")
  expect_data_error(panelReg(Surv(tstart, tstop, status) ~ enum, survival::cgd, id = id), "Use method Rate[.]")
})

load_lubridate()
weeks <- function(amounts) as.difftime(amounts, units = "weeks")
epil <- epilepsy()
in_days <- transform(epil, week = 7 * week)
in_weeks <- transform(epil, week = weeks(week))

test_that("every kind of duration becomes days, and the fit says so", {
  kinds <- list(weeks(epil$week), lubridate::dweeks(epil$week), lubridate::weeks(epil$week),
                lubridate::hours(168 * epil$week), units::as_units(epil$week, "week"),
                units::as_units(168 * epil$week, "h"))
  for (times in kinds) {
    visits <- epil
    visits$week <- times
    fit <- panelReg(seizures, visits)
    expect_identical(fit$timeGrid, c(14, 28, 42, 56))
    expect_identical(fit$timeUnit, "days")
  }
  curves <- panelMean(PanelSurv(subject, week, y) ~ trt, in_weeks)
  for (shown in list(fit, summary(fit), curves, with(in_weeks, PanelSurv(subject, week, y)))) {
    expect_output(print(shown), "Times are in days", width = 200L)
  }
  expect_identical(ggplot2::autoplot(curves)$labels$x, "Time (days)")
  expect_null(panelReg(seizures, epil)$timeUnit)
  expect_identical(fit$time, fit$timeGrid)
})

test_that("months and years have no length in days", {
  expect_data_error(PanelSurv(1:2, 1:2 * lubridate::period(1, "month"), 1:2), "months or years")
  expect_data_error(PanelSurv(1, weeks(1), 1, followup = lubridate::years(1)), "months or years")
  years <- units::as_units(1, "yr")
  expect_identical(PanelSurv(1, years, 1, followup = 2 * years)$timeGrid, 1)
  expect_data_error(PanelSurv(1, years, 1, followup = units::as_units(18, "month")), "is in month")
})

test_that("plain visit times beside a date are refused, and beside a duration are taken as days with a warning", {
  day <- as.Date("2024-01-01")
  expect_data_error(PanelSurv(1, 8, 1, followup = day), "'day' holds .* plain numbers")
  expect_data_error(PanelSurv(1, 80, 1, origin = day), "plain numbers|must hold dates")
  for (other in list(weeks(9), lubridate::dweeks(9))) {
    expect_typed_warning(PanelSurv(1, 8, 1, followup = other), "'other' holds .* plain numbers")
    expect_typed_warning(PanelLong(1, 8, 1, followup = other), "'other' holds .* plain numbers")
    expect_typed_warning(PanelSurv(1, 80, 1, origin = other), "plain numbers")
  }
  changes <- data.frame(subject = epil$subject, week = weeks(epil$week - 2), z = seq_len(nrow(epil)) %% 5)
  formula <- PanelSurv(subject, week, y) ~ trt + z
  expect_typed_warning(panelReg(formula, in_days, "Rate", history = changes), "history.* holds durations")
  expect_same_fit(panelReg(formula, in_weeks, "Rate", history = changes),
                  panelReg(formula, epil, "Rate", history = transform(changes, week = as.double(week))))
  expect_typed_warning(PanelSurv(1, weeks(1), 1, followup = 9), "taken as days")
})

test_that("times that are asked of a fit are on its clock, or get a warning", {
  fit <- panelReg(seizures, in_weeks)
  curves <- panelMean(PanelSurv(subject, week, y) ~ trt, in_weeks, se = NULL)
  for (object in list(fit, curves)) {
    expect_identical(predict(object, times = weeks(c(1, 8))), predict(object, times = c(7, 56)))
    expect_typed_warning(predict(object, times = 8), "before the first visit")
    expect_silent(predict(object, times = weeks(1)))
    expect_data_error(predict(object, times = Sys.Date()), "numbers or durations")
  }
  expect_identical(predict(fit, times = 56, from = lubridate::dweeks(4)), predict(fit, times = 56, from = 28))
  expect_typed_warning(predict(panelReg(seizures, in_days), times = weeks(4)), "plain numbers")
})

test_that("a duration places a knot", {
  visits <- transform(trial(), time = weeks(time))
  expect_identical(knots(panelReg(counts, visits, "MLs", control = list(knots = weeks(3)))), 21)
  expect_identical(knots(quietly(statusReg(PanelSurv(id, time, count > 1) ~ x1, visits, 2, weeks(3)))), 21)
  expect_typed_warning(panelReg(counts, trial(), "MLs", control = list(knots = weeks(0.5))), "plain numbers")
})

test_that("a covariate that is a duration is in days, with a note, also in new data", {
  formula <- PanelSurv(subject, week, y) ~ wait
  expected <- panelReg(formula, transform(epil, wait = 7 * age))
  for (wait in list(weeks(epil$age), lubridate::dweeks(epil$age), lubridate::weeks(epil$age))) {
    epil$wait <- wait
    fit <- panelReg(formula, epil)
    expect_same_fit(fit, expected)
    expect_match(fit$notes, "'wait' is a duration, so its coefficient is per day", all = FALSE)
  }
  expect_equal(predict(fit, data.frame(wait = weeks(30)), 8), predict(expected, data.frame(wait = 210), 8))
  expect_typed_warning(predict(fit, data.frame(wait = 30), 8), "taken as days")
  expect_typed_warning(predict(expected, data.frame(wait = weeks(30)), 8), "plain numbers")
})

test_that("a covariate that is a date-time is in seconds, as in lm, and new data may give a date", {
  entry <- as.Date("2023-02-20") + epil$age
  fit <- panelReg(PanelSurv(subject, week, y) ~ x, transform(epil, x = as.POSIXct(format(entry), tz = "UTC")))
  by_day <- panelReg(PanelSurv(subject, week, y) ~ x, transform(epil, x = entry))
  expect_equal(coef(fit) * 86400, coef(by_day))
  expect_match(fit$notes, "per second", all = FALSE)
  expect_equal(predict(fit, data.frame(x = entry[[1L]]), 8), predict(by_day, data.frame(x = entry[[1L]]), 8))
})

test_that("zoned times differ by the wall clock", {
  entry <- as.Date("2023-02-20") + 5 * epil$subject
  for (zone in c("America/New_York", "Australia/Lord_Howe")) {
    local <- function(dates) as.POSIXct(format(dates), tz = zone)
    response <- PanelSurv(epil$subject, local(entry + in_days$week), epil$y, followup = local(entry + 60),
                          origin = local(entry))
    expect_identical(response$timeGrid, c(14, 28, 42, 56))
    expect_identical(unique(as.data.frame(response)[[4L]]), 60)
  }
  noon <- as.POSIXct("2024-03-02 12:00", tz = "Asia/Tokyo")
  expect_identical(PanelSurv(1, noon, 1, origin = as.POSIXct("2024-03-01 03:00", tz = "UTC"))$timeGrid, 1)
})

test_that("far dates give their true difference", {
  entry <- as.Date("2020-01-01")
  response <- PanelSurv(1, entry + 1, 1, followup = as.POSIXct("9999-12-31", tz = "UTC"), origin = entry)
  expect_identical(as.data.frame(response)[[4L]], as.double(as.Date("9999-12-31") - entry))
  expect_data_error(PanelSurv(1, as.Date("1020-01-02"), 1, origin = entry)$psDF, "negative")
})

test_that("times that were kept in single precision meet their doubles", {
  single <- function(values) readBin(writeBin(values, raw(), size = 4L), "double", length(values), 4L)
  visits <- transform(trial(), end = ave(time, id, FUN = max))
  formula <- PanelSurv(id, time, count, followup = end) ~ x1
  expected <- panelReg(formula, visits, "FZSW")
  expect_same_fit(panelReg(formula, transform(visits, end = single(end)), "FZSW"), expected)
  fit <- panelReg(formula, transform(visits, time = single(time)), "FZSW")
  expect_same_fit(fit, expected)
  expect_equal(predict(fit, times = expected$timeGrid)$estimate, predict(expected, times = expected$timeGrid)$estimate)
})

test_that("a duration inside an expression keeps the fit's unit in new data", {
  fit <- panelReg(PanelSurv(subject, week, y) ~ log(as.numeric(wait)), transform(epil, wait = weeks(age)))
  expected <- predict(fit, data.frame(wait = weeks(30)), 8)
  expect_equal(predict(fit, data.frame(wait = as.difftime(210, units = "days")), 8), expected)
  expect_equal(predict(fit, list(wait = lubridate::dweeks(30)), 8), expected)
})

test_that("the baseline of a fit in days takes durations", {
  withr::local_pdf(NULL)
  step <- panelReg(seizures, in_weeks)$baseline
  spline <- panelReg(seizures, in_weeks, "MLs", control = list(knots = 0))$baseline
  for (baseline in list(step, spline)) {
    expect_identical(baseline(weeks(c(2, 8))), baseline(c(14, 56)))
    expect_output(print(baseline), "Step function|Spline baseline")
    expect_silent(plot(baseline))
  }
  expect_identical(knots(step), c(14, 28, 42, 56))
})

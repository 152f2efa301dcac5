visits <- trial()
by_arm <- PanelSurv(id, time, count) ~ arm

for (method in c("NPMLE", "NPMPLE", "HWZ")) {
  test_that(paste(method, "gives each group the baseline of its own fit"), {
    curves <- as.data.frame(panelMean(by_arm, visits, method))
    expect_named(curves, c("group", "time", "mean", "se", "lower", "upper"))
    treated <- curves[curves$group == "treated", ]
    regression <- c(NPMLE = "AEE", NPMPLE = "MPL", HWZ = "HWZ")[[method]]
    alone <- panelReg(PanelSurv(id, time, count) ~ 1, visits, regression, subset = arm == "treated")
    expect_equal(treated$mean, alone$baseline(treated$time), tolerance = 1e-7)
  })
}

test_that("groups keep a factor's order and combine across variables", {
  visits$arm <- factor(visits$arm, levels = c("unused", "treated", "control"))
  expect_identical(levels(panelMean(by_arm, visits)$curves$group), c("treated", "control"))
  crossed <- panelMean(PanelSurv(id, time, count) ~ arm + I(id > 30), visits)
  expect_identical(as.character(crossed$groups$group),
                   c("treated, FALSE", "treated, TRUE", "control, FALSE", "control, TRUE"))
  expect_identical(crossed$groups$subjects, rep(15, 4L))
})

test_that("curves can be read at any time, printed and tidied", {
  curves <- panelMean(by_arm, visits)
  control <- curves$curves[curves$curves$group == "control", ]
  read <- predict(curves, c(0, control$time[[49L]] + 0.01, 1000))
  expect_identical(read$mean[1:3], c(0, control$mean[[49L]], NA))
  expect_named(summary(curves), c(names(control), "followed", "events"))
  expect_output(print(curves), "treated +30.*NPMLE")
  expect_named(tidy(curves), c("group", "time", "estimate", "std.error", "conf.low", "conf.high"))
  expect_identical(glance(curves)$nobs, 60L)
  expect_named(as.data.frame(update(curves, se = NULL)), c("group", "time", "mean"))
})

test_that("a summary counts the subjects followed and the events, as survfit's does", {
  curves <- panelMean(PanelSurv(id, time, count) ~ 1, visits)
  times <- c(6, 3, sort(visits$time)[[150L]])
  table <- summary(curves, times = times)
  last <- tapply(visits$time, visits$id, max)
  peer <- summary(survival::survfit(survival::Surv(last) ~ 1), times = sort(times))
  expect_equal(table$followed[order(times)], peer$n.risk)
  expect_equal(table$events[order(times)], as.vector(tapply(visits$count, cut(visits$time, c(0, times)), sum)))
  expect_identical(summary(curves, 1000)$mean, NA_real_)
  expect_typed_warning(carried <- summary(curves, 1000, extend = TRUE), "no interval at time 1000")
  expect_identical(c(carried$mean, carried$upper, carried$followed), c(max(curves$curves$mean), NA, 0))
})

test_that("groups are printed where all are well followed", {
  table <- expect_silent(summary(panelMean(by_arm, visits)))
  expect_true(all(table$followed >= 10 & table$lower < table$upper))
  expect_identical(table$time[table$group == "control"], table$time[table$group == "treated"])
})

test_that("scheduled visits have intervals, and the times between them have none", {
  seizures <- transform(MASS::epil, week = 2 * period, steady = pmin(y, 8))
  curves <- panelMean(PanelSurv(subject, week, steady) ~ 1, seizures)
  expect_identical(summary(curves)$time, c(2, 4, 6, 8))
  expect_typed_warning(read <- predict(curves, c(0, 1, 2, 3.5, 8)), "no interval at time 1, 3.5")
  expect_identical(is.na(read$lower), c(FALSE, TRUE, FALSE, TRUE, FALSE))
})

test_that("only times that were asked for warn of a withheld interval", {
  fit <- fit_of("AEE", visits)
  whole <- expect_silent(predict(fit, interval = "confidence"))
  expect_match(attr(whole, "notes"), "no interval")
  expect_typed_warning(predict(fit, times = max(visits$time), interval = "confidence"), "still followed")
})

test_that("curves saved without the numbers followed still print, summarise and plot", {
  old <- readRDS(test_path("fixtures", "saved-fits.rds"))$curves
  expect_output(print(old), "8 control")
  expect_named(summary(old, 4), names(old$curves))
  expect_draws(ggplot2::autoplot(old))
  expect_data_error(ggplot2::autoplot(old, followed = TRUE), "Estimate them again")
})

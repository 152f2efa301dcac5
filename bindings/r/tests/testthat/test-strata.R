test_that("strata() and offset() are read however they are written", {
  visits <- field_study()
  fit <- panelReg(by_site, visits)
  expect_same_fit(update(fit, . ~ arm + age + survival::strata(site) + stats::offset(log(area))), fit)
  expect_same_fit(update(fit, . ~ strata(centre %% 3) + offset(log(area) - age) + arm + offset(age) + age), fit)
  expect_same_fit(update(fit, . ~ . - strata(site)), update(fit, . ~ arm + age + offset(log(area))))
  expect_same_fit(update(fit, . ~ age + strata(site) + strata(arm)), update(fit, . ~ age + strata(paste(site, arm))))
  expect_identical(levels(update(fit, . ~ age + strata(site, arm))$strata$stratum)[[2L]], "north, treated")
  typed_once <- transform(visits, site = ifelse(duplicated(id), "", site))
  expect_same_fit(panelReg(by_site, typed_once), fit)
  expect_same_fit(update(fit, subset = site != "west"), panelReg(by_site, subset(visits, site != "west")))
  expect_same_fit(update(fit, subset = site == "west"), update(fit, . ~ . - strata(site), subset = site == "west"))
})

test_that("each stratum has the baseline of its own fit", {
  visits <- field_study()
  for (method in c("AEE", "MLs")) {
    fit <- panelReg(PanelSurv(id, time, count, start = from) ~ strata(site), visits, method,
                    control = list(knots = if (method == "MLs") 0))
    alone <- update(fit, . ~ 1, subset = site == "south")
    expect_equal(fit$baseline[["south"]](c(2, 5)), alone$baseline(c(2, 5)), tolerance = 1e-6)
    expect_equal(fit$lambda[["south"]], alone$lambda, tolerance = 1e-6)
    expect_equal(knots(fit)[["south"]], knots(alone))
    expect_equal(subset(predict(fit), stratum == "south")$estimate, predict(alone)$estimate, tolerance = 1e-6)
    expect_equal(predict(fit, times = 4)$estimate[[2L]], alone$baseline(4), tolerance = 1e-6)
    expect_identical(names(as.list(fit)$baselineSE), c("north", "south", "west"))
  }
  curves <- panelMean(PanelSurv(id, time, count, start = from) ~ arm + strata(type), two_types())
  basal <- panelMean(PanelSurv(id, time, count, start = from) ~ arm, visits)
  expect_equal(subset(curves$curves, group == "treated, basal")$mean, subset(basal$curves, group == "treated")$mean)
  expect_draws(ggplot2::autoplot(curves))
})

test_that("a fit with strata and an offset answers as others do, also once saved", {
  visits <- field_study()
  new <- data.frame(arm = "control", age = 0, site = c("west", NA, "north", "north"), area = c(1, 1, 2, NA))
  fits <- list(panelReg(by_site, visits), panelReg(by_site, visits, "Rate", "Bootstrap", list(R = 20, seed = 1)),
               quietly(statusReg(by_site, visits, order = 1, knots = 0)))
  for (fit in fits) {
    fit <- unserialize(serialize(fit, NULL))
    expect_output(print(summary(fit)), "in 3 strata")
    expect_equal(fit$strata$subjects, c(40, 40, 40))
    predicted <- predict(fit, new, times = 4, interval = "confidence")
    expect_equal(predicted$estimate, c(fit$baseline$west(4), NA, 2 * fit$baseline$north(4), NA))
    expect_true(all(predicted$lower < predicted$estimate, na.rm = TRUE))
    expect_identical(unique(predict(fit, new)$row), 1:4)
    expect_identical(colnames(model.matrix(fit)), names(coef(fit)))
    expect_equal(model.offset(model.frame(fit)), log(visits$area))
    expect_equal(augment(fit, visits)$.resid, residuals(fit))
    expect_identical(row.names(drop1(fit, ~.)), c("arm", "age"))
    expect_draws(ggplot2::autoplot(fit, followed = TRUE))
    withr::local_pdf(NULL)
    expect_identical(levels(plot(fit, newdata = new[c(1L, 3L), ])$group),
                     c("site = west, area = 1", "site = north, area = 2"))
  }
  expect_data_error(predict(fit, transform(new, site = "east"), times = 4), "no baseline for the stratum 'east'")
  expect_data_error(predict(fit, new[c("arm", "age", "area")], times = 4), "site")
  expect_data_error(anova(fits[[1L]], panelReg(update(by_site, . ~ arm), visits)), "same strata and offsets")
})

test_that("strata and offsets go with a history", {
  visits <- field_study()
  history <- data.frame(id = rep(1:120, each = 2L), time = c(0, 2), dose = c(rbind(0, 1:120 %% 4)))
  model <- update(by_site, . ~ . + dose)
  on_rows <- transform(visits, dose = (time > 2) * id %% 4)
  expect_same_fit(panelReg(model, visits, "Rate", history = history), panelReg(model, on_rows, "Rate"))
  expect_data_error(panelReg(update(model, . ~ dose + offset(dose)), visits, "Rate", history = history), "'history'")
})

test_that("misused strata and offsets are named", {
  visits <- field_study()
  fit_to <- function(right, ...) panelReg(update(by_site, right), visits, ...)
  expect_data_error(panelReg(PanelSurv(id, time, count) ~ arm * offset(age), visits), "only be added")
  expect_data_error(panelReg(PanelSurv(id, time, count) ~ arm - offset(age), visits), "only be added")
  expect_data_error(fit_to(. ~ arm + offset(site)), "must be one column of numbers")
  expect_data_error(fit_to(. ~ arm + strata(site, na.group = TRUE)), "no options")
  expect_data_error(fit_to(. ~ arm + strata(sight)), "no column 'sight'")
  expect_data_error(fit_to(. ~ site + strata(site)), "site")
  expect_data_error(fit_to(. ~ ., method = "EE.SWa"), "AEE")
  expect_data_error(longReg(PanelLong(id, time, count) ~ arm + strata(site), visits), "strata")
  expect_typed_warning(fit_to(. ~ arm + offset(log(time - from))), "counts it twice")
  visits$count[visits$site == "west"] <- 0
  expect_typed_warning(fit <- fit_to(. ~ .), "no events in stratum 'west'")
  expect_identical(fit$baseline$west(5), 0)
  expect_draws(ggplot2::autoplot(fit))
})

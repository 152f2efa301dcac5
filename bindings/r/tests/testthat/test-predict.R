visits <- trial()
fit <- panelReg(PanelSurv(id, time, count) ~ site + splines::ns(x2, 2) + I(x1 > 0.5), visits)

test_that("new data are coded with the fit's levels, contrasts and bases", {
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  row <- transform(visits[1L, ], site = as.character(site))
  expect_equal(predict(fit, row, times = row$time)$estimate, fitted(fit)[[1L]])
})

test_that("a row with a missing covariate gets a missing prediction", {
  rows <- visits[c(1L, 1L, 30L), ]
  rows$site[[2L]] <- NA
  predicted <- predict(fit, rows, times = c(4, 5), interval = "confidence")
  expect_identical(is.na(predicted$upper), rep(c(FALSE, TRUE, FALSE), each = 2L))
  expect_equal(predicted[5:6, -1L], predict(fit, rows[3L, ], c(4, 5), interval = "confidence")[-1L], ignore_attr = TRUE)
  expect_identical(nrow(predict(panelReg(counts, visits), rows[0L, ], times = 2)), 0L)
})

test_that("new data that do not match the fit are refused", {
  expect_data_error(predict(fit, transform(visits[1L, ], site = "east"), 2), "east")
  expect_data_error(predict(fit, visits[1L, c("x1", "x2")], 2), "site")
  expect_data_error(predict(panelReg(counts, visits), data.frame(x1 = c("a", "b"), x2 = 0), 2), "x1")
  expect_data_error(predict(fit, visits[1L, ], as.Date("2024-01-01")), "times")
  expect_data_error(predict(fit, visits[1L, ], 2, se.fit = TRUE), "se.fit")
})

test_that("windows, probabilities and intensities agree with the mean", {
  status <- fit_of("status", visits)
  expected <- diff(predict(status, times = c(2, 4))$estimate)
  expect_equal(predict(status, times = 4, from = 2)$estimate, expected)
  expect_equal(predict(status, times = 4, from = 2, type = "probability")$estimate, 1 - exp(-expected))
  intensity <- function(times) predict(status, times = times, type = "intensity")$estimate
  expect_equal(integrate(intensity, 2, 4)$value, expected, tolerance = 1e-4)
})

test_that("a time past the data gets a warning", {
  expect_warning(late <- predict(fit, times = 1000), class = "panelbridge_warning")
  expect_equal(late$estimate, fit$baseline(1000))
})

test_that("a column of times predicts each row at its own", {
  strata <- panelReg(PanelSurv(id, time, count) ~ x1 + strata(arm) + offset(x2 / 4), visits)
  trend <- quietly(longReg(PanelLong(id, time, count) ~ x1, visits, method = "LinYing"))
  weighted <- quietly(longReg(PanelLong(id, time, count) ~ x1 + time, visits, method = "IIW"))
  # Enough rows and times to need several tables.
  rows <- visits[rep(seq_len(nrow(visits)), 2L), ]
  rows$week <- seq(6, 3, length.out = nrow(rows))
  rows$week[[2L]] <- NA
  for (model in list(fit, strata, trend, weighted, fit_of("status", visits), panelReg(update(counts, ~1), visits))) {
    own <- suppressWarnings(predict(model, rows, times = "week", interval = "confidence"))
    expect_equal(own$time, rows$week)
    expect_identical(which(is.na(own$estimate)), 2L)
    for (row in c(1L, 200L, nrow(rows))) {
      alone <- suppressWarnings(predict(model, rows[row, ], rows$week[[row]], interval = "confidence"))
      expect_equal(own[row, -1L], alone[-1L], ignore_attr = TRUE)
    }
  }
  visits$before <- ave(visits$time, visits$id, FUN = function(times) c(0, head(times, -1L)))
  expect_equal(predict(fit, visits, times = "time", from = "before")$estimate, fitted(fit))
  expect_data_error(predict(fit, visits, times = "before", from = "time"), "after its time")
  expect_data_error(predict(fit, rows, times = "day"), "no column 'day'")
})

test_that("the linear predictor has the offset and any intercept, and the interval of its contrast", {
  model <- panelReg(PanelSurv(id, time, count) ~ x1 + strata(arm) + offset(x2), visits)
  expect_equal(predict(model, type = "lp")$estimate, visits$x1 * coef(model)[[1L]] + visits$x2)
  new <- data.frame(x1 = c(1, 0, NA), x2 = 0, arm = "control")
  found <- predict(model, new, type = "lp", interval = "confidence")
  expect_equal(cbind(found$lower, found$upper), rbind(confint(model), 0, NA), ignore_attr = TRUE)
  expect_data_error(predict(model, new, times = 2, type = "lp"), "does not depend on time")

  logistic <- quietly(longReg(PanelLong(id, time, count > 1) ~ x1 + time, visits, method = "IIW", family = binomial))
  link <- predict(logistic, visits[1:3, ], type = "lp", interval = "confidence")
  expect_equal(plogis(link$upper), predict(logistic, visits[1:3, ], interval = "confidence")$upper)
})

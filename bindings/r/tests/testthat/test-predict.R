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

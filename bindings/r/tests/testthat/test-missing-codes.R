coded <- function(values, where, code = 999) haven::labelled_spss(replace(values, where, code), na_values = code)

test_that("a code that a column declares missing is missing, in every role and model", {
  visits <- trial()
  visits$x3 <- as.double(visits$x3)
  visits$count <- as.double(visits$count)
  places <- list(x3 = which(visits$id <= 3), count = 2L)
  for (name in names(places)) {
    declared <- plain <- visits
    declared[[name]] <- coded(visits[[name]], places[[name]])
    plain[[name]][places[[name]]] <- NA
    for (fit in fitters) {
      for (right in c(~x3, ~ I(x3 > 0.5))) {
        expect_typed_warning(got <- quietly(fit(right, declared)), "missing")
        expect_identical(numbers_of(got), numbers_of(suppressWarnings(fit(right, plain))))
      }
      expect_data_error(fit(~x3, declared, na.action = na.fail), "missing")
    }
  }
  expect_data_error(panelReg(counts, transform(visits, time = coded(time, 2L))), "'time'.*missing")
  expect_data_error(panelReg(counts, transform(visits, id = coded(as.double(id), 2L))), "'id'.*missing")
  expect_data_error(panelReg(counts, transform(visits, w = coded(0 * id + 1, id == 1)), weights = w), "missing")
  expect_typed_warning(panelReg(PanelSurv(id, time, count, followup = coded(0 * time + 20, id == 1)) ~ x1, visits),
                       "missing")
})

test_that("declared codes and ranges are missing in subset, a history and new data", {
  visits <- trial()
  visits$age <- haven::labelled_spss(ifelse(visits$id <= 5, 950, visits$id), na_range = c(900, 999))
  expect_identical(nobs(panelReg(counts, visits, subset = age > 20)), 40L)

  fit <- panelReg(counts, visits)
  predicted <- predict(fit, data.frame(x1 = coded(c(0, 1), 2L), x2 = 0), times = 3)
  expect_identical(is.na(predicted$estimate), c(FALSE, TRUE))

  changes <- data.frame(id = rep(1:60, each = 2L), time = c(0, 3), dose = seq_len(120) %% 7)
  rate <- function(values) {
    panelReg(PanelSurv(id, time, count) ~ dose, visits, "Rate", history = transform(changes, dose = values))
  }
  expect_typed_warning(got <- rate(coded(changes$dose, 4L)))
  expect_same_fit(got, suppressWarnings(rate(replace(changes$dose, 4L, NA))))
})

test_that("codes are missing even where haven is not loaded", {
  values <- structure(c(1, 99, 2), na_values = 99, class = c("unloaded_labelled", "double"))
  expect_identical(as.data.frame(PanelSurv(1:3, 1:3, values))[[3L]], c(1, NA, 2))
})

test_that("any class's own idea of missing holds", {
  assign("is.na.negative_is_missing", function(x) unclass(x) < 0, globalenv())
  withr::defer(rm("is.na.negative_is_missing", envir = globalenv()))
  values <- structure(c(1, -9, 2), class = "negative_is_missing")
  expect_identical(as.data.frame(PanelSurv(1:3, 1:3, values))[[3L]], c(1, NA, 2))
})

test_that("value labels name groups, tell yes from no, and are noted on a slope", {
  visits <- trial()
  visits$group <- haven::labelled(visits$id %% 3 + 1, c(placebo = 1, low = 2, high = 3))
  curves <- panelMean(PanelSurv(id, time, count) ~ group, visits)
  expect_identical(levels(curves$groups$group), c("placebo", "low", "high"))
  expect_match(panelReg(PanelSurv(id, time, count) ~ group, visits)$notes, "'group' has value labels", all = FALSE)

  visits$answer <- haven::labelled(ifelse(visits$count > 1, 1, 2), c(Yes = 1, No = 2))
  expect_same_fit(statusReg(PanelSurv(id, time, answer) ~ x1 + x2, visits, order = 2, knots = 1), fit_of("status"))
})

test_that("codes are missing in a column that is taken with $", {
  visits <- trial()
  visits$x2 <- coded(visits$x2, visits$id <= 3)
  expect_typed_warning(fit <- panelReg(PanelSurv(visits$id, visits$time, visits$count) ~ I(2 * visits$x2)), "missing")
  expect_identical(nobs(fit), 57L)
})

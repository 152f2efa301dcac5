visits <- trial()
plain <- panelReg(counts, visits)

test_that("factors, interactions and transforms are coded as model.matrix() codes them", {
  fit <- panelReg(PanelSurv(id, time, count) ~ site + arm * x2 + poly(x3, 1) + I(x2^2), visits)
  x <- model.matrix(~ site + arm * x2 + poly(x3, 1) + I(x2^2), visits)[, -1L]
  expect_named(coef(fit), colnames(x))
  expect_same_fit(fit, panelReg(PanelSurv(id, time, count) ~ x, visits))
  expect_equal(model.matrix(fit), x, ignore_attr = TRUE)
})

test_that("numbers as text get a warning, but not numbers made a factor", {
  visits$stage <- visits$id %% 3L
  expect_silent(panelReg(PanelSurv(id, time, count) ~ factor(stage), visits))
  expect_silent(panelMean(PanelSurv(id, time, count) ~ factor(stage), visits))
  expect_warning(panelReg(PanelSurv(id, time, count) ~ as.character(stage), visits), "mostly numbers")
})

test_that("plain columns give the same fit with and without a model frame", {
  expect_same_fit(panelReg(PanelSurv(id, time, count) ~ I(x1) + I(x2), visits), plain, tolerance = 0)
})

test_that("the dot leaves out the response's columns, and the intercept makes no difference", {
  expect_identical(coef(panelReg(PanelSurv(id, time, count) ~ ., visits[c("id", "time", "count", "x1", "x2")])),
                   coef(plain))
  expect_identical(coef(panelReg(PanelSurv(id, time, count) ~ . - x3 - arm - site, visits)), coef(plain))
  expect_named(coef(panelReg(PanelSurv(id, time, count) ~ site - 1, visits)), c("sitesouth", "sitewest"))
})

test_that("a model without covariates has a baseline and no coefficients", {
  fit <- panelReg(PanelSurv(id, time, count) ~ 1, visits)
  curve <- as.data.frame(panelMean(PanelSurv(id, time, count) ~ 1, visits))
  expect_length(coef(fit), 0L)
  expect_equal(fit$baseline(curve$time), curve$mean, tolerance = 1e-7)
  expect_output(print(fit), "Null model")
  expect_output(print(summary(fit)), "Null model")
  expect_identical(nrow(tidy(fit)), 0L)
  expect_equal(predict(fit, visits[1:2, ], times = 3)$estimate, rep(fit$baseline(3), 2L))
})

test_that("variables may come from the formula's environment, and the response may be made beforehand", {
  response <- with(visits, PanelSurv(id, time, count))
  x1 <- visits$x1
  x2 <- visits$x2
  expect_same_fit(panelReg(response ~ x1 + x2), plain, tolerance = 0)
  expect_data_error(panelReg(response ~ x1 + x2[-1L]), "x2")
  expect_data_error(panelReg(response ~ x1, visits[1:5, ]), "'x1' has 5 values")
})

test_that("tibbles, data tables, lists and matrices give the same fit", {
  numbers <- visits[c("id", "time", "count", "x1", "x2")]
  for (as_kind in list(tibble::as_tibble, data.table::as.data.table, as.list, as.matrix)) {
    expect_same_fit(panelReg(counts, as_kind(numbers)), plain, tolerance = 0)
  }
})

test_that("changing a data table in place does not reach a fit made from it", {
  table <- data.table::as.data.table(visits)
  fit <- panelReg(counts, table)
  data.table::set(table, 1L, c("time", "count", "x2"), list(99, 99, 99))
  data.table::setorderv(table, "x2")
  expect_identical(residuals(fit), residuals(plain))
})

test_that("64-bit integers are read as numbers in every column", {
  visits$days <- round(visits$time * 10)
  visits$score <- round(visits$x2 * 10)
  formula <- PanelSurv(id, days, count) ~ score
  wide <- visits
  columns <- c("id", "days", "count", "score")
  wide[columns] <- lapply(wide[columns], bit64::as.integer64)
  fit <- panelReg(formula, wide)
  expected <- panelReg(formula, visits)
  expect_same_fit(fit, expected)
  expect_equal(predict(fit, wide[1L, ], 30), predict(expected, visits[1L, ], 30))
  expect_equal(residuals(fit, "subject"), residuals(expected, "subject"))
})

test_that("subset chooses rows, drops unused levels and keeps the rows' numbers in messages", {
  formula <- PanelSurv(id, time, count) ~ site + x2
  kept <- visits$site != "north"
  expected <- panelReg(formula, droplevels(visits[kept, ]))
  expect_same_fit(panelReg(formula, visits, subset = site != "north"), expected, tolerance = 0)
  expect_same_fit(panelReg(formula, visits, subset = -which(!kept)), expected, tolerance = 0)
  expect_same_fit(panelReg(formula, visits, subset = ifelse(kept, TRUE, NA)), expected, tolerance = 0)
  expect_data_error(panelReg(formula, visits, subset = "north"), "subset")
  last <- max(which(kept))
  visits$count[last] <- -1
  expect_data_error(panelReg(formula, visits, subset = kept), paste("row", last))
})

test_that("a weight of 2 counts a subject twice", {
  visits$weight <- ifelse(visits$id <= 10, 2, 1)
  doubled <- rbind(visits, transform(visits[visits$id <= 10, ], id = id + 1000L))
  fit <- panelReg(counts, visits, se = "Sandwich", weights = weight)
  expect_same_fit(fit, panelReg(counts, doubled, se = "Sandwich"))
  expect_identical(weights(fit), visits$weight)
  expect_data_error(panelReg(counts, visits, weights = arm), "arm")
})

test_that("na.action is honoured by name, by function and from options()", {
  visits$x1[visits$id == 2] <- NA
  expect_warning(fit <- panelReg(counts, visits, na.action = na.exclude), "1 subject", class = "panelbridge_warning")
  expect_identical(is.na(residuals(fit)), visits$id == 2)
  expect_output(print(fit), "Left out 1 subject")
  expect_data_error(panelReg(counts, visits, na.action = "na.fail"), "x1")
  expect_data_error(panelReg(counts, visits, na.action = identity), "na.action")
  withr::local_options(na.action = "na.fail")
  expect_data_error(panelReg(counts, visits), "x1")
})

test_that("mistakes in the call name their cause", {
  expect_data_error(panelReg(count ~ x1, visits), "PanelSurv")
  expect_data_error(panelReg(~x1, visits), "formula")
  expect_data_error(longReg(counts, visits), "PanelLong")
  expect_data_error(panelReg(counts, "visits.csv"), "data frame")
  expect_data_error(panelReg(PanelSurv(id, time, count) ~ dose, visits), "no column 'dose'.*'x1'")
  expect_data_error(panelReg(counts, visits[names(visits) != "time"]), "no column 'time'")
  expect_data_error(panelReg(PanelSurv(id, time, count) ~ x1 + (1 | site), visits), "not supported")
  expect_data_error(panelReg(counts, visits, wieghts = x1), "wieghts")
  expect_data_error(panelReg(counts, visits, control = list(5)), "name")
  expect_data_error(panelReg(counts, visits, control = list(R = list(5))), "'R'")
  expect_data_error(panelReg(counts, visits, control = list(R = 5, R = 6)), "twice")
  expect_data_error(panelReg(counts, visits, method = "status"), "'AEE'")
  expect_data_error(panelReg(counts, visits, method = "HWZ", se = "Impute"), "Bootstrap")
  expect_data_error(panelReg(PanelSurv(id, time, count) ~ arm, visits, subset = arm == "control"), "arm.*constant")
})

test_that("a design past the limit is refused before it is built", {
  many <- data.frame(id = 1:50000, time = 1, count = 1, income = sprintf("%d,5", 1:50000))
  expect_data_error(panelReg(PanelSurv(id, time, count) ~ income, many), "limit is 1,000.*'income'.*50,000 levels")
})

test_that("rows past the limit are refused before they are copied", {
  rows <- seq_len(1e8 + 1)
  expect_data_error(panelReg(PanelSurv(rows, rows, rows) ~ 1), "limit is 100,000,000")
})

test_that("column names and labels are never evaluated", {
  withr::local_envvar(PANELBRIDGE_EVALUATED = "no")
  code <- "Sys.setenv(PANELBRIDGE_EVALUATED = 'yes')"
  odd <- visits[c("id", "time", "count", "x2")]
  odd$id <- paste(code, "#", odd$id)
  odd[[code]] <- ifelse(visits$arm == "control", code, "%s {1 + 1} `")
  fit <- panelReg(PanelSurv(id, time, count) ~ ., odd, method = "FZSW")
  expect_same_fit(update(fit, . ~ .), fit)
  expect_output(print(summary(fit)), "Sys.setenv", fixed = TRUE)
  expect_identical(nrow(anova(fit)), 2L)
  expect_identical(nrow(predict(fit, odd[1:2, ], 3)), 2L)
  expect_identical(nrow(augment(fit)), nrow(odd))
  expect_draws(ggplot2::autoplot(fit, "ratios"))
  expect_draws(ggplot2::autoplot(checkFit(fit, R = 20)))
  expect_draws(ggplot2::autoplot(panelMean(PanelSurv(id, time, count) ~ ., odd[-4L])))
  expect_identical(Sys.getenv("PANELBRIDGE_EVALUATED"), "no")
})

test_that("text in other encodings is read, and named in messages", {
  ids <- paste0("Zo\u00eb ", visits$id)
  visits$id <- iconv(ids, "UTF-8", "latin1")
  expect_same_fit(panelReg(counts, visits), plain)
  unmarked <- visits
  Encoding(unmarked$id) <- "unknown"
  expect_same_fit(panelReg(counts, unmarked), plain)
  visits$count[1L] <- -1
  expect_data_error(panelReg(counts, visits), ids[[1L]])
})

test_that("expressions compute with 64-bit integers as with any numbers", {
  plain <- transform(visits, age = 20 + id %% 7)
  wide <- transform(plain, age = bit64::as.integer64(age))
  for (right in c(~ I(1.5 * age), ~ cbind(age, x1))) {
    fit <- fitters$panelReg(right, wide)
    expect_same_fit(fit, fitters$panelReg(right, plain))
    expect_identical(predict(fit, wide[1L, ], 3), predict(fit, plain[1L, ], 3))
  }
})

test_that("messages name the user's column, not a column of the design", {
  gapped <- visits
  gapped[["study site"]] <- replace(visits$site, visits$id == 1, NA)
  for (fit in fitters) expect_typed_warning(fit(~`study site`, gapped), "'study site' missing")
  expect_data_error(fitters$panelReg(~ factor(time > 3), visits), "'factor[(]time > 3[)]' ")
  expect_data_error(panelReg(counts, transform(visits, size = -1), weights = size), "'size'")
  typo <- transform(visits, size = replace(as.character(id %% 3 + 0.5), 1L, "n/a"))
  expect_data_error(fitters$panelReg(~size, typo), "'size'.*n/a")
})

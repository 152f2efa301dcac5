visits <- trial(90)
subjects <- visits[!duplicated(visits$id), ]

means_of <- function(table) table$estimate[table$quantity == "mean"]

# The average of the subjects' predictions, with some variables set.
averaged <- function(fit, time, ..., rows = subjects) {
  rows[names(list(...))] <- list(...)
  mean(predict(fit, rows, times = time)$estimate)
}

test_that("with common visits, means and errors are those of the Poisson glm", {
  data <- transform(epilepsy(), area = 1 + subject %% 3L, w = 1 + subject %% 4L)
  glm <- glm(y ~ factor(period) + trt * lbase + offset(log(area)), poisson, data, weights = w,
             control = list(epsilon = 1e-14))
  x <- model.matrix(glm)
  on_beta <- (x * data$w * residuals(glm, "response")) %*% vcov(glm)
  total <- sum(data$w) / 4
  standardised <- lapply(levels(data$trt), function(arm) {
    set <- transform(data, trt = factor(arm, levels(trt)))
    mu <- predict(glm, set, type = "response") * (data$week <= 6)
    estimate <- sum(data$w * mu) / total
    gradient <- colSums(model.matrix(formula(glm), set) * data$w * mu) / total
    list(estimate = estimate, by_row = drop(on_beta %*% gradient) + data$w * (mu - estimate / 4) / total)
  })
  means <- vapply(standardised, `[[`, 0, "estimate")
  by_row <- sapply(standardised, `[[`, "by_row")
  by_row <- cbind(by_row, by_row %*% c(-1, 1), by_row %*% (c(-1, 1) / means) * means[[2L]] / means[[1L]])
  for (unit in c("subject", "centre")) {
    data$unit <- data[[unit]]
    fit <- suppressWarnings(panelReg(PanelSurv(subject, week, y) ~ trt * lbase + offset(log(area)), data,
                                     se = "Sandwich", samplingWeights = w, cluster = unit))
    found <- marginalMeans(fit, ~trt, times = 6)
    expect_equal(found$estimate, c(means, diff(means), means[[2L]] / means[[1L]]))
    expect_equal(found$std.error, sqrt(colSums(rowsum(by_row, data$unit)^2)), tolerance = 1e-6)
  }
})

test_that("without covariates the mean is a prediction, with its interval", {
  fit <- panelReg(PanelSurv(subject, week, y) ~ 1, epilepsy())
  found <- marginalMeans(fit, ~1, times = 8, level = 0.9)[c("estimate", "std.error", "conf.low", "conf.high")]
  expect_equal(found, predict(fit, times = 8, interval = "confidence", level = 0.9)[-(1:2)], ignore_attr = TRUE)
})

test_that("variables are set through any coding, interaction or stratum", {
  formulas <- list(~ arm * splines::ns(x2, 2) + site, ~ factor(arm) + x1, ~ arm:x1 + strata(site),
                   ~ strata(arm) + x1, ~ strata(arm) + arm:x1 + x1)
  for (right in formulas) {
    fit <- fitters$panelReg(right, visits, se = NULL)
    expected <- c(averaged(fit, 5, arm = "control"), averaged(fit, 5, arm = "treated"))
    expect_equal(means_of(marginalMeans(fit, ~arm, times = 5)), expected)
  }
  fit <- panelReg(PanelSurv(id, time, count) ~ site * log(x1) + arm, visits, se = NULL)
  table <- marginalMeans(fit, ~site, times = c(3, 5), at = list(x1 = c(0.2, 0.7)), reference = "west")
  chosen <- table[table$quantity == "ratio" & table$site == "south" & table$x1 == 0.7 & table$time == 5, ]
  expect_identical(as.character(chosen$versus), "west")
  expect_equal(chosen$estimate, averaged(fit, 5, site = "south", x1 = 0.7) / averaged(fit, 5, site = "west", x1 = 0.7))
  expect_equal(marginalMeans(fit, ~1, times = 5)$estimate, averaged(fit, 5))
})

test_that("every model's mean is the average of its predictions", {
  for (model in all_models) {
    fit <- fit_of(model, visits, se = NULL)
    expect_equal(marginalMeans(fit, "x1", times = 5, at = list(x1 = 0.3))$estimate, averaged(fit, 5, x1 = 0.3))
  }
  fit <- quietly(longReg(PanelLong(id, time, count > 1) ~ arm * time + x2:time + x2, visits, method = "IIW",
                         family = binomial))
  expect_equal(means_of(marginalMeans(fit, ~arm, times = c(2, 5)))[[4L]], averaged(fit, 5, arm = "treated"))
  first <- simulatePanel("general", n = 80, seed = 1, beta = c(-0.5, 0.3), response = "interval", baseline = 2)
  fit <- intervalReg(Surv(left, right, type = "interval2") ~ x1 + x2, first)
  expect_equal(means_of(marginalMeans(fit, ~x1, times = 4))[[2L]], averaged(fit, 4, x1 = 1, rows = first))
})

test_that("intervals are withheld as a prediction's are, but a ratio that needs no baseline keeps its own", {
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt + lbase, epilepsy())
  expect_typed_warning(table <- marginalMeans(fit, ~trt, times = 3.9), "no interval at time 3.9")
  expect_identical(is.na(table$conf.low)[-3L], c(TRUE, TRUE, FALSE))
  centres <- update(fit, . ~ . + strata(centre))
  expect_false(anyNA(expect_silent(marginalMeans(centres, ~trt, times = 4))$conf.low))
  expect_typed_warning(marginalMeans(centres, ~trt, times = 5), "too few visits at or near it")
})

test_that("what cannot be set is refused", {
  fit <- quietly(panelReg(PanelSurv(id, time, count) ~ arm + I(x1 - mean(x1)) + I(x2 * x3) + offset(time / 9), visits))
  means <- function(...) marginalMeans(fit, ..., offset = 0)
  expect_data_error(marginalMeans(fit, ~arm, 5), "offset changes within subjects")
  expect_data_error(means(~arm), "Give the 'times'")
  expect_data_error(means(~trt, 5), "no variable 'trt'")
  expect_data_error(means(~x1, 5), "at which values")
  expect_data_error(means(~x1, 5, at = list(x1 = 1)), "depends on other rows")
  expect_data_error(means(~x2, 5, at = list(x2 = 1)), "also depends on 'x3'")
  expect_data_error(means(~arm, 5, at = list(arm = "other")), "no level 'other'")
  expect_data_error(means(~arm, 5, reference = "other"), "'reference' must be one level")
})

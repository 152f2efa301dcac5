# Every subject has values that occur nowhere else, so that they can be sought in a file.
marked <- local({
  visits <- simulatePanel("general", n = 80, seed = 2, beta = c(-0.5, 0.3), visits = 4)
  visits$site <- c("north", "south", "west")[visits$id %% 3L + 1L]
  visits$w <- 1 + sin(visits$id) / 3
  visits$y <- visits$count + cos(seq_len(nrow(visits)))
  visits$id <- sprintf("patient-%03d", visits$id)
  visits$x2[visits$id == "patient-007"] <- NA
  visits
})
new <- data.frame(x1 = 0:1, x2 = c(0.2, -1), site = c("south", "west"), id = "new")

shared <- function(fit, ...) unserialize(serialize(strip(fit, ...), NULL))

holds <- function(bytes, values) {
  patterns <- lapply(values, function(value) if (is.character(value)) charToRaw(value) else writeBin(value, raw()))
  sum(lengths(lapply(patterns, grepRaw, bytes, fixed = TRUE)) > 0L)
}

test_that("no subject's value survives, wherever the fit held it", {
  in_function <- function(data) {
    limit <- 0.5
    capped <- function(x) pmin(x, limit)
    panelReg(PanelSurv(id, time, count) ~ x1 + capped(x2) + id - id, data, samplingWeights = w, method = "GammaFrailty",
             subset = id != "patient-011")
  }
  fits <- suppressWarnings(list(
    in_function(marked),
    do.call(panelReg, list(PanelSurv(id, time, count) ~ x1 + x2, marked, weights = marked$w, se = "Jackknife")),
    do.call(longReg, list(PanelLong(id, time, y) ~ x1 + x2, marked, method = "IIW", visits = ~x2, cluster = quote(id)))
  ))
  for (fit in fits) {
    by_subject <- c("leverage.rows", "leverage.value", "leverage.tails.influence", "frailty", "replicates.coef",
                    "weight.value")
    private <- c(marked$x2, marked$w, marked$y, unlist(fit$result[by_subject]))
    private <- c(as.list(unique(private[!is.na(private) & private != round(private, 3L)])), "patient-")
    expect_gt(holds(serialize(fit, NULL, xdr = FALSE), private), 100L)
    bare <- strip(fit)
    expect_identical(holds(serialize(bare, NULL, xdr = FALSE), private), 0L)
    time <- if (fit$method != "IIW") 5
    expect_equal(predict(shared(fit), new, time), predict(fit, transform(new, id = "patient-001"), time))
  }
})

test_that("the size does not grow with the subjects", {
  size <- function(n) {
    visits <- simulatePanel("general", n = n, seed = 1, beta = c(-0.5, 0.3))
    length(serialize(strip(panelReg(PanelSurv(id, time, count) ~ x1 + x2, visits), times = 4), NULL))
  }
  # Less than a byte for each further subject.
  expect_lt(size(900) - size(100), 800)
})

test_that("every model still prints, tests and predicts", {
  for (model in all_models) {
    fit <- fit_with_variance(model)
    bare <- shared(fit)
    expect_identical(tidy(bare, conf.int = TRUE, conf.level = 0.9), tidy(fit, conf.int = TRUE, conf.level = 0.9))
    expect_equal(waldTest(bare, c("x1", "x2")), waldTest(fit, c("x1", "x2")))
    expect_identical(predict(bare, new, 1:5), predict(fit, new, 1:5))
    expect_output(print(summary(bare)), "rows have been removed")
  }
  expect_draws(ggplot2::autoplot(shared(fit_of("AEE"))))
})

test_that("terms keep their tests, and chosen times their standard errors", {
  fits <- suppressWarnings(list(
    panelReg(PanelSurv(id, time, count) ~ site + splines::ns(x2, 2) + strata(x1) + offset(x2), marked),
    statusReg(PanelSurv(id, time, count > 1) ~ x1 + x2, marked, frailty = TRUE, order = 2, knots = 1)
  ))
  for (fit in fits) {
    bare <- shared(fit, times = c(5, 10))
    expect_equal(anova(bare), anova(fit))
    type <- if (fit$method == "status") "probability" else "mean"
    before <- predict(fit, new, c(10, 5), type, "confidence")
    after <- predict(bare, new, c(10, 5), type, "confidence")
    expect_equal(after$se, before$se)
    expect_true(all(after$upper >= before$upper * (1 - 1e-10)))
    expect_data_error(predict(bare, new, 7.5, interval = "confidence"), "times kept: 5")
    expect_data_error(predict(bare, new, 10, from = 5, interval = "confidence"), "from the start")
  }
  expect_typed_warning(predict(shared(fits[[1L]], times = 1), new[1L, ], 1, interval = "confidence"), "no interval")
  trend <- suppressWarnings(longReg(PanelLong(id, time, y) ~ x1, marked, method = "LinYing"))
  expect_equal(predict(shared(trend), new, 4, interval = "confidence")$se,
               predict(trend, new, 4, interval = "confidence")$se)
})

test_that("what needs the rows says so", {
  fit <- fit_of("AEE")
  bare <- shared(fit)
  needs <- alist(
    residuals(bare), fitted(bare), augment(bare), model.frame(bare), model.matrix(bare), weights(bare), checkFit(bare),
    marginalMeans(bare, ~1, 5), anova(fit, bare), sandwich::estfun(bare),
    predict(bare, type = "lp"), predict(bare, new, 5, interval = "confidence"), plot(bare, followed = TRUE),
    strip(bare, times = 5)
  )
  for (call in needs) expect_data_error(eval(call), "rows have been removed")
  expect_data_error(strip(fit_of("AEE", se = "Jackknife"), times = 5), "resampled intervals cannot be kept")
  rank_of <- ecdf(marked$w)
  expect_data_error(strip(panelReg(PanelSurv(id, time, count) ~ rank_of(w), marked)), "may hold the subjects' values")
})

test_that("fits saved by earlier versions can be stripped", {
  for (file in c("saved-fits.rds", "saved-fits-2.rds")) {
    for (fit in readRDS(test_path("fixtures", file))$fits) {
      expect_identical(tidy(suppressWarnings(strip(fit)), component = "all"), tidy(fit, component = "all"))
    }
  }
})

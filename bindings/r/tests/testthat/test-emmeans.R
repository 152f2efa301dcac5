pairs_of <- function(...) summary(graphics::pairs(emmeans::emmeans(...), adjust = "none"), infer = TRUE)

test_that("contrasts equal those of the Poisson glm, also with interactions and transforms", {
  visits <- grouped_epilepsy()
  degree <- 2
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt * (group + log(base)) + poly(age, degree), visits, se = "Sandwich")
  twin <- poisson_twin(~ trt * (group + log(base)) + poly(age, 2), visits)
  found <- pairs_of(fit, ~ trt | group, type = "response")
  expected <- pairs_of(twin, ~ trt | group, type = "response", vcov. = twin_sandwich(twin))
  for (name in c("ratio", "SE", "df", "p.value")) expect_equal(found[[name]], expected[[name]], tolerance = 1e-6)
})

test_that("each contrast has its own degrees of freedom", {
  fit <- panelReg(grouped_seizures, grouped_epilepsy())
  found <- pairs_of(fit, "group")
  tests <- lapply(list(c(groupb = -1), c(groupc = -1), c(groupb = 1, groupc = -1)), waldTest, fit = fit)
  expect_equal(found$df, vapply(tests, function(test) test$parameter[[2L]], 0))
  expect_equal(found$p.value, vapply(tests, `[[`, 0, "p.value"))
  expect_equal(-found$upper.CL[1:2], unname(confint(fit)[2:3, 1L]))
  slope <- summary(emmeans::emtrends(fit, ~1, var = "lbase"))
  expect_equal(c(slope$lbase.trend, slope$df), unlist(tidy(fit)[4L, c("estimate", "df")], use.names = FALSE))
  expect_output(print(emmeans::emmeans(fit, "trt")), "relative to the baseline")
})

test_that("every model gives its coefficient as a contrast", {
  with_trend <- quietly(longReg(PanelLong(id, time, count) ~ x1 + x2, trial(), method = "LinYing"))
  for (fit in c(lapply(all_models, fit_with_variance), list(with_trend))) {
    found <- pairs_of(fit, "x1", at = list(x1 = 1:0))
    expect_equal(c(found$estimate, found$SE), unname(c(fit$beta[1L], fit$betaSE[1L])), label = fit$method)
  }
})

test_that("a model with an intercept gives predict's means and intervals", {
  visits <- trial()
  fits <- list(quietly(longReg(PanelLong(id, time, log(count + 1)) ~ arm + x2, visits)),
               quietly(longReg(PanelLong(id, time, count > 1) ~ arm + x2, visits, method = "IIW", family = binomial)))
  for (k in 1:2) {
    found <- summary(emmeans::emmeans(fits[[k]], "arm", at = list(x2 = 1)), type = c("link", "response")[[k]])
    expected <- predict(fits[[k]], data.frame(arm = c("control", "treated"), x2 = 1), times = if (k == 1L) 1,
                        interval = "confidence")
    expect_equal(as.data.frame(found)[c(2L, 3L, 5L, 6L)], expected[c("estimate", "se", "lower", "upper")],
                 ignore_attr = TRUE)
  }
})

test_that("covariates are averaged over the subjects used, and not over visits", {
  visits <- trial()
  visits$x2[visits$id == 4] <- NA
  expect_typed_warning(fit <- panelReg(PanelSurv(id, time, count) ~ arm * exp(x2), visits, subset = id > 2))
  subjects <- visits[!duplicated(visits$id) & visits$id > 2, ]
  expect_equal(unique(emmeans::ref_grid(fit)@grid$x2), mean(subjects$x2, na.rm = TRUE))
})

test_that("strata and offsets leave contrasts alone, and a crossed stratum has its own", {
  visits <- grouped_epilepsy()
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt + strata(group) + offset(log(base)), visits)
  expect_equal(pairs_of(fit, "trt")$estimate, -unname(coef(fit)))
  crossed <- panelReg(PanelSurv(subject, week, y) ~ trt * strata(group), visits)
  alone <- function(level) coef(panelReg(PanelSurv(subject, week, y) ~ trt, visits[visits$group == level, ]))
  expect_equal(pairs_of(crossed, ~ trt | group)$estimate, -unname(vapply(c("a", "b", "c"), alone, 0)))
})

test_that("dates and durations are averaged in the fit's units", {
  visits <- transform(epilepsy(), entry = as.Date("2020-01-01") + subject, wait = as.difftime(age, units = "weeks"))
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt * (entry + wait), visits)
  plain <- panelReg(PanelSurv(subject, week, y) ~ trt * (subject + age), visits)
  contrast <- function(...) suppressMessages(pairs_of(..., specs = "trt"))$estimate
  expect_equal(expect_no_warning(contrast(fit)), contrast(plain))
  expect_equal(contrast(fit, data = visits), contrast(plain))
})

test_that("a contrast that single clusters determine gets no p-value", {
  visits <- transform(epilepsy(), site = factor(subject %% 4))
  expect_typed_warning(fit <- panelReg(PanelSurv(subject, week, y) ~ site, visits, cluster = site), "Single clusters")
  expect_true(all(is.na(suppressWarnings(pairs_of(fit, "site"))$p.value)))
  expect_data_error(multcomp::glht(fit, "site1 = 0"), "Single clusters")
})

test_that("saved fits of every format give their coefficients as contrasts", {
  for (file in c("saved-fits.rds", "saved-fits-2.rds")) {
    fit <- readRDS(test_path("fixtures", file))$fits$AEE
    found <- pairs_of(fit, "x2", at = list(x2 = 1:0))
    expect_equal(found$p.value, tidy(fit)$p.value[names(coef(fit)) == "x2"])
  }
})

test_that("a stripped fit gives its contrasts once it is given covariates", {
  fit <- panelReg(grouped_seizures, grouped_epilepsy())
  expect_data_error(emmeans::recover_data(strip(fit)), "as 'data'")
  shown <- c("estimate", "SE", "df")
  expect_equal(pairs_of(strip(fit), "trt", data = grouped_epilepsy())[shown], pairs_of(fit, "trt")[shown])
})

test_that("effects by period have no single contrast", {
  fit <- panelReg(seizures, epilepsy(), varying = ~trt)
  expect_data_error(emmeans::emmeans(fit, "trt"), "by period")
})

test_that("data that changed since the fit are not taken for its own", {
  visits <- grouped_epilepsy()
  plain <- panelReg(PanelSurv(subject, week, y) ~ trt * base, visits)
  logged <- panelReg(PanelSurv(subject, week, y) ~ trt * log(base), visits)
  before <- lapply(list(plain, logged), function(fit) suppressMessages(pairs_of(fit, "trt"))$estimate)
  visits$base <- 2 * visits$base
  expect_equal(suppressMessages(pairs_of(plain, "trt"))$estimate, before[[1L]])
  expect_data_error(emmeans::recover_data(logged), "as 'data'")
  expect_equal(suppressMessages(pairs_of(logged, "trt", data = grouped_epilepsy()))$estimate, before[[2L]])
})

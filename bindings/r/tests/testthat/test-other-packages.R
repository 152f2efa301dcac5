test_that("car's tests are the fit's own", {
  fit <- panelReg(grouped_seizures, grouped_epilepsy())
  expect_equal(car::Anova(fit), anova(fit), ignore_attr = "heading")
  joint <- car::linearHypothesis(fit, c("groupb = groupc", "lbase = 1"))
  expected <- waldTest(fit, rbind(c(0, 1, -1, 0), c(0, 0, 0, 1)), c(0, 1))
  expect_equal(unlist(joint[2L, c("F", "Df", "Res.Df", "Pr(>F)")], use.names = FALSE),
               unname(c(expected$statistic, expected$parameter, expected$p.value)))
  expect_equal(car::linearHypothesis(fit, c(0, 0, 0, 1))[2L, "Pr(>F)"], tidy(fit)$p.value[[4L]])
  expect_equal(car::Confint(fit)[, -1L], confint(fit))
})

test_that("car's types of test, and a variance that it is given, are those of the Poisson glm", {
  visits <- grouped_epilepsy()
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt * group + lbase, visits, se = "Sandwich")
  twin <- poisson_twin(~ trt * group + lbase, visits)
  for (type in 2:3) {
    expected <- suppressMessages(car::Anova(twin, type, test.statistic = "Wald", vcov. = twin_sandwich(twin)))
    expect_equal(car::Anova(fit, type)$Chisq, expected[labels(fit), "Chisq"], tolerance = 1e-6)
  }
  doubled <- suppressMessages(car::linearHypothesis(fit, "lbase = 0", vcov. = 2 * vcov(fit)))
  expect_equal(doubled$Chisq[[2L]], anova(fit)["lbase", "Chisq"] / 2)
  expect_equal(suppressMessages(car::Anova(fit, 3, vcov. = 2 * vcov(fit)))$Chisq, anova(fit)$Chisq / 2)
})

test_that("multcomp takes the fewest degrees of freedom among its own contrasts", {
  fit <- panelReg(grouped_seizures, grouped_epilepsy())
  table <- tidy(fit)
  dunnett <- multcomp::glht(fit, multcomp::mcp(group = "Dunnett"))
  expect_equal(unname(coef(dunnett)), table$estimate[2:3])
  expect_equal(dunnett$df, floor(min(table$df[2:3])))
  slope <- summary(multcomp::glht(fit, "lbase = 0"))
  expect_equal(c(slope$test$pvalues), 2 * pt(-table$statistic[[4L]], floor(table$df[[4L]])), ignore_attr = TRUE)
  expect_lt(slope$df, dunnett$df)
  expect_equal(multcomp::glht(fit, "lbase = 0", df = 30)$df, 30)
  expect_equal(multcomp::glht(update(fit, se = "Sandwich"), "lbase = 0")$df, 0)
})

test_that("mice pools by Rubin's rules, from no more degrees of freedom than any coefficient has", {
  visits <- grouped_epilepsy()
  fits <- lapply(1:3, function(k) {
    panelReg(grouped_seizures, transform(visits, lbase = ifelse(subject <= 5, k / 3, lbase)))
  })
  expect_no_warning(pooled <- mice::pool(fits)$pooled)
  estimates <- sapply(fits, coef)
  between <- (1 + 1 / 3) * apply(estimates, 1L, var)
  total <- rowMeans(sapply(fits, function(fit) diag(vcov(fit)))) + between
  complete <- min(tidy(fits[[1L]])$df)
  share <- between / total
  observed <- (complete + 1) / (complete + 3) * complete * (1 - share)
  expect_equal(pooled$estimate, unname(rowMeans(estimates)))
  expect_equal(pooled$t, unname(total))
  expect_equal(pooled$df, unname(1 / (share^2 / 2 + 1 / observed)))
  expect_equal(df.residual(fits[[1L]]), 54)
  expect_equal(unique(mice::pool(fits, dfcom = 17)$pooled$dfcom), 17)
})

test_that("insight describes a fit, and its pieces line up", {
  visits <- grouped_epilepsy()
  visits$base[visits$subject == 2] <- NA
  expect_typed_warning(fit <- panelReg(PanelSurv(subject, week, y) ~ trt + log(base), visits))
  used <- visits[visits$subject != 2, ]
  table <- tidy(fit)
  expect_equal(insight::get_data(fit), used[c("subject", "week", "y", "trt", "base")], ignore_attr = TRUE)
  expect_equal(insight::find_predictors(fit, flatten = TRUE), c("trt", "base"))
  expect_equal(insight::get_predicted(fit) + insight::get_residuals(fit), insight::get_response(fit))
  expect_equal(insight::get_predicted(fit, used), insight::get_predicted(fit))
  expect_equal(insight::get_predicted(fit, predict = "link"),
               drop(insight::get_modelmatrix(fit) %*% insight::get_parameters(fit)$Estimate))
  expect_equal(insight::get_varcov(fit), vcov(fit))
  expect_equal(2 * pt(-abs(insight::get_statistic(fit)$Statistic), unname(insight::get_df(fit, "wald"))), table$p.value)
  expect_equal(c(insight::n_obs(fit), insight::get_df(fit)), c(58, 55))
  expect_true(insight::model_info(fit)$is_count)
  expect_equal(insight::link_inverse(fit)(table$estimate), tidy(fit, exponentiate = TRUE)$estimate)
})

test_that("insight counts an intercept among the parameters", {
  fit <- fit_of("long")
  expect_equal(insight::find_parameters(fit)$conditional, c("(Intercept)", "x1", "x2"))
  expect_equal(drop(insight::get_modelmatrix(fit) %*% insight::get_parameters(fit)$Estimate), fitted(fit))
  expect_equal(insight::get_varcov(fit)[[1L]], vcov(fit, "intercept")[[1L]])
  expect_true(insight::model_info(fit)$is_linear)
})

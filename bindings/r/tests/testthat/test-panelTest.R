by_arm <- PanelSurv(id, time, count) ~ arm

test_that("with exact times, Score under Sandwich is coxph's robust score test", {
  cgd <- transform(survival::cgd, w = 1 + id %% 3, set = id %% 40)
  Surv <- survival::Surv # nolint: object_name_linter.
  strata <- survival::strata
  expect_rscore <- function(test, peer) {
    expect_equal(unname(test$statistic), c(peer$rscore), tolerance = 1e-9)
    expect_equal(test$p.value, summary(peer)$robscore[["pvalue"]], tolerance = 1e-8)
  }
  four <- Surv(tstart, tstop, status) ~ hos.cat
  expect_rscore(panelTest(four, cgd, id = id, se = "Sandwich"),
                survival::coxph(four, cgd, cluster = id, ties = "breslow"))
  within <- Surv(tstart, tstop, status) ~ treat + strata(hos.cat)
  expect_rscore(panelTest(within, cgd, id = id, se = "Sandwich", cluster = set, samplingWeights = w),
                survival::coxph(within, cgd, cluster = set, weights = w, ties = "breslow"))

  omnibus <- panelTest(Surv(tstart, tstop, status) ~ treat, cgd, "Omnibus", "Sandwich", id = id)
  rows <- survival::survSplit(Surv(tstart, tstop, status) ~ ., cgd, cut = omnibus$cuts, episode = "period")
  rows$x <- (rows$treat == "rIFN-g") * outer(rows$period, 1:3, "==")
  expect_rscore(omnibus, survival::coxph(Surv(tstart, tstop, status) ~ x, rows, cluster = id, ties = "breslow"))
})

test_that("anova of mean curves is panelTest of their data", {
  visits <- trial()
  curves <- panelMean(by_arm, visits, se = "NULL", subset = id > 4, cluster = id %/% 2)
  for (method in c("Score", "SunFang", "Omnibus")) {
    direct <- panelTest(by_arm, visits, method, subset = id > 4, cluster = id %/% 2)
    expect_identical(anova(curves, method = method), direct)
  }
  expect_named(anova(panelMean(by_arm, visits, se = "Sandwich"))$statistic, "X-squared")
  expect_data_error(anova(curves, curves), "one set of curves")
  expect_data_error(anova(curves, test = "F"), "Unknown argument 'test'")
  curves$request <- NULL
  expect_data_error(anova(curves), "do not hold their data")
})

test_that("a test is an htest that prints its groups and what it left out", {
  visits <- transform(trial(), arm = replace(arm, id == 1, NA))
  withr::local_seed(1)
  before <- .Random.seed
  expect_typed_warning(test <- panelTest(by_arm, visits, "Omnibus", control = list(cuts = 4)), "Dropped 1 subject")
  expect_identical(.Random.seed, before)
  expect_s3_class(test, "htest")
  expect_equal(test$p.value, pf(test$statistic[["F"]], 2, test$parameter[["denom df"]], lower.tail = FALSE))
  expect_identical(dimnames(test$excess), list(c("control", "treated"), c("(0,4]", "(4,Inf)")))
  expect_output(print(test), "Omnibus test.*excess \\(0,4\\].*Note: Dropped 1 subject")
})

test_that("bad input is refused", {
  expect_data_error(panelTest(PanelSurv(id, time, count) ~ 1, trial()), "no groups")
  expect_data_error(panelTest(by_arm, trial(), se = "Bootstrap"), "'Adjusted', 'Sandwich'")
  expect_data_error(panelTest(by_arm, trial(), method = "AEE"), "'Score', 'SunFang', 'Omnibus'")
})

test_that("gaps, strata, offsets, clusters and sampling weights at once give the Poisson glm", {
  visits <- field_study()
  expect_typed_warning(fit <- panelReg(by_site, visits, cluster = centre, samplingWeights = w, se = "Sandwich"),
                       "only 15 clusters")
  model <- count ~ arm + age + interaction(site, time) + offset(log(area))
  peer <- glm(model, quasipoisson, visits, weights = w, control = exactly)
  terms <- names(coef(fit))
  expect_equal(coef(fit), coef(peer)[terms], tolerance = 1e-8)
  robust <- sandwich::vcovCL(peer, cluster = visits$centre, type = "HC0", cadjust = FALSE)
  expect_equal(vcov(fit), robust[terms, terms], tolerance = 1e-8)

  # survey multiplies by G / (G - 1) for G clusters.
  design <- survey::svydesign(~centre, weights = ~w, data = visits)
  surveyed <- do.call(survey::svyglm, list(model, design, family = quasipoisson, control = exactly))
  expect_equal(vcov(fit) * 15 / 14, vcov(surveyed)[terms, terms], tolerance = 1e-8)

  expect_equal(fitted(fit), unname(fitted(peer)), tolerance = 1e-8)
  new <- data.frame(arm = "treated", age = 1, site = c("west", "north"), area = c(2, 3))
  windows <- merge(transform(new, row = 1:2), data.frame(time = c(1, 2, 4)))
  expected <- tapply(predict(peer, windows, type = "response"), windows$row, sum)
  expect_equal(predict(fit, new, times = 4)$estimate, as.vector(expected), tolerance = 1e-8)
})

test_that("a missing count under skipMissing is a gap", {
  visits <- transform(epilepsy(), from = week - 2)
  unseen <- visits$trt == "progabide" & visits$period == 1 + visits$subject %% 3
  blanked <- transform(visits, y = replace(y, unseen, NA))
  expect_typed_warning(fit <- panelReg(PanelSurv(subject, week, y, skipMissing = TRUE) ~ trt, blanked), "unwatched")
  peer <- glm(y ~ trt + factor(week), poisson, blanked, control = exactly)
  expect_equal(coef(fit), coef(peer)[2L], tolerance = 1e-8)
  expect_same_fit(panelReg(PanelSurv(subject, week, y, start = from) ~ trt, visits, subset = !unseen), fit)
})

expect_coxph <- function(formula, data) {
  fit <- do.call(panelReg, list(formula, data, se = "Sandwich", id = as.name("id")))
  environment(formula) <- asNamespace("survival")
  control <- survival::coxph.control(eps = 1e-12, toler.chol = 1e-13)
  peer <- do.call(survival::coxph, list(formula, data, ties = "breslow", cluster = quote(id), control = control))
  testthat::expect_equal(unname(coef(fit)), unname(coef(peer)), tolerance = 1e-7)
  testthat::expect_equal(unname(vcov(fit)), unname(vcov(peer)), tolerance = 1e-7)
}

test_that("exact times give coxph on cgd and bladder1", {
  expect_coxph(Surv(tstart, tstop, status) ~ treat + age + inherit + steroids, survival::cgd)
  expect_coxph(Surv(tstart, tstop, status) ~ treat + sex + strata(hos.cat) + offset(log(weight) / 4), survival::cgd)
  expect_coxph(Surv(tstart, tstop, status) ~ treat * strata(inherit), survival::cgd)
  bladder <- subset(survival::bladder1, stop > start)
  expect_coxph(Surv(start, stop, status == 1) ~ treatment + number + size, bladder)
})

test_that("exact times with gaps give coxph on rhDNase", {
  # A patient is not at risk during a course of antibiotics, nor for six days after it.
  at_risk <- function(rows) {
    end <- as.double(rows$end.dt - rows$entry.dt)[[1L]]
    courses <- rows[!is.na(rows$ivstart), ]
    data.frame(rows[1L, c("id", "trt", "fev")], start = pmax(c(0, courses$ivstop + 6), 0),
               stop = pmin(c(courses$ivstart, end), end), infect = c(courses$ivstart <= end, FALSE), row.names = NULL)
  }
  rows <- do.call(rbind, lapply(split(survival::rhDNase, survival::rhDNase$id), at_risk))
  expect_coxph(Surv(start, stop, infect) ~ trt + fev, subset(rows, stop > start))
})

test_that("the mean curve of exact times is survfit's cumulative hazard on valveSeat", {
  seats <- local({
    utils::data("reliability", package = "survival", envir = environment())
    get("valveSeat")
  })
  # Two engines had two seats replaced on one day, which Surv() cannot say. For it the first is half a day earlier.
  is_tied <- duplicated(seats[c("id", "time")], fromLast = TRUE)
  parted <- transform(seats, time = time - is_tied / 2)
  parted$start <- ave(parted$time, parted$id, FUN = function(times) c(0, times[-length(times)]))
  peer <- survival::survfit(survival::Surv(start, time, status) ~ 1, parted, id = id, robust = TRUE)
  curve <- panelMean(Surv(start, time, status) ~ 1, parted, se = "Sandwich", id = id)$curves
  expect_equal(curve$time, peer$time)
  expect_equal(curve$mean, peer$cumhaz, tolerance = 1e-10)
  expect_equal(curve$se, peer$std.chaz, tolerance = 1e-7)

  tied <- panelMean(PanelSurv(id, time, status, exact = TRUE) ~ 1, seats, se = "Sandwich")$curves
  expect_equal(tied$mean, peer$cumhaz[match(tied$time, peer$time)], tolerance = 1e-10)
})

test_that("types of event are strata within a subject, and their interaction tests a common effect", {
  visits <- two_types()
  fit <- panelReg(PanelSurv(id, time, count, start = from) ~ arm * type + strata(type), visits, se = "Sandwich")
  peer <- glm(count ~ arm * type + type * factor(time), poisson, visits, control = exactly)
  terms <- c("armtreated", "armtreated:typesquamous")
  robust <- sandwich::vcovCL(peer, cluster = visits$id, type = "HC0", cadjust = FALSE)[terms, terms]
  expect_equal(coef(fit), coef(peer)[terms], tolerance = 1e-8)
  expect_equal(vcov(fit), robust, tolerance = 1e-8)

  statistic <- coef(peer)[[terms[[2L]]]]^2 / robust[2L, 2L]
  separate <- update(fit, . ~ arm:strata(type))
  expect_equal(unname(coef(separate)), unname(cumsum(coef(fit))), tolerance = 1e-8)
  expect_equal(anova(fit)["arm:type", "Chisq"], statistic, tolerance = 1e-7)
  expect_equal(anova(update(fit, . ~ arm + strata(type)), separate)$Chisq[[2L]], statistic, tolerance = 1e-7)
  expect_equal(unname(waldTest(separate, c(1, -1))$statistic), statistic, tolerance = 1e-7)
  expect_identical(row.names(drop1(fit)), "arm:type")
})

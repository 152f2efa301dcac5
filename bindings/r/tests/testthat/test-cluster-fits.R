epil <- transform(epilepsy(), w = 0.5 + subject %% 4, site = paste0("site", centre))
poisson <- y ~ trt + lbase + factor(period)
tight <- glm.control(epsilon = 1e-14)

test_that("with common visits, errors by cluster and with sampling weights are those of the Poisson glm", {
  plain <- glm(poisson, quasipoisson, epil, control = tight)
  weighted <- glm(poisson, quasipoisson, epil, weights = w, control = tight)
  expect_glm <- function(fit, glm, cluster) {
    expect_equal(coef(fit), coef(glm)[2:3], tolerance = 1e-8)
    expect_equal(vcov(fit), sandwich::vcovCL(glm, cluster, type = "HC0", cadjust = FALSE)[2:3, 2:3], tolerance = 1e-8)
  }
  few <- function(fit) suppressWarnings(fit, classes = "panelbridge_warning")
  expect_glm(few(panelReg(seizures, epil, se = "Sandwich", cluster = site)), plain, epil$site)
  expect_glm(panelReg(seizures, epil, se = "Sandwich", samplingWeights = w), weighted, epil$subject)
  both <- few(panelReg(seizures, epil, se = "Sandwich", cluster = site, samplingWeights = 1000 * w))
  expect_glm(both, weighted, epil$site)

  design <- survey::svydesign(~site, weights = ~w, data = epil)
  surveyed <- survey::svyglm(poisson, design, family = quasipoisson, control = list(epsilon = 1e-14))
  expect_equal(vcov(both) * 12 / 11, vcov(surveyed)[2:3, 2:3], tolerance = 1e-8, ignore_attr = TRUE)

  expect_equal(sandwich::sandwich(both), vcov(both))
  expect_equal(sandwich::vcovCL(both), vcov(both) * 12 / 11)
  expect_equal(sandwich::vcovCL(both, cluster = epil$site), vcov(both) * 12 / 11)
  expect_setequal(rownames(sandwich::estfun(both)), epil$site)
})

test_that("a cluster() term is the argument, in every model and through update()", {
  visits <- transform(trial(), centre = id %% 15, w = 1 + id %% 4)
  for (fit in fitters) {
    by_argument <- fit(~arm, visits, cluster = centre, samplingWeights = w)
    by_term <- fit(~ cluster(centre) + arm, visits, samplingWeights = w / 7)
    expect_equal(numbers_of(by_term), numbers_of(by_argument))
    expect_output(print(by_term), "15 clusters.*effective")
  }
  fit <- panelReg(PanelSurv(subject, week, y) ~ trt + survival::cluster(site), epil)
  expect_same_fit(update(fit, . ~ . + lbase), panelReg(seizures, epil, cluster = centre))
  expect_identical(df.residual(fit), 11)
})

test_that("a cluster typed once survives subset", {
  once <- transform(epil, site = ifelse(period == 4, site, ""))
  expect_same_fit(panelReg(seizures, once, cluster = site, subset = period < 4),
                  panelReg(seizures, epil[epil$period < 4, ], cluster = site))
})

test_that("bad clusters are refused", {
  expect_data_error(panelReg(seizures, epil, cluster = period), "subject 1 at row 2.*one cluster")
  expect_data_error(panelReg(seizures, epil, cluster = site, subset = centre == 1), "'site' puts every subject")
  expect_data_error(panelReg(seizures, epil, cluster = "site"), "bare column")
  expect_data_error(panelReg(seizures, epil, cluster = ~site), "bare column")
  expect_data_error(panelReg(update(seizures, ~ . + cluster(site)), epil, cluster = site), "not both")
  expect_data_error(panelReg(update(seizures, ~ . + cluster(site) + cluster(centre)), epil), "several")
  expect_data_error(panelReg(update(seizures, ~ . + trt:cluster(site)), epil), "term of its own")
  expect_data_error(panelReg(seizures, epil, se = "Information", samplingWeights = w), "Use Adjusted")
})

test_that("clusters and sampling weights combine with gaps, strata and offsets", {
  gapped <- transform(epil, from = week - 2, half = subject %% 2, area = 1 + subject %% 3)
  gapped <- gapped[seq_len(nrow(gapped)) %% 7L != 0L, ]
  formula <- PanelSurv(subject, week, y, start = from) ~ trt + lbase + strata(half) + offset(log(area)) + cluster(site)
  fit <- suppressWarnings(panelReg(formula, gapped, se = "Sandwich", samplingWeights = w))
  same <- glm(y ~ trt + lbase + interaction(half, period) + offset(log(area)), quasipoisson, gapped, weights = w,
              control = tight)
  expect_equal(coef(fit), coef(same)[2:3], tolerance = 1e-8)
  expect_equal(vcov(fit), sandwich::vcovCL(same, gapped$site, type = "HC0", cadjust = FALSE)[2:3, 2:3],
               tolerance = 1e-8)
})

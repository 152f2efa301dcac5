# Seizures in three made-up groups. One patient's baseline count is so large that lbase has few degrees of freedom.
grouped_epilepsy <- function() transform(epilepsy(), group = factor(letters[epilepsy()$subject %% 3 + 1]))

grouped_seizures <- PanelSurv(subject, week, y) ~ trt + group + lbase

# With common visits this has AEE's estimates, and clustered by subject its sandwich.
poisson_twin <- function(right, visits) {
  stats::glm(stats::update(right, y ~ . + factor(week)), stats::poisson, visits, control = list(epsilon = 1e-13))
}

twin_sandwich <- function(twin) sandwich::vcovCL(twin, cluster = twin$data$subject, type = "HC0", cadjust = FALSE)

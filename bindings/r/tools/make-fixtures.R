# Saves a fit of every model, from simulated data, for the tests of saved fits. Run it in bindings/r,
# once for each new format.
library(panelbridge)
source("tests/testthat/helper-models.R")

visits <- trial(40)
changing <- simulatePanel("fang", n = 40, seed = 1)
fits <- c(
  lapply(stats::setNames(all_models, all_models), fit_of, visits),
  list(
    history = panelReg(PanelSurv(id, time, count, followup = followup) ~ x1, changing, "FZSW",
                       history = attr(changing, "history")),
    bootstrap = panelReg(counts, visits, se = "Bootstrap", control = list(R = 10, seed = 1)),
    design = panelReg(PanelSurv(id, time, count) ~ x1 + x2 + strata(site), transform(visits, site = id %% 2),
                      cluster = id %% 20, samplingWeights = 1 + id %% 3),
    ranges = panelReg(PanelSurv(id, time, count, upper = count + id %% 2) ~ x1 + x2, visits),
    interval = intervalReg(Surv(left, right, type = "interval2") ~ x1 + x2,
                           simulatePanel("general", n = 60, seed = 1, beta = c(-0.5, 0.5), response = "interval"))
  ),
  sapply(c("IIW", "LinYing", "Liang", "SunSunLiu"), simplify = FALSE, function(method) {
    terms <- c("x1", "x2", if (method == "IIW") "time")
    longReg(reformulate(terms, quote(PanelLong(id, time, count))), visits, method = method)
  })
)
# Otherwise each fit would carry the frame in which its formula was written.
fits <- lapply(fits, function(fit) {
  environment(fit$terms) <- globalenv()
  fit
})

use <- function(fit) {
  list(
    predicted = stats::predict(fit, data.frame(x1 = 1, x2 = 0.5, site = 1), times = c(2, 4),
                               interval = if (is.null(fit$betaSE)) "none" else "confidence"),
    residuals = stats::residuals(fit, "subject"),
    tests = if (fit$method %in% c("FZSW", "EE.HSWm", "long")) panelbridge::checkFit(fit, R = 50, seed = 1)$tests
  )
}

file <- sprintf("tests/testthat/fixtures/saved-fits-%d.rds", fits$AEE$format)
stopifnot(fits$AEE$format > 1, !file.exists(file))
saveRDS(
  list(fits = fits, curves = panelMean(PanelSurv(id, time, count) ~ arm, visits), results = lapply(fits, use),
       use = use),
  file, compress = "xz"
)

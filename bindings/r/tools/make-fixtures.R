# Saves a fit of every model, from simulated data, for the tests of saved fits. Run it in bindings/r.
library(panelbridge)
source("tests/testthat/helper-models.R")

visits <- trial(40)
changing <- simulatePanel("fang", n = 40, seed = 1)
fits <- c(
  lapply(stats::setNames(all_models, all_models), fit_of, visits),
  list(
    history = panelReg(PanelSurv(id, time, count, followup = followup) ~ x1, changing, "FZSW",
                       history = attr(changing, "history")),
    bootstrap = panelReg(counts, visits, se = "Bootstrap", control = list(R = 10, seed = 1))
  )
)
# Otherwise each fit would carry the frame in which its formula was written.
fits <- lapply(fits, function(fit) {
  environment(fit$terms) <- globalenv()
  fit
})

use <- function(fit) {
  list(
    predicted = stats::predict(fit, data.frame(x1 = 1, x2 = 0.5), times = c(2, 4),
                               interval = if (is.null(fit$betaSE)) "none" else "confidence"),
    residuals = stats::residuals(fit, "subject"),
    tests = if (fit$method %in% c("FZSW", "EE.HSWm", "long")) panelbridge::checkFit(fit, R = 50, seed = 1)$tests
  )
}

dir.create("tests/testthat/fixtures", showWarnings = FALSE)
saveRDS(
  list(fits = fits, curves = panelMean(PanelSurv(id, time, count) ~ arm, visits), results = lapply(fits, use),
       use = use),
  "tests/testthat/fixtures/saved-fits.rds", compress = "xz"
)

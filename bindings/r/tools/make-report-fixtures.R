# As make-fixtures.R, for fits by period, fits without data, and what tests between groups need.
library(panelbridge)
source("tests/testthat/helper-models.R")

visits <- trial(40)
fits <- list(
  varying = panelReg(counts, visits, varying = ~x1, control = list(cuts = 4)),
  stripped = strip(panelReg(counts, visits), times = 4),
  FZSW = panelReg(counts, visits, "FZSW")
)
environment(fits$varying$terms) <- globalenv()
environment(fits$FZSW$terms) <- globalenv()
curves <- panelMean(PanelSurv(id, time, count) ~ arm, visits)

use <- function(fits, curves) {
  list(
    predicted = lapply(fits, stats::predict, data.frame(x1 = 1, x2 = 0.5), times = 4, interval = "confidence"),
    tests = lapply(fits, function(fit) as.data.frame(stats::anova(fit))),
    groups = stats::anova(curves)$p.value
  )
}

file <- sprintf("tests/testthat/fixtures/saved-reports-%d.rds", fits$FZSW$format)
stopifnot(!file.exists(file))
saveRDS(list(fits = fits, curves = curves, results = use(fits, curves), use = use), file, compress = "xz")

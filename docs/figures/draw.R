# Draws the figures in this folder from a simulated trial. Run it from the repository's root.
library(panelbridge)

trial <- simulatePanel("general", n = 300, seed = 1, beta = log(c(0.6, 1.35)), tau = 24, visits = 8, jitter = 1,
                       baseline = 6, missed = 0.1, dropout = 0.3, digits = 1)
trial <- transform(trial[!is.na(trial$time), ], arm = factor(x1, labels = c("placebo", "drug")), severity = x2)

save_figure <- function(name, plot, height = 3.2) {
  ggplot2::ggsave(file.path("docs", "figures", name), plot, width = 6, height = height, dpi = 110)
}

curves <- panelMean(PanelSurv(id, time, count) ~ arm, trial)
save_figure("mean-curves.png",
            ggplot2::autoplot(curves, xlab = "Months since randomisation", xlim = c(0, 24), lty = 1:2),
            height = 4.2)

fit <- panelReg(PanelSurv(id, time, count) ~ arm + severity, trial)
labels <- c("Drug vs placebo", "Severity, per unit")
save_figure("ratios.png", ggplot2::autoplot(fit, "ratios", labels = labels), height = 1.7)

check <- checkFit(fit, seed = 1)
save_figure("model-check.png", ggplot2::autoplot(check, tests = "severity"))

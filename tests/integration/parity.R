# Prints what parity.py prints: a line of numbers for each named quantity.
library(panelbridge)

# One study serves every method, whether or not it suits it.
options(warn = -1)

show <- function(name, ...) cat(name, sprintf("%.17g", as.numeric(unlist(list(...)))), "\n")
show_fit <- function(name, fit) show(name, coef(fit), if (!is.null(fit$betaSE)) vcov(fit), fit$baseline(c(2, 5)))

for (design in c("wang2013-1", "wang2013-4", "huang2006-2", "fang", "liang2017-1", "zhao2012", "accelerated",
                 "general")) {
  show(paste0("rows:", design), simulatePanel(design, n = 20, seed = 7))
}

visits <- simulatePanel("wang2013-2", n = 80, seed = 1, digits = 1)
visits$arm <- ifelse(visits$x3 > 0, "drug", "control")
counts <- PanelSurv(id, time, count) ~ x1 + arm
for (method in c("AEE", "AEEX", "HWZ", "MPL", "MPLs", "MLs", "GammaFrailty", "EE.SWa", "EE.SWb", "EE.SWc", "EE.HSWc",
                 "EE.HSWm", "AMM", "FZSW", "Rate")) {
  show_fit(method, suppressMessages(panelReg(counts, visits, method = method)))
}
show_fit("status", statusReg(counts, visits, order = 2, knots = 1))
show_fit("long", longReg(PanelLong(id, time, count) ~ x1 + arm, visits))
for (se in c("Sandwich", "Information", "Jackknife", "Bootstrap", "Impute")) {
  show_fit(se, panelReg(counts, visits, se = se, control = list(R = 20, seed = 3)))
}
for (method in c("NPMLE", "NPMPLE", "HWZ")) {
  curves <- as.data.frame(panelMean(PanelSurv(id, time, count) ~ arm, visits, method = method))
  show(paste0("mean:", method), Filter(is.numeric, curves))
}

gappy <- transform(visits, from = ave(time, id, FUN = function(times) c(0, times[-length(times)])), site = id %% 3,
                   centre = id %% 30, w = 1 + id %% 4 / 2, at_time = id %% 5 == 0)[-seq(4, nrow(visits), by = 7), ]
for (method in c("AEE", "Rate", "MLs")) {
  fit <- panelReg(PanelSurv(id, time, count, start = from, exact = at_time) ~ x1 + arm * strata(site) + offset(x2),
                  gappy, method, cluster = centre, samplingWeights = w)
  predicted <- predict(fit, gappy[1L, ], times = 4, interval = "confidence")
  show(paste0("windows:", method), coef(fit), vcov(fit), predicted[c("estimate", "se")], residuals(fit))
}
events <- transform(gappy, status = as.integer(count > 0))
show_fit("exact", panelReg(Surv(from, time, status) ~ x1 + arm, events, id = id))
show("mean:exact", Filter(is.numeric, panelMean(Surv(from, time, status) ~ arm, events, id = id)$curves))

changing <- simulatePanel("fang", n = 60, seed = 1)
fit <- panelReg(PanelSurv(id, time, count, followup = followup) ~ x1, changing, method = "FZSW",
                history = attr(changing, "history"))
show_fit("history", fit)
show("check", Filter(is.numeric, checkFit(fit, R = 50, seed = 2)$tests))

reference <- Sys.getenv("PANELBRIDGE_REFERENCE_DATA")
if (file.exists(file.path(reference, "reference.csv"))) {
  read <- function(name) utils::read.csv(file.path(reference, paste0(name, ".csv")))
  show_fit("blaTum", panelReg(PanelSurv(id, time, count) ~ num + size + treatment, read("blaTum")))
  show_fit("skinTumor", panelReg(PanelSurv(id, time, count) ~ age + male + dfmo + priorTumor, read("skinTumor")))
}

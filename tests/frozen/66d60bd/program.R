# A program written against release 66d60bd, with the numbers that the release gave. It is never edited: when it
# fails, the package has broken a promise. Run it with Rscript.
library(panelbridge)

# Made by arithmetic alone, so that no generator of random numbers is frozen with it.
spread <- function(index, step) (index * step) %% 1009 / 1009
visits <- expand.grid(visit = 1:5, id = 1:80)
visits <- visits[visits$visit <= 3 + visits$id %% 3, ]
row <- seq_len(nrow(visits))
visits$time <- 2 * visits$visit - floor(6 * spread(row^2, 389)) / 4
visits$arm <- c("control", "drug")[visits$id %% 2 + 1]
visits$site <- factor(c("north", "south", "west")[visits$id %/% 7 %% 3 + 1], c("west", "north", "south"))
visits$age <- round(2 * spread(visits$id^2, 577) - 1, 2)
visits$w <- 1 + visits$id %% 4 %/% 3
visits$end <- 10 + visits$id %% 5 / 4
visits$start <- ave(visits$time, visits$id, FUN = function(times) c(0, times[-length(times)]))
visits$dose <- round(spread(row^2, 211), 1)
rate <- (0.5 + spread(visits$id^2, 733)) * exp(-0.5 * (visits$arm == "drug") + 0.3 * visits$age)
visits$count <- qpois(spread(row^2 + row, 863) + 0.0004, rate * (visits$time - visits$start))
visits$total <- ave(visits$count, visits$id, FUN = cumsum)
visits$y <- rate + spread(row^2, 101)
visits$entry <- as.Date("2024-01-01") + visits$id
visits$seen <- visits$entry + 4 * visits$time
changes <- data.frame(id = visits$id, time = visits$start, level = visits$dose)

counts <- PanelSurv(id, time, count) ~ arm + age
status <- PanelSurv(id, time, count > 1) ~ arm + age
outcome <- PanelLong(id, time, y, followup = end) ~ arm + age
new <- data.frame(arm = c("control", "drug"), age = c(0, 0.5))
numbers <- function(fit) c(coef(fit), fit$betaSE)
got <- list()

for (method in c("AEE", "AEEX", "HWZ", "MPL", "EE.SWa", "EE.SWb", "EE.SWc", "EE.HSWc", "EE.HSWm", "FZSW", "Rate")) {
  got[[method]] <- numbers(suppressMessages(panelReg(counts, visits, method = method, se = "Sandwich")))
}
for (method in c("MPLs", "MLs", "GammaFrailty")) {
  got[[method]] <- numbers(panelReg(counts, visits, method, "Sandwich", list(knots = c(3, 6))))
}
fit <- panelReg(counts, visits)
spline <- panelReg(counts, visits, "GammaFrailty", "Information", list(knotPositions = 5))
binary <- statusReg(status, visits, order = 2, knots = c(3, 6), se = "Sandwich")
long <- longReg(outcome, visits, se = "Sandwich")
curves <- panelMean(PanelSurv(id, time, count) ~ arm, visits)
larger <- panelReg(PanelSurv(id, time, count) ~ arm * age + site, visits, se = "Sandwich")
resampled <- panelReg(counts, visits, se = "Boot", control = list(R = 20, seed = 1, threads = 1))
checked <- checkFit(panelReg(counts, visits, "FZSW"), R = 20, seed = 1)
response <- with(visits, PanelSurv(id, time, total, cumulative = TRUE))

got$adjusted <- numbers(fit)
got$jackknife <- numbers(update(fit, se = "Jackknife"))
got$abbreviated <- numbers(panelReg(counts, visits, "HW", "Sand", list(max = 200, unitWeight = FALSE)))
got$constant <- numbers(panelReg(counts, visits, "AEEX", "Sandwich", list(a = 0.5, betaInit = c(0, 0))))
got$information <- c(numbers(spline), coef(spline, "frailty"), knots(spline))
got$status <- c(numbers(binary), logLik(binary))
got$probability <- predict(binary, new, times = 4, from = 2, type = "probability")$estimate
got$long <- c(numbers(long), coef(long, "visit"), coef(long, "intercept"))
got$factors <- coef(larger)
got$transforms <- numbers(panelReg(PanelSurv(id, time, count) ~ I(arm == "drug") + log(age + 2), visits))
got$weights <- numbers(panelReg(counts, visits, se = "Sandwich", weights = w, subset = id > 10, na.action = na.fail))
got$dates <- numbers(panelReg(PanelSurv(id, seen, total, cumulative = TRUE, origin = entry) ~ arm + age, visits))
got$followup <- numbers(panelReg(PanelSurv(id, time, count, followup = end) ~ arm + dose, visits, "FZSW", "Sandwich"))
got$history <- numbers(panelReg(PanelSurv(id, time, count) ~ arm + level, visits, "FZSW", "Sandwich",
                                history = changes))
got$predictions <- predict(fit, new, times = c(3, 6))$estimate
got$baseline <- c(fit$baseline(c(3, 6)), spline$baseline(c(3, 6)))
got$residuals <- c(fitted(fit)[1:2], residuals(fit)[1:2], residuals(fit, "subject")[1:2])
got$curves <- predict(curves, times = c(3, 6))$mean
got$isotonic <- predict(update(curves, method = "NPMPLE", se = NULL), times = c(3, 6))$mean
got$wald <- c(waldTest(larger, c(age = 1, armdrug = -1))$statistic, anova(larger)$Chisq)
got$nested <- anova(update(larger, . ~ arm + age), larger)$Chisq[[2L]]
got$suprema <- checked$tests$sup
got$sizes <- c(nobs(fit), glance(fit)$n.visits, glance(fit)$n.events, dim(response$panelMatrix))

expected <- list(
  AEE = c(-0.56179694, 0.38301478, 0.11450759, 0.089601977),
  AEEX = c(-0.56289643, 0.37898784, 0.11225226, 0.093118642),
  HWZ = c(-0.56501734, 0.37980926, 0.11179999, 0.093275715),
  MPL = c(-0.48251598, 0.35690305, 0.12369044, 0.099057779),
  EE.SWa = c(-0.50714718, 0.28328595, 0.15322723, 0.13147068),
  EE.SWb = c(-0.51826727, 0.19074272, 0.16690046, 0.14337016),
  EE.SWc = c(-0.53941894, 0.26010924, 0.21294419, 0.15162306),
  EE.HSWc = c(-0.44530338, 0.3435778, 0.11291388, 0.093077481),
  EE.HSWm = c(-0.45507398, 0.41196033, 0.12600178, 0.10303319),
  FZSW = c(-0.45507398, 0.41196033, 0.12600178, 0.10303319),
  Rate = c(-0.56179694, 0.38301478, 0.11450759, 0.089601977),
  MPLs = c(-0.48001179, 0.35385901, 0.12480723, 0.1003075),
  MLs = c(-0.56734941, 0.37868768, 0.11382922, 0.091787708),
  GammaFrailty = c(-0.57089998, 0.37697595, 0.11413038, 0.093549924),
  adjusted = c(-0.56179694, 0.38301478, 0.11896013, 0.09388174),
  jackknife = c(-0.56179694, 0.38301478, 0.12082053, 0.099143398),
  abbreviated = c(-0.56124538, 0.38718204, 0.11450272, 0.092258776),
  constant = c(-0.56520009, 0.37904267, 0.116233, 0.087719983),
  information = c(-0.57180949, 0.37619613, 0.11525137, 0.10324515, 0.075524037, 5),
  status = c(-0.69904569, 0.55015931, 0.20573754, 0.18507396, -193.98676),
  probability = c(0.62230033, 0.4712319),
  long = c(-0.32209356, 0.20828848, 0.058620135, 0.047446404, -0.0017136494, -0.04159317, 1.4415019),
  factors = c(-0.56393068, 0.37623855, -0.044445676, 0.053861913, 0.014790612),
  transforms = c(-0.55898782, 0.70142275, 0.11983195, 0.18083146),
  weights = c(-0.50653524, 0.48097134, 0.099156239, 0.088894211),
  dates = c(-0.56179694, 0.38301478, 0.11896013, 0.09388174),
  followup = c(-0.47543866, 0.23508167, 0.13575415, 0.16341575),
  history = c(-0.43172219, 0.20001362, 0.13362218, 0.15329174),
  predictions = c(3.065776, 6.5797961, 2.1170236, 4.5435753),
  baseline = c(3.065776, 6.5797961, 3.2945452, 6.3201159),
  residuals = c(0.84802092, 1.2382575, 1.1519791, -1.2382575, -1.4596885, 13.818894),
  curves = c(2.765646, 5.9814068, 1.9328557, 3.9563821),
  isotonic = c(3.2857143, 5.75, 1.7222222, 3.8),
  wald = c(45.426409, 23.758942, 13.585372, 0.40846292, 0.0047224448),
  nested = 0.52842799,
  suprema = c(0, 4.0818642, 6.3195929),
  sizes = c(80, 321, 471, 80, 30)
)

agrees <- function(name) {
  values <- unname(got[[name]])
  length(values) == length(expected[[name]]) && isTRUE(all(abs(values - expected[[name]]) <= 2e-6 * (1 + abs(values))))
}
wrong <- Filter(Negate(agrees), names(expected))
if (length(wrong) > 0L) {
  print(got[wrong], digits = 9L)
  stop("These differ from the release: ", toString(wrong))
}

has <- function(object, names) all(names %in% names(object))
refused <- function(code) inherits(tryCatch(code, panelbridge_data_error = identity), "panelbridge_error")
simulated <- simulatePanel("wang2013-1", n = 20, seed = 1)
saved <- unserialize(serialize(fit, NULL))
stopifnot(
  setequal(names(got), names(expected)),
  inherits(fit, "panelReg"), inherits(fit, "panelbridge_fit"), inherits(fit$baseline, "stepfun"),
  inherits(binary, "panelbridge_fit"), inherits(long, "panelbridge_fit"), inherits(curves, "panelbridge_mean"),
  is.PanelSurv(response), inherits(waldTest(fit, "age"), "htest"), inherits(anova(fit), "anova"),
  identical(names(coef(larger)), c("armdrug", "age", "sitenorth", "sitesouth", "armdrug:age")),
  identical(fit$method, "AEE"), identical(fit$seMethod, "Adjusted"), fit$converged, fit$convergence == 0L,
  has(fit, c("beta", "betaSE", "betaVar", "baseline", "baselineSE", "timeGrid", "lambda", "iter", "call", "notes")),
  has(resampled, c("R", "seed", "betaSEmat", "baselineMat", "baselineQT")),
  identical(dim(resampled$betaSEmat), c(20L, 2L)), identical(vcov(fit), fit$betaVar),
  identical(resampled$betaSE, update(resampled)$betaSE),
  identical(dim(confint(fit, level = 0.9)), c(2L, 2L)), identical(rownames(confint(fit, "age")), "age"),
  all(c("coef", "exp(coef)", "se(coef)") %in% colnames(coef(summary(fit)))),
  has(tidy(fit, conf.int = TRUE), c("term", "estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high")),
  has(glance(fit), c("method", "se.method", "nobs", "converged")), has(augment(fit), c(".fitted", ".resid")),
  has(predict(fit, new, 3, interval = "confidence"), c("row", "time", "estimate", "se", "lower", "upper")),
  has(as.data.frame(curves), c("group", "time", "mean", "se", "lower", "upper")),
  has(checked$tests, c("test", "sup", "p.value")), has(response$psDF, c("ID", "time", "count")),
  all(response$psDF$count == visits$count), identical(colnames(model.matrix(fit)), c("armdrug", "age")),
  nrow(model.frame(fit)) == nrow(visits), is.null(panelReg(counts, visits, se = NULL)$betaSE),
  all(is.finite(coef(panelReg(counts, visits, "AMM")))),
  has(simulated, c("id", "time", "count", "x1")), is.numeric(attr(simulated, "truth")),
  identical(predict(saved, new, 3), predict(fit, new, 3)),
  refused(panelReg(counts, transform(visits, count = -1))), refused(panelReg(counts, visits, method = "none"))
)

grDevices::pdf(NULL)
invisible(utils::capture.output(print(fit), print(summary(long)), print(curves), print(checked), print(response)))
plot(fit, main = "Baseline")
lines(spline, lty = 2)
stopifnot(inherits(ggplot2::autoplot(curves), "ggplot"))
cat("The R program of release 66d60bd gives its numbers.\n")

# Our speed from R, data frame in and fit out, against spef, pcdreg, mets, survival and icenReg, as ratios in one run.
#
#     Rscript benchmarks/peers.R [SECTION ...]
#
# With no section it runs them all. A peer that is not installed is skipped. The trial data come from the folder
# PANELBRIDGE_REFERENCE_DATA, or else from spef. A peer is stopped after PANELBRIDGE_PEER_SECONDS, 60 by default.
library(panelbridge)
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
bench <- new.env()
sys.source(file.path(dirname(script), "measure.R"), bench, keep.source = FALSE)

# Timing a call that is not slow takes up to 15 seconds, which must not be mistaken for one call.
limit <- max(20, as.double(Sys.getenv("PANELBRIDGE_PEER_SECONDS", "60")))

need <- function(peer) if (!requireNamespace(peer, quietly = TRUE)) bench$skip(peer, " is not installed")

trial <- function(name, covariates) {
  file <- file.path(Sys.getenv("PANELBRIDGE_REFERENCE_DATA"), paste0(name, ".csv"))
  if (file.exists(file)) {
    return(list(data = utils::read.csv(file), covariates = covariates))
  }
  need("spef")
  found <- new.env()
  utils::data(list = name, package = "spef", envir = found)
  list(data = found[[name]], covariates = covariates)
}

bladder <- function() trial("blaTum", c("num", "size", "treatment"))
skin <- function() trial("skinTumor", c("age", "male", "dfmo", "priorTumor"))
study_1 <- function() {
  list(data = simulatePanel("wang2013-1", n = 1000, seed = 1, digits = -1), covariates = c("x1", "x2", "x3"))
}

formula_of <- function(study, response = quote(PanelSurv(id, time, count)), package = "panelbridge") {
  stats::reformulate(study$covariates, response, env = asNamespace(package))
}

our_seconds <- function(study, method, se = "NULL", control = list()) {
  formula <- formula_of(study)
  work <- function() panelReg(formula, study$data, method, se, control)
  if (!suppressMessages(work())$converged) stop("our fit did not converge")
  bench$seconds(work)
}

spef_seconds <- function(study, method, se = "NULL", control = list()) {
  need("spef")
  formula <- formula_of(study, package = "spef")
  bench$peer_seconds(function() spef::panelReg(formula, study$data, method, se, control), limit)
}

# pcdreg always computes its sandwich.
pcdreg_seconds <- function(study, response = quote(pcd(id, time, count))) {
  need("pcdreg")
  formula <- formula_of(study, response, "pcdreg")
  bench$peer_seconds(function() pcdreg::pcdreg(formula, study$data), limit)
}

# What R's own modelling functions spend before they compute anything.
frame_seconds <- function(study) {
  formula <- formula_of(study, quote(cbind(id, time, count)), "stats")
  bench$seconds(function() {
    frame <- stats::model.frame(formula, study$data)
    stats::model.matrix(attr(frame, "terms"), frame)
  })
}

faster <- function(name, theirs, ours, least) {
  bench$attempt(name, {
    force(theirs)
    bench$ratio_row(name, theirs, ours, paste("at least", bench$figure(least)), theirs / ours >= least)
  })
}

against_spef <- function(name, study, least, ...) faster(name, spef_seconds(study, ...), our_seconds(study, ...), least)

aee <- function() {
  bench$heading("AEE: the peer's time against ours")
  against_spef("spef, skinTumor", skin(), 300, "AEE")
  against_spef("spef, Study 1 with 1,000 subjects", study_1(), 1000, "AEE")
  faster("pcdreg, skinTumor, with the sandwich", pcdreg_seconds(skin()), our_seconds(skin(), "AEE", "Sandwich"), 1000)
}

overhead <- function() {
  bench$heading("A whole AEE call against model.frame plus model.matrix")
  studies <- list(bladder = bladder, skinTumor = skin)
  for (name in names(studies)) {
    for (se in c("NULL", "Adjusted")) {
      label <- paste0(name, ", se = ", se)
      study <- studies[[name]]
      bench$attempt(label, bench$ratio_row(label, our_seconds(study(), "AEE", se), frame_seconds(study())))
    }
  }
}

methods <- function() {
  bench$heading("Each of spef's methods on the bladder data: its time against ours, and ours in model frames")
  for (method in c("AEE", "AEEX", "HWZ", "MPL", "MPLs", "MLs", "EE.SWa", "EE.SWb", "EE.SWc", "EE.HSWc", "EE.HSWm",
                   "AMM")) {
    bench$attempt(method, {
      theirs <- spef_seconds(bladder(), method)
      ours <- our_seconds(bladder(), method)
      frames <- ours / frame_seconds(bladder())
      bench$ratio_row(method, theirs, ours, "at least 20, or under 2 frames", theirs / ours >= 20 || frames < 2,
                      paste0("; ", bench$figure(frames), " frames"))
    })
  }
}

resampling <- function() {
  bench$heading("AEE with 200 replicates on the bladder data: spef's time against ours")
  against_spef("Bootstrap", bladder(), 1000, "AEE", "Bootstrap", list(R = 200))
  against_spef("Impute", bladder(), 300, "AEE", "Impute", list(R = 200))
}

study1 <- function() {
  bench$heading("Study 1 with 1,000 subjects and unrounded times: spef's time against ours")
  for (method in c("AEEX", "HWZ", "MPL", "MLs")) against_spef(method, study_1(), 200, method)
}

rate <- function() {
  bench$heading("Rate with the sandwich, 400 subjects and a covariate that changes: pcdreg's time against ours")
  visits <- simulatePanel("wang2013-1", n = 400, seed = 1, digits = -1)
  visits$late <- visits$x3 * (visits$time > 5)
  visits$start <- stats::ave(visits$time, visits$id, FUN = function(times) c(0, times[-length(times)]))
  study <- list(data = visits, covariates = c("x1", "x2", "x3", "late"))
  faster("Rate", pcdreg_seconds(study, quote(pcd(id, start, time, count))), our_seconds(study, "Rate", "Sandwich"), 200)
}

# Start/stop rows of a Poisson process with a gamma frailty, about three events to a subject.
event_rows <- function(n) {
  set.seed(1)
  subjects <- data.frame(id = seq_len(n), x1 = stats::rbinom(n, 1L, 0.5), x2 = stats::rnorm(n), x3 = stats::runif(n),
                         end = stats::runif(n, 5, 10))
  rate <- 0.5 * stats::rgamma(n, 2, 2) * exp(-0.5 * subjects$x1 + 0.3 * subjects$x2)
  rows <- subjects[rep(subjects$id, stats::rpois(n, rate * subjects$end) + 1L), ]
  rows$status <- as.integer(duplicated(rows$id, fromLast = TRUE))
  times <- ifelse(rows$status == 1L, stats::runif(nrow(rows)), 1) * rows$end
  rows$stop <- times[order(rows$id, times)]
  rows$start <- ifelse(duplicated(rows$id), c(0, rows$stop[-nrow(rows)]), 0)
  row.names(rows) <- NULL
  rows[rows$stop > rows$start, ]
}

exact <- function(n = 100000) {
  bench$heading(paste("Exact times with robust errors,", bench$figure(n), "subjects: the peer's time against ours"))
  rows <- event_rows(n)
  ours <- bench$seconds(function() {
    panelReg(Surv(start, stop, status) ~ x1 + x2 + x3, rows, se = "Sandwich", id = rows$id)
  })
  peer_seconds <- function(package, fit) {
    need(package)
    # The peers look for Surv() and cluster() on the search path.
    library(survival)
    work <- function(data) stats::vcov(fit(Surv(start, stop, status) ~ x1 + x2 + x3 + cluster(id), data))
    # A slow call is timed once, so it must not be the one that loads the peer's code.
    work(utils::head(rows, 500L))
    bench$peer_seconds(function() work(rows), limit)
  }
  faster("mets::phreg", peer_seconds("mets", mets::phreg), ours, 10)
  # Its merging of near ties would empty the shortest windows.
  coxph <- function(formula, data) survival::coxph(formula, data, ties = "breslow", timefix = FALSE)
  bench$attempt("coxph", bench$ratio_row("coxph", peer_seconds("survival", coxph), ours))
}

# IrregLong's errors ignore that the weights are estimated, and CIMPLE gives none. Ours are included.
longitudinal <- function() {
  bench$heading("Measurements, with our default standard errors: the peer's time against ours")
  clinic <- simulatePanel("clinic-previous", n = 1000, seed = 1)
  faster("IrregLong's iiwgee, 1,000 subjects", iiwgee_seconds(clinic), bench$seconds(function() {
    longReg(PanelLong(id, time, y, followup = followup) ~ x1 + x2 + time, clinic, method = "IIW",
            visits = ~ previous(y) + x1)
  }), 50)
  effects <- simulatePanel("clinic-effects", n = 10000, seed = 1)
  effects <- effects[effects$time > 0, ]
  faster("CIMPLE's Liang, 10,000 subjects", cimple_seconds(effects), bench$seconds(function() {
    longReg(PanelLong(id, time, y, followup = 10) ~ x1 + x2, effects, method = "Liang", random = ~x1)
  }), 100)
}

iiwgee_seconds <- function(clinic) {
  need("IrregLong")
  clinic$event <- 1
  ends <- clinic[!duplicated(clinic$id), c("id", "followup")]
  visits <- stats::as.formula("Surv(time.lag, time, event) ~ y.lag + x1", asNamespace("survival"))
  bench$peer_seconds(function() {
    IrregLong::iiwgee(y ~ x1 + x2 + time, visits, data = clinic, id = "id", time = "time", event = "event",
                      lagvars = c("time", "y"), invariant = c("id", "x1"), maxfu = ends, lagfirst = c(NA, NA),
                      first = TRUE)
  }, limit)
}

cimple_seconds <- function(effects) {
  need("CIMPLE")
  bench$peer_seconds(function() {
    CIMPLE::long_est(effects, "JMVL_Liang", "id", "y", LM_fixedEffect_variables = c("x1", "x2"), time = "time",
                     LM_randomEffect_variables = "x1", VPM_variables = c("x1", "x2"))
  }, limit)
}

interval <- function() {
  bench$heading("Interval-censored times of 100,000 subjects: ours with standard errors, the peer without")
  times <- simulatePanel("general", n = 1e5, seed = 1, beta = c(-0.5, 0.5, 0.25), response = "interval", baseline = 2,
                         jitter = 0.9)
  work <- function() intervalReg(Surv(left, right, type = "interval2") ~ x1 + x2 + x3, times)
  if (!work()$converged) stop("our fit did not converge")
  peer_seconds <- function() {
    need("icenReg")
    bench$peer_seconds(function() icenReg::ic_sp(cbind(left, right) ~ x1 + x2 + x3, times), limit)
  }
  faster("icenReg::ic_sp", peer_seconds(), bench$seconds(work), 10)
}

sections <- list(
  aee = aee, overhead = overhead, methods = methods, resampling = resampling, study1 = study1, rate = rate,
  exact = exact, longitudinal = longitudinal, interval = interval
)
chosen <- commandArgs(trailingOnly = TRUE)
if (!all(chosen %in% names(sections))) stop("The sections are ", toString(names(sections)), ".", call. = FALSE)

packages <- c("panelbridge", "spef", "pcdreg", "IrregLong", "CIMPLE", "mets", "survival", "icenReg")
packages <- Filter(function(name) nzchar(system.file(package = name)), packages)
versions <- vapply(packages, function(name) format(utils::packageVersion(name)), "")
cat(toString(c(paste(packages, versions), paste("R", getRversion()), paste(parallel::detectCores(), "cores"))), "\n")
for (section in if (length(chosen) > 0L) sections[chosen] else sections) section()
cat("\n", sum(bench$verdicts$all == "met"), " of ", length(bench$verdicts$all), " targets met\n", sep = "")

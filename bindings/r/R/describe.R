# The sentences printed under a fit or a set of curves.

format_count <- function(number) format(number, big.mark = ",", scientific = FALSE, trim = TRUE)

counted <- function(number, noun) paste0(format_count(number), " ", noun, if (number != 1) "s")

describe_fit <- function(fit) {
  result <- fit$result
  c(
    paste0("Method: ", describe_method(result), ". Standard errors: ", describe_variance(result), "."),
    paste0(describe_data(result), if (!is.null(fit[["timeUnit"]])) paste0(" Times are in ", fit[["timeUnit"]], ".")),
    describe_weights(result),
    if (result[["converged"]] != 1) describe_failure(result[["convergence"]]),
    sprintf("Note: %s", result[["notes"]])
  )
}

describe_method <- function(result) {
  if (result[["method"]] == "long") "ZTS" else toString(c(result[["method"]], result[["family"]]))
}

describe_variance <- function(result) {
  if (result[["se_method"]] == "NULL") {
    return("none")
  }
  failed <- result[["replicates.failed"]] %||% 0
  toString(c(
    result[["se_method"]],
    if (!is.null(result[["replicates.total"]])) counted(result[["replicates.total"]], "replicate"),
    if (failed > 0) paste(format_count(failed), "of which failed")
  ))
}

describe_data <- function(result) {
  sizes <- function(nouns) {
    numbers <- unlist(result[names(nouns)])
    unlist(Map(counted, numbers[numbers > 0], nouns[names(numbers)[numbers > 0]]))
  }
  has_visits <- !startsWith(result[["method"]], "interval")
  used <- sizes(c(clusters = "cluster", subjects = "subject", visits = if (has_visits) "visit", events = "event"))
  left_out <- sizes(c(dropped_subjects = "subject", dropped_rows = "row"))
  paste0(
    "Used ", toString(used), describe_strata(result[["strata"]]), ".",
    if (length(left_out) > 0L) paste0(" Left out ", toString(left_out), "."),
    sprintf(" The sampling weights have an effective size of %.1f.", result[["effective_subjects"]])
  )
}

describe_strata <- function(names) {
  if (length(names) > 0L) paste(", in", format_count(length(names)), if (length(names) == 1L) "stratum" else "strata")
}

describe_failure <- function(convergence) {
  reasons <- c("the limit on rounds was reached", "the solver stalled", "an estimate is infinite")
  paste0("The fit did NOT converge", if (isTRUE(convergence > 0)) paste0(": ", reasons[[convergence]]), ".")
}

describe_solution <- function(result) {
  c(
    if (!is.null(result[["knots"]])) {
      paste0("Spline of order ", result[["order"]], " with ", counted(length(result[["knots"]]), "interior knot"),
             if (!is.null(result[["strata"]])) " over all strata", ".")
    },
    if (!is.null(result[["loglik"]])) describe_likelihood(result),
    sprintf("Stopped after %s with an optimality gap of %.1e.", counted(result[["iterations"]], "round"),
            result[["gap"]])
  )
}

describe_likelihood <- function(result) {
  value <- sprintf("%.2f on %s.", result[["loglik"]], counted(result[["parameters"]], "parameter"))
  if (result[["loglik.working"]] == 1) {
    return(paste0("Working log-likelihood ", value, sprintf(" Dispersion %.2f.", result[["dispersion"]])))
  }
  sprintf("Log-likelihood %s AIC %.2f, BIC %.2f.", value, result[["aic"]], result[["bic"]])
}

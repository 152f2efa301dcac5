# The sentences printed under a fit or a set of curves.

format_count <- function(number) format(number, big.mark = ",", scientific = FALSE, trim = TRUE)

counted <- function(number, noun) paste0(format_count(number), " ", noun, if (number != 1) "s")

describe_fit <- function(fit) {
  result <- fit$result
  c(
    paste0("Method: ", result[["method"]], ". Standard errors: ", describe_variance(result), "."),
    paste0(describe_data(result), if (!is.null(fit[["timeUnit"]])) paste0(" Times are in ", fit[["timeUnit"]], ".")),
    if (result[["converged"]] != 1) describe_failure(result[["convergence"]]),
    sprintf("Note: %s", result[["notes"]])
  )
}

describe_variance <- function(result) {
  if (result[["se_method"]] == "NULL") {
    return("none")
  }
  failed <- result[["replicates.failed"]] %||% 0
  df <- result[["df"]] %||% Inf
  toString(c(
    result[["se_method"]],
    if (!is.null(result[["replicates.total"]])) counted(result[["replicates.total"]], "replicate"),
    if (failed > 0) paste(format_count(failed), "of which failed"),
    if (is.finite(df)) paste("t on", format_count(df), "degrees of freedom")
  ))
}

describe_data <- function(result) {
  sizes <- function(nouns) {
    numbers <- unlist(result[names(nouns)])
    unlist(Map(counted, numbers[numbers > 0], nouns[names(numbers)[numbers > 0]]))
  }
  left_out <- sizes(c(dropped_subjects = "subject", dropped_rows = "row"))
  paste0(
    "Used ", toString(sizes(c(subjects = "subject", visits = "visit", events = "event"))), ".",
    if (length(left_out) > 0L) paste0(" Left out ", toString(left_out), ".")
  )
}

describe_failure <- function(convergence) {
  reasons <- c("the limit on rounds was reached", "the solver stalled", "an estimate is infinite")
  paste0("The fit did NOT converge", if (isTRUE(convergence > 0)) paste0(": ", reasons[[convergence]]), ".")
}

describe_solution <- function(result) {
  c(
    if (!is.null(result[["knots"]])) {
      paste0("Spline of order ", result[["order"]], " with ", counted(length(result[["knots"]]), "interior knot"), ".")
    },
    if (!is.null(result[["loglik"]])) {
      sprintf("Log-likelihood %.2f on %s. AIC %.2f, BIC %.2f.", result[["loglik"]],
              counted(result[["parameters"]], "parameter"), result[["aic"]], result[["bic"]])
    },
    sprintf("Stopped after %s with an optimality gap of %.1e.", counted(result[["iterations"]], "round"),
            result[["gap"]])
  )
}

# What a fit gives for each of its strata.

# NULL for a fit without strata.
stratum_names <- function(fit) fit$result[["strata"]]

strata_table <- function(result) {
  table_of(
    stratum = factor(result[["strata"]], result[["strata"]]), subjects = result[["strata.subjects"]],
    events = result[["strata.events"]], end = result[["strata.tau"]]
  )
}

# Splits an entry that holds the strata's values end to end. `companion` names the entry that says whose each is.
by_stratum <- function(result, name, companion) {
  names <- result[["strata"]]
  split(result[[name]], factor(result[[companion]], seq_along(names), names))
}

# A list of what `field` gives for each stratum, by name; or without strata what it gives for NULL.
for_each_stratum <- function(fit, field) {
  names <- stratum_names(fit)
  if (is.null(names)) field(NULL) else stats::setNames(lapply(names, field), names)
}

# One stratum's part of `baseline.time` or `baseline.value`.
baseline_part <- function(fit, name, stratum) {
  values <- fit$result[[name]]
  if (is.null(stratum)) values else values[fit$result[["baseline.stratum"]] == match(stratum, stratum_names(fit))]
}

stratum_end <- function(fit, stratum) {
  if (is.null(stratum)) fit$result[["tau"]] else fit$result[["strata.tau"]][[match(stratum, stratum_names(fit))]]
}

# When the first subject entered.
stratum_entry <- function(fit, stratum) {
  result <- fit$result
  is_own <- result[["unwatched.stratum"]] == if (is.null(stratum)) 1L else match(stratum, stratum_names(fit))
  max(0, result[["unwatched.to"]][is_own & result[["unwatched.from"]] == 0])
}

# The times of `timeGrid` up to the stratum's end.
stratum_grid <- function(fit, stratum) {
  if (is.null(stratum)) fit$timeGrid else fit$timeGrid[fit$timeGrid <= stratum_end(fit, stratum)]
}

spline_knots <- function(result) {
  if (is.null(result[["strata"]])) result[["knots"]] else by_stratum(result, "knots", "knots.stratum")
}

check_known_strata <- function(fit, strata) {
  unknown <- setdiff(strata, c(stratum_names(fit), NA))
  if (length(unknown) > 0L) {
    data_error("The fit has no baseline for the stratum ", quoted(unknown), " of 'newdata'. Its strata are ",
               quoted(stratum_names(fit)), ".")
  }
}

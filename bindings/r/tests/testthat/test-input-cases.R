# The cases that the Python package runs too. tests/inputs/README.md in the repository gives their format.

folder <- folder_from("PANELBRIDGE_INPUT_CASES")
shared <- jsonlite::read_json(file.path(folder, "cases.json"), simplifyVector = TRUE, simplifyDataFrame = FALSE)
cases <- lapply(shared$cases, function(case) utils::modifyList(shared$defaults, case))
names(cases) <- vapply(cases, `[[`, "", "name")

case_file <- function(case) {
  path <- file.path(folder, case$file)
  if (is.null(case$replace) && is.null(case$append)) {
    return(path)
  }
  lines <- as.list(readLines(path, encoding = "UTF-8"))
  stopifnot(names(case$replace) %in% lines)
  lines[match(names(case$replace), lines)] <- case$replace
  edited <- tempfile(fileext = ".csv")
  writeLines(c(unlist(lines), case$append), edited, useBytes = TRUE)
  edited
}

case_data <- function(case) {
  types <- unlist(case$types)
  wide <- names(types)[types == "int64"]
  data <- utils::read.csv(
    case_file(case), check.names = FALSE, sep = case$read$sep %||% ",", dec = case$read$decimal %||% ".",
    colClasses = if (length(wide) > 0L) stats::setNames(rep("character", length(wide)), wide) else NA
  )
  for (name in names(types)) {
    values <- data[[name]]
    data[[name]] <- switch(types[[name]],
      date = as.Date(values),
      datetime = as.POSIXct(sub("T", " ", values, fixed = TRUE), tz = "UTC"),
      duration = as.difftime(values, units = "days"),
      int64 = bit64::as.integer64(values),
      factor = factor(values, levels = c("(unused)", sort(unique(values))))
    )
  }
  data
}

case_fit <- function(case, model, data) {
  options <- c(model$options, case$options)
  kind <- model[["function"]]
  column <- function(value) if (is.character(value)) as.name(value) else value
  response <- as.call(c(
    as.name(if (kind == "long") "PanelLong" else "PanelSurv"), lapply(c(case$id, case$time, case$response), as.name),
    followup = column(case$followup), origin = column(case$origin), cumulative = options$cumulative
  ))
  covariates <- lapply(if (kind == "mean") case$covariates[[1L]] else case$covariates, as.name)
  formula <- eval(call("~", response, Reduce(function(left, right) call("+", left, right), covariates)))
  is_argument <- names(options) %in% c("method", "se", "order", "knots")
  control <- options[!is_argument & !names(options) %in% c("cumulative", "missing")]
  names(control) <- gsub("_(.)", "\\U\\1", names(control), perl = TRUE)
  fitter <- switch(kind, reg = panelReg, status = statusReg, long = longReg, mean = panelMean)
  na_action <- if (identical(options$missing, "raise")) na.fail else na.omit
  do.call(fitter, c(list(formula, data, control = control, na.action = na_action), options[is_argument]))
}

outcomes <- new.env()

# The fit or the data error, and the warnings. Kept, because many cases are compared with the same one.
case_outcome <- function(case, model_name, data = case_data(case)) {
  key <- paste(case$name, model_name)
  if (is.null(outcomes[[key]])) {
    warnings <- character()
    outcome <- withCallingHandlers(
      tryCatch(
        list(fit = suppressMessages(case_fit(case, shared$models[[model_name]], data))),
        panelbridge_data_error = function(error) list(error = conditionMessage(error))
      ),
      panelbridge_warning = function(warning) {
        warnings <<- c(warnings, conditionMessage(warning))
        invokeRestart("muffleWarning")
      }
    )
    outcomes[[key]] <- c(outcome, list(warnings = warnings))
  }
  outcomes[[key]]
}

holds_words <- function(texts, words) {
  any(vapply(tolower(texts), function(text) all(vapply(tolower(words), grepl, NA, text, fixed = TRUE)), NA))
}

case_numbers <- function(fit, scale = NULL) {
  if (inherits(fit, "panelbridge_mean")) {
    return(c(fit$curves$mean, fit$curves$se))
  }
  scale <- scale %||% 1
  unname(c(fit$beta * scale, fit$betaSE * abs(scale)))
}

# The ways in which an outcome misses what its case expects.
case_faults <- function(case, model_name, outcome) {
  said <- c(outcome$error, outcome$warnings)
  if (!is.null(case[["warning_or_error"]])) {
    return(if (!holds_words(said, case[["warning_or_error"]])) c("wrong message", said))
  }
  if (!is.null(case$error) || !is.null(outcome$error)) {
    return(if (is.null(case$error) || !holds_words(outcome$error, case$error)) c("wrong error", said))
  }
  c(warning_faults(said, case[["warning"]]), fit_faults(case, model_name, outcome$fit))
}

warning_faults <- function(said, words) {
  is_as_expected <- if (is.null(words)) length(said) == 0L else holds_words(said, words)
  if (!is_as_expected) c("wrong warnings", said)
}

fit_faults <- function(case, model_name, fit) {
  numbers <- case_numbers(fit, case$scale)
  expected <- if (is.null(case$same_as)) numbers else case_numbers(case_outcome(cases[[case$same_as]], model_name)$fit)
  sizes <- unlist(case[c("subjects", "visits")])
  holds <- c(
    converged = fit$converged == (case$converged %||% TRUE),
    finite = !fit$converged || all(is.finite(numbers)),
    note = is.null(case$note) || holds_words(fit$notes, case$note),
    sizes = all(c(subjects = nobs(fit), visits = glance(fit)$n.visits)[names(sizes)] == sizes),
    same_as = is.null(case$same_as) || isTRUE(all.equal(numbers, expected, tolerance = 1e-6))
  )
  names(holds)[!holds]
}

for (case in cases) {
  test_that(paste("input case:", case$name), {
    data <- case_data(case)
    before <- serialize(data, NULL)
    models <- setdiff(case$only %||% names(shared$models), case$skip)
    faults <- lapply(models, function(name) case_faults(case, name, case_outcome(case, name, data)))
    is_faulty <- lengths(faults) > 0L
    expect(!any(is_faulty), paste0(models[is_faulty], ": ", vapply(faults[is_faulty], toString, ""), collapse = "\n"))
    expect_identical(data, unserialize(before))
  })
}

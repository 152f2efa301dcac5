# The layout of a saved fit. Every earlier one is read through current_result().
fit_format <- 2L

# What the regressions share: builds the request, runs it and dresses the result.
fit_model <- function(call, model, options, class, varying = NULL) {
  size <- response_rows(model$response)
  history <- model$history
  design <- expand_design(model$terms, model$frame, if (is.null(history)) size else length(history$ids),
                          as_matrix = !is.null(history))
  request <- c(model$entries, design$entries, varying_entries(varying, model$terms, design),
               without_host_options(options), grid = TRUE)
  if (!is.null(history)) request <- split_history(request, history, design$assign, size)
  progress <- options[["progress"]]
  replicates <- if (!isFALSE(options[["future"]]) && future_plan_is_set()) replicates_from_futures(request, progress)
  result <- naming_stray_text(run_task(c(request, list(replicates = replicates)), progress), design$xlevels)
  result[["notes"]] <- c(result[["notes"]], model$notes, covariate_notes(model))
  if (!is.null(history)) model$frame <- frame_at_visits(model)

  fit <- c(fit_fields(result, with_cluster_argument(call, model)), list(
    terms = model$terms, assign = design$assign[coefficient_columns(result)],
    xlevels = design$xlevels, contrasts = design$contrasts,
    response = model$response, frame = model$frame, size = model$size, request = request, result = result,
    timeUnit = time_unit(response_clock(model$response)), durationUnits = model$units, format = fit_format
  ))
  with_class(fit, c(class[[1L]], "panelbridge_fit", "panelbridge_fields", class[-1L]))
}

check_is_fit <- function(fit) {
  if (!inherits(fit, "panelbridge_fit")) {
    data_error("This needs a fit from panelReg(), statusReg(), intervalReg() or longReg().")
  }
  if (!isTRUE(fit$format %in% seq_len(fit_format))) {
    raise(paste0("This fit was saved in format ", fit$format, ", and this version of panelbridge reads formats up to ",
                 fit_format, ". Upgrade panelbridge."))
  }
}

# Runs a task on a finished fit. `inputs` that are NULL keep the fit's own setting.
fit_task <- function(fit, task, inputs = list(), with_data = TRUE, progress = NULL) {
  check_is_fit(fit)
  request <- if (with_data) fit$request else fit$request[names(fit$request) == "level"]
  inputs <- inputs[!vapply(inputs, is.null, NA)]
  request[names(inputs)] <- Map(option_value, inputs, names(inputs))
  result <- fit$result
  request <- c(request, stats::setNames(result, paste0("fit.", names(result))), task = task)
  without_repeated_warnings(run_task(request, progress), fit)
}

# The data's own warnings were raised with the fit.
without_repeated_warnings <- function(code, fit) {
  withCallingHandlers(code, panelbridge_warning = function(warning) {
    if (conditionMessage(warning) %in% fit$result[["warnings"]]) invokeRestart("muffleWarning")
  })
}

has_variance <- function(fit) fit$seMethod != "NULL"

no_variance <- "This fit has no standard errors. Fit it again with a method in 'se'."

check_has_variance <- function(fit) {
  if (!has_variance(fit)) data_error(no_variance)
}

warn_of_unread_level <- function(fit, level) {
  if (!is.null(level) && !has_variance(fit)) warn_unread("level", paste0(" ", no_variance))
}

is_longitudinal <- function(fit) inherits(fit, "panelbridge_long_fit")

is_interval_fit <- function(fit) inherits(fit, "panelbridge_interval_fit")

fit_level <- function(fit) fit$request[["level"]] %||% 0.95

# The ids of a result's subjects, in its order.
subject_names <- function(fit, result) id_text(fit$response$columns$id[result[["subject.row"]]])

by_subject <- function(fit, result, name) stats::setNames(result[[name]], subject_names(fit, result))
